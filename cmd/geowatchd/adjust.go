package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"geowatchd/formats"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

func newAdjustCommand() *cobra.Command {
	var flags jobFlags
	var configPath, outPath string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "adjust VECTORS --control FILE",
		Short: "Adjust a network of GNSS vectors and print the result",
		Long: "Closes the loops, holds one station to test the vectors, then holds all control, and prints the stations.\n" +
			"VECTORS is a TDEF, JobXML or DC file, or a table with the headers from,to,dx,dy,dz,cxx,cxy,cxz,cyy,cyz,czz.\n" +
			"The control is a list of named points in the system --from. One with sigmas or cxx to czz is weighted, and else fixed.",
		Example: "  geowatchd adjust vectors.csv --control control.csv\n" +
			"  geowatchd adjust survey.asc --control cors.csv --from EPSG:7844 --to EPSG:7855 --out stations.csv",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if !cmd.Flags().Changed("control") {
				return usagef("name the known stations with --control FILE, and their system with --from; none is guessed from the vectors' file")
			}
			if flags.to = cmp.Or(flags.to, flags.from); flags.to == "file" {
				return usagef("--from file needs --to, such as the EPSG code of the survey's grid")
			}
			job, err := flags.job(configPath)
			if err != nil {
				return err
			}
			if job.Name = "adjust"; outPath != "" {
				return conversion{job: job, inputs: flags.files, byFlags: true}.run(cmd, args[0], outPath)
			}
			in, closer, err := openInput(cmd, args[0], job.Formats)
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, closer.Close()) }()
			result, err := job.Run(cmd.Context(), pipeline.Task{Input: in, Output: discarded{}})
			if err != nil {
				return err
			}
			if !asJSON {
				return report.Network(cmd.OutOrStdout(), result)
			}
			result.Network.Warnings, result.Network.Notes = result.Warnings, append([]string{}, result.Notices...)
			return printJSON(cmd.OutOrStdout(), result.Network)
		},
	}
	flags.addKey(cmd, "control", "adjust.control", "`FILE` of the known stations")
	cmd.Flags().StringVar(&flags.from, "from", "wgs84-geocentric", "`SYSTEM` of the control: EPSG:n, a name, a .prj file, or file for the survey's own grid")
	cmd.Flags().StringVar(&flags.to, "to", "", "`SYSTEM` to give the stations in (default: that of the control)")
	cmd.Flags().StringVar(&flags.datum, "datum", "", "datum `CHANGE` from the first system to the second, as for convert")
	flags.addHeights(cmd)
	flags.addKey(cmd, "blunders", "adjust.blunders", "`WHAT` to do with a bad vector: reject (default), fail or keep")
	flags.addKey(cmd, "alpha", "adjust.alpha", "`CHANCE` that a clean network loses a vector (default 0.01)")
	flags.addKey(cmd, "centring", "adjust.centring", "standard deviation of a setup in east and in north, in `METRES`")
	flags.addKey(cmd, "antenna", "adjust.antenna", "standard deviation of an antenna height, in `METRES`")
	flags.addKey(cmd, "scale", "adjust.scale", "`FACTOR` for the vectors' variances")
	cmd.Flags().StringArrayVar(&flags.set, "set", nil, "any `KEY=VALUE` of a job, as in adjust.datum=EPSG:1314; may be repeated")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().StringVar(&outPath, "out", "", "write the stations to `FILE`, with the reports beside it, as convert does")
	cmd.MarkFlagsMutuallyExclusive("json", "out")
	addOptionalConfigFlag(cmd, &configPath)
	return cmd
}

// discarded is the output of a run that is made for its report.
type discarded struct{ io.Writer }

func (discarded) Create(string) (formats.Output, error)  { return discarded{io.Discard}, nil }
func (discarded) WriteAt(p []byte, _ int64) (int, error) { return len(p), nil }
