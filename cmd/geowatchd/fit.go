package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"geowatchd/engine"
	"geowatchd/internal/outfile"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

func newFitCommand() *cobra.Command {
	var flags jobFlags
	var configPath, savePath, exportPath string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "fit --control FILE --datum MODEL",
		Short: "Fit a datum model to control points and print the adjustment",
		Long: "Fits a model to control points, tests it for blunders and prints the adjustment.\n" +
			"--datum all ranks the models by how well each predicts a point that it was not given.\n\n" +
			"Models: " + strings.Join(engine.ModelNames(), ", "),
		Example: "  geowatchd fit --control control.csv --datum conformal\n" +
			"  geowatchd fit --control control.csv --datum all\n" +
			"  geowatchd fit --control control.csv --datum helmert --from EPSG:28191 --to EPSG:2039 --save hebron.json\n" +
			"  geowatchd fit --control control.csv --datum spline --from EPSG:2393 --to EPSG:3067 --export kkj.gsb\n" +
			"  geowatchd fit --control control.csv --datum conformal --vertical plane --from wgs84",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if flags.control == "" {
				return usagef("name the control points with --control FILE, and the model with --datum")
			}
			compare := strings.EqualFold(flags.datum, "all")
			if compare && savePath+exportPath != "" {
				return usagef("--save and --export need one model; choose it from the ranking, and name it with --datum")
			}
			if exportPath != "" && (!strings.EqualFold(filepath.Ext(exportPath), ".gsb") || exportPath == savePath) {
				return usagef("--export writes an NTv2 grid; give it a name of its own that ends in .gsb")
			}
			if compare {
				// The options are checked against a model that takes them.
				if flags.datum = "polynomial"; cmd.Flags().Changed("convention") {
					flags.datum = "helmert"
				} else if cmd.Flags().Changed("smoothing") {
					flags.datum = "spline"
				}
			}
			job, err := flags.job(configPath)
			if err != nil {
				return err
			}
			job = cmp.Or(job.Before, job)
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
			options, err := job.FitOptions()
			if err != nil {
				return err
			}
			adjustment, err := engine.Fit(job.Source, job.Target, points, options)
			if err != nil {
				return err
			}
			adjustment.Warnings = slices.Concat(warnings, adjustment.Warnings)
			export, err := writeFit(adjustment, savePath, exportPath, append(flags.files, controlPaths(job.Control)...))
			if err != nil {
				return err
			}
			if exportPath != "" {
				adjustment.Warnings = append(adjustment.Warnings, export.Warnings...)
				adjustment.Notes = append(adjustment.Notes, describeExport(exportPath, export))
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
	flags.addKey(cmd, "sigma-z", "datum.sigma_z", "expected standard deviation `S` of a height")
	flags.addKey(cmd, "vertical", "datum.vertical", "`HOW` to fit the heights beside a plane model: offset or plane")
	flags.addKey(cmd, "heights", "heights", "`'{geoid: FILE}'` to take a geoid off the heights before --vertical fits them")
	flags.addKey(cmd, "smoothing", "datum.smoothing", "smoothing `S` of a spline: auto (default), or a number; 0 passes through the points")
	flags.addKey(cmd, "tolerance", "datum.tolerance", "fail on a residual above `T`")
	flags.addKey(cmd, "blunders", "datum.blunders", "`WHAT` to do with a blunder: reject (default), fail or keep")
	flags.addKey(cmd, "convention", "datum.convention", "`SIGNS` of the rotations: coordinate-frame (default) or position-vector")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().StringVar(&savePath, "save", "", "save the fit in `FILE`, for datum.file")
	cmd.Flags().StringVar(&exportPath, "export", "", "write the fit as the NTv2 grid `FILE.gsb`, for PROJ, QGIS and ArcGIS")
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

// writeFit writes the files whose paths are given. Neither appears unless both can be made.
func writeFit(adjustment *engine.Adjustment, savePath, exportPath string, inputs []string) (export engine.Export, err error) {
	save := func(w io.Writer) error {
		data, err := adjustment.Save()
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}
	grid := func(w io.Writer) (err error) {
		export, err = adjustment.WriteNTv2(w, time.Now())
		return err
	}
	var staged []*outfile.Set
	for path, write := range map[string]func(io.Writer) error{savePath: save, exportPath: grid} {
		if path == "" {
			continue
		}
		out := &outfile.Set{Inputs: inputs, PathOf: func(string) string { return path }}
		defer out.Discard()
		file, err := out.Create("")
		if err != nil {
			return export, err
		}
		if err := write(file); err != nil {
			return export, fmt.Errorf("%s: %w", path, err)
		}
		staged = append(staged, out)
	}
	for _, out := range staged {
		err = errors.Join(err, out.Commit(nil))
	}
	return export, err
}

func describeExport(path string, e engine.Export) string {
	return fmt.Sprintf("The grid %s follows the fit to %.1f mm. It has %d by %d nodes, from longitude %.4f to %.4f and latitude %.4f to %.4f.",
		path, 1000*e.MissM, e.Columns, e.Rows, e.WestDeg, e.EastDeg, e.SouthDeg, e.NorthDeg)
}
