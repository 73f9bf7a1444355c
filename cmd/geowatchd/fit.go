package main

import (
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/engine"
	"geowatchd/internal/outfile"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

func newFitCommand() *cobra.Command {
	var flags jobFlags
	var configPath, savePath string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "fit --control FILE --datum MODEL",
		Short: "Fit a datum model to control points and print the adjustment",
		Long: "Fits a model to control points, tests it for blunders and prints the adjustment.\n" +
			"--datum all ranks the models by how well each predicts a point that it was not given.\n\n" +
			"Models: " + strings.Join(engine.ModelNames(), ", "),
		Example: "  geowatchd fit --control control.csv --datum conformal\n" +
			"  geowatchd fit --control control.csv --datum all\n" +
			"  geowatchd fit --control control.csv --datum helmert --from EPSG:28191 --to EPSG:2039 --save hebron.json",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if flags.control == "" {
				return usagef("name the control points with --control FILE, and the model with --datum")
			}
			compare := strings.EqualFold(flags.datum, "all")
			if compare && savePath != "" {
				return usagef("--save needs one model; choose it from the ranking, and name it with --datum")
			}
			if compare {
				// The options are checked against a model that takes them.
				if flags.datum = "polynomial"; cmd.Flags().Changed("convention") {
					flags.datum = "helmert"
				}
			}
			job, err := flags.job(configPath)
			if err != nil {
				return err
			}
			if job.Control.Table == nil && job.Control.Source == nil || job.Control.Inverse {
				return usagef("--control needs a source side and a target side, in the order of --from and --to")
			}
			points, warnings, err := job.ControlPoints(cmd.Context())
			if err != nil {
				return err
			}
			if compare {
				printWarnings(cmd, warnings)
				return printRanking(cmd.OutOrStdout(), job, points, asJSON)
			}
			adjustment, err := engine.Fit(job.Source, job.Target, points, job.Control.Fit)
			if err != nil {
				return err
			}
			adjustment.Warnings = slices.Concat(warnings, adjustment.Warnings)
			if savePath != "" {
				if err := saveFit(adjustment, savePath, append(flags.files, controlPaths(job.Control)...)); err != nil {
					return err
				}
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), adjustment)
			}
			return report.Fit(cmd.OutOrStdout(), adjustment)
		},
	}
	flags.addSystems(cmd, "local")
	flags.addDatum(cmd, "`MODEL` to fit, or all")
	flags.addKey(cmd, "sigma", "datum.sigma", "expected standard deviation `S` of a coordinate")
	flags.addKey(cmd, "tolerance", "datum.tolerance", "fail on a residual above `T`")
	flags.addKey(cmd, "blunders", "datum.blunders", "`WHAT` to do with a blunder: reject (default), fail or keep")
	flags.addKey(cmd, "convention", "datum.convention", "`SIGNS` of the rotations: coordinate-frame (default) or position-vector")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().StringVar(&savePath, "save", "", "save the fit in `FILE`, for datum.file")
	addOptionalConfigFlag(cmd, &configPath)
	return cmd
}

func printRanking(w io.Writer, job *pipeline.Job, points []engine.ControlPoint, asJSON bool) error {
	options := job.Control.Fit
	options.Model = "all"
	ranking, err := engine.Compare(job.Source, job.Target, points, options)
	if err != nil {
		return err
	}
	if asJSON {
		return printJSON(w, ranking)
	}
	return report.Rankings(w, ranking)
}

func printJSON[T *engine.Adjustment | []engine.Ranking | *pipeline.Network](w io.Writer, v T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}

func saveFit(adjustment *engine.Adjustment, path string, inputs []string) error {
	data, err := adjustment.Save()
	if err != nil {
		return err
	}
	out := &outfile.Set{Inputs: inputs, PathOf: func(string) string { return path }}
	defer out.Discard()
	file, err := out.Create("")
	if err != nil {
		return err
	}
	if _, err := file.Write(data); err != nil {
		return err
	}
	return out.Commit(nil)
}
