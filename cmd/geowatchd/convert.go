package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/formats"
	"geowatchd/internal/config"
	"geowatchd/internal/outfile"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

// standardStream stands for standard input or output.
const standardStream = "-"

func newConvertCommand() *cobra.Command {
	var flags jobFlags
	var configPath, jobName string
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Convert one file, with its reports beside it",
		Long: "Converts one file by a job of a config, or by --from and --to. The extension of OUT chooses the format.\n" +
			"An older OUT is replaced; an input never is. - is standard input or output, for text.",
		Example: "  geowatchd convert parcels.shp parcels-itm.shp --from EPSG:28191 --to EPSG:2039 --datum EPSG:1071\n" +
			"  geowatchd convert field.csv tied.csv --from local --to local --datum conformal --control control.csv\n" +
			"  geowatchd convert points.csv points.shp -c geowatchd.yaml --job cadastre",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			job, err := chooseJob(&flags, configPath, jobName)
			if err != nil {
				return err
			}
			return convert(cmd, job, args[0], args[1])
		},
	}
	addConfigFlag(cmd, &configPath)
	cmd.Flags().StringVar(&jobName, "job", "", "`NAME` of the config's job to convert by")
	flags.addSystems(cmd, "")
	flags.addDatum(cmd, datumUsage)
	flags.addKey(cmd, "columns", "read.columns", "`ORDER` of a file without a header, as in PNEZD, or '{x: Ost, y: Nord}'")
	flags.addKey(cmd, "heights", "heights", "`keep`, scale or ellipsoidal")
	flags.addKey(cmd, "decimals", "write.decimals", "write `N` decimals (default 4 for lengths, 9 for degrees)")
	return cmd
}

func chooseJob(flags *jobFlags, configPath, jobName string) (*pipeline.Job, error) {
	settings, err := flags.settings()
	switch {
	case err != nil:
		return nil, err
	case jobName != "" && len(settings) > 0:
		return nil, usagef("%s cannot change the job %s; set %s in the config, or convert by --from and --to", settings[0].Flag, jobName, settings[0].Key)
	case len(settings) > 0 || configPath == "" && jobName == "":
		job, err := flags.job(configPath)
		if err == nil {
			job.Name = "convert"
		}
		return job, err
	}
	cfg, err := config.Load(configPath)
	if err != nil {
		return nil, err
	}
	job, err := cfg.Job(jobName)
	if err != nil {
		return nil, err
	}
	return job.Pipeline, nil
}

func convert(cmd *cobra.Command, job *pipeline.Job, inPath, outPath string) (err error) {
	writer, err := outputFormat(job, outPath)
	if err != nil {
		return err
	}
	job.Write.Format = writer.Name
	in, closer, err := openInput(cmd.InOrStdin(), inPath, job.Formats)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closer.Close()) }()

	stem := strings.TrimSuffix(outPath, filepath.Ext(outPath))
	out := &outfile.Set{Inputs: inputPaths(in), PathOf: func(suffix string) string {
		if outPath == standardStream {
			return filepath.Join(os.TempDir(), "-"+suffix)
		} else if suffix == writer.Extensions[0] {
			return outPath
		}
		return stem + suffix
	}}
	defer out.Discard()
	if job.Control != nil {
		out.Inputs = append(out.Inputs, controlPaths(job.Control)...)
	}

	bar := newProgressBar(cmd.ErrOrStderr(), in[0].Name)
	result, err := job.Run(cmd.Context(), pipeline.Task{Input: in, Output: out, Progress: bar.show})
	bar.clear()
	if err != nil {
		return err
	}
	printWarnings(cmd, result.Warnings)
	if outPath == standardStream {
		return errors.Join(copyOut(cmd.OutOrStdout(), out.Contents(writer.Extensions[0])), copyOut(cmd.ErrOrStderr(), out.Contents(".rejected.csv")))
	}
	if err := report.Write(out, result); err != nil {
		return err
	}
	if err := out.Commit(olderOutput(stem, writer)); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s: %d features written; see %s.report.txt\n", outPath, result.Features.Written, stem)
	return nil
}

// outputFormat goes by the output's extension, which outranks the job's format.
func outputFormat(job *pipeline.Job, outPath string) (formats.Format, error) {
	stated, isStated := job.Formats.Lookup(job.Write.Format)
	if outPath == standardStream {
		if isStated && stated.Text {
			return stated, nil
		}
		outPath = ".csv"
	}
	if isStated && strings.EqualFold(filepath.Ext(outPath), stated.Extensions[0]) {
		return stated, nil
	}
	if format, ok := job.Formats.WriterFor(outPath); ok {
		return format, nil
	}
	if isStated && stated.Text {
		return stated, nil
	}
	var known []string
	for _, f := range job.Formats.All() {
		if f.Create != nil {
			known = append(known, f.Extensions[0])
		}
	}
	return formats.Format{}, usagef("the name %s does not tell which format to write; end it in one of %s", outPath, strings.Join(known, " "))
}

// olderOutput lists what an earlier output of this name may have left, its sign
// of completeness first. A stale .prj or spatial index would misplace the new one.
func olderOutput(stem string, writer formats.Format) []string {
	var paths []string
	for _, suffix := range []string{".report.json", ".report.html", ".residuals.csv", ".rejected.csv"} {
		paths = append(paths, stem+suffix)
	}
	for _, suffix := range writer.Sidecars {
		paths = append(paths, stem+suffix, stem+strings.ToUpper(suffix))
	}
	return paths
}

// openInput copies standard input to a file, as readers look at a delivery more than once.
func openInput(stdin io.Reader, path string, registry *formats.Registry) (formats.Delivery, io.Closer, error) {
	if path != standardStream {
		return config.OpenDelivery(path, registry)
	}
	file, err := os.CreateTemp("", ".geowatchd-")
	if err != nil {
		return nil, nil, err
	}
	sizeBytes, err := io.Copy(file, stdin)
	if err != nil {
		return nil, nil, errors.Join(err, temporary{file}.Close())
	}
	return formats.Delivery{{Name: "stdin.csv", SizeBytes: sizeBytes, Data: file}}, temporary{file}, nil
}

type temporary struct{ *os.File }

func (t temporary) Close() error { return errors.Join(t.File.Close(), os.Remove(t.Name())) }

func inputPaths(in formats.Delivery) []string {
	var paths []string
	for _, f := range in {
		if file, ok := f.Data.(*os.File); ok {
			paths = append(paths, file.Name())
		}
	}
	return paths
}

// controlPaths leaves out a file that does not open; the conversion reports it.
func controlPaths(control *pipeline.Control) []string {
	var paths []string
	for _, open := range []pipeline.Opener{control.Table, control.Source, control.Target} {
		if open == nil {
			continue
		}
		if in, closer, err := open(); err == nil {
			paths = append(paths, inputPaths(in)...)
			_ = closer.Close() // Nothing was written.
		}
	}
	return paths
}

func copyOut(w io.Writer, file *os.File) error {
	if file == nil {
		return nil
	}
	_, err := io.Copy(w, io.NewSectionReader(file, 0, math.MaxInt64))
	return err
}
