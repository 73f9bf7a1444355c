package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"geowatchd/formats"
	"geowatchd/internal/config"
	"geowatchd/internal/delivery"
	"geowatchd/internal/outfile"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

func newConvertCommand() *cobra.Command {
	var flags jobFlags
	var configPath, jobName string
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Convert one file, with its reports beside it",
		Long: "Converts one file by a job of a config, or by --from and --to. The extension of OUT chooses the format.\n" +
			"An older OUT is replaced; an input never is. - is standard input or output, for text.\n" +
			"--from file takes the system that IN declares, as in its .prj.",
		Example: "  geowatchd convert parcels.shp parcels-itm.shp --from EPSG:28191 --to EPSG:2039 --datum EPSG:1071\n" +
			"  geowatchd convert field.csv tied.csv --from local --to local --datum conformal --control control.csv\n" +
			"  geowatchd convert points.csv points.shp -c geowatchd.yaml --job cadastre",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := chooseJob(&flags, configPath, jobName)
			if err != nil {
				return err
			}
			// A closed terminal must not leave hidden files behind; nohup still holds.
			if !signal.Ignored(syscall.SIGHUP) {
				ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
				defer stop()
				cmd.SetContext(ctx)
			}
			if err = c.run(cmd, args[0], args[1]); errors.Is(err, context.Canceled) {
				return errors.New("interrupted; no file was changed")
			}
			return err
		},
	}
	addConfigFlag(cmd, &configPath)
	cmd.Flags().StringVar(&jobName, "job", "", "`NAME` of the config's job to convert by")
	flags.addSystems(cmd, "")
	flags.addDatum(cmd, datumUsage)
	flags.addKey(cmd, "columns", "read.columns", "`ORDER` of a file without a header, as in PNEZD, or '{x: Ost, y: Nord}'")
	flags.addKey(cmd, "heights", "heights", heightsUsage)
	flags.addKey(cmd, "decimals", "write.decimals", "write `N` decimals (default 4 for lengths, 9 for degrees)")
	return cmd
}

// conversion is the job of the convert command, with the files that define it.
type conversion struct {
	job *pipeline.Job
	// inputs must outlast the output, whatever its name.
	inputs []string
	// byFlags is false for a config's job, whose format yields to the output's name.
	byFlags bool
}

func chooseJob(flags *jobFlags, configPath, jobName string) (conversion, error) {
	settings, err := flags.settings()
	switch {
	case err != nil:
		return conversion{}, err
	case jobName != "" && len(settings) > 0:
		return conversion{}, usagef("%s cannot change the job %s; set %s in the config, or convert by --from and --to", settings[0].Flag, jobName, settings[0].Key)
	case len(settings) > 0 || configPath == "" && jobName == "":
		job, err := flags.job(configPath)
		if err == nil {
			job.Name = "convert"
		}
		return conversion{job: job, inputs: flags.files, byFlags: true}, err
	}
	cfg, err := config.Load(configPath)
	if err != nil {
		return conversion{}, err
	}
	job, err := cfg.Job(jobName)
	if err != nil {
		return conversion{}, err
	}
	return conversion{job: job.Pipeline, inputs: cfg.Files}, nil
}

func (c conversion) run(cmd *cobra.Command, inPath, outPath string) (err error) {
	if outPath == "/dev/stdout" {
		outPath = standardStream
	}
	writer, err := c.chooseWriter(outPath)
	if err != nil {
		return err
	}
	in, closer, err := openInput(cmd, inPath, c.job.Formats)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closer.Close()) }()
	if outPath == standardStream {
		return c.toStandardOutput(cmd, in, writer)
	}
	return c.toFiles(cmd, in, writer, outPath)
}

func (c conversion) chooseWriter(outPath string) (formats.Format, error) {
	if info, err := os.Stat(outPath); err == nil && info.IsDir() && outPath != standardStream {
		return formats.Format{}, usagef("%s is a folder; name the file to write, as in %s", outPath, filepath.Join(outPath, "points.csv"))
	}
	writer, err := outputFormat(c.job, outPath)
	if err != nil {
		return writer, err
	}
	write := &c.job.Write
	if c.byFlags && write.Format != "" && !strings.EqualFold(write.Format, writer.Name) {
		return writer, usagef("write.format is %s, but the output %q would be %s; give it that format's extension, or remove the flag", write.Format, outPath, writer.Name)
	}
	write.Format = writer.Name
	if write.Options.Delimiter == "" && strings.EqualFold(filepath.Ext(outPath), ".tsv") {
		write.Options.Delimiter = "\t"
	}
	return writer, nil
}

func (c conversion) into(cmd *cobra.Command, in formats.Delivery, out formats.Sink) (*pipeline.Report, error) {
	bar := newProgressBar(cmd.ErrOrStderr(), in[0].Name)
	result, err := c.job.Run(cmd.Context(), pipeline.Task{Input: in, Output: out, Progress: bar.show})
	bar.clear()
	if err != nil {
		return nil, err
	}
	printWarnings(cmd, result.Warnings)
	for _, notice := range result.Notices {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", notice)
	}
	return result, nil
}

// toStandardOutput prints nothing until the whole file is converted.
func (c conversion) toStandardOutput(cmd *cobra.Command, in formats.Delivery, writer formats.Format) (err error) {
	out := spools{}
	defer func() { err = errors.Join(err, out.close()) }()
	if _, err := c.into(cmd, in, out); err != nil {
		return err
	}
	if err := out.print(cmd.Context(), cmd.ErrOrStderr(), delivery.Rejected); err != nil {
		return err
	}
	return out.print(cmd.Context(), cmd.OutOrStdout(), writer.Extensions[0])
}

func (c conversion) toFiles(cmd *cobra.Command, in formats.Delivery, writer formats.Format, outPath string) error {
	stem := strings.TrimSuffix(outPath, filepath.Ext(outPath))
	out := &outfile.Set{Inputs: append(inputPaths(in), c.inputs...), PathOf: func(suffix string) string {
		if suffix == writer.Extensions[0] {
			return outPath
		}
		return stem + suffix
	}}
	defer out.Discard()
	if c.job.Control != nil {
		out.Inputs = append(out.Inputs, controlPaths(c.job.Control)...)
	}
	result, err := c.into(cmd, in, out)
	if err != nil {
		return err
	}
	if err := report.Write(out, result); err != nil {
		return err
	}
	stale := olderOutput(stem, writer)
	// A .prj that names the source would pass for that of an output without one.
	for _, path := range stale {
		if strings.EqualFold(path, stem+".prj") && out.IsInput(path) {
			return fmt.Errorf("%s is an input, and would be taken for the system of %s; choose another name for the output", path, outPath)
		}
	}
	if err := out.Commit(stale); err != nil {
		return err
	}
	noun := "features"
	if result.Features.Written == 1 {
		noun = "feature"
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s: %d %s written; see %s.report.txt\n", outPath, result.Features.Written, noun, stem)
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
	return formats.Format{}, usagef("the name %q does not tell which format to write; end it in one of %s", outPath, strings.Join(known, " "))
}

// olderOutput lists what an earlier output of this name may have left, its sign
// of completeness first. A stale .prj or spatial index would misplace the new one.
func olderOutput(stem string, writer formats.Format) []string {
	var paths []string
	for _, suffix := range []string{delivery.ReportJSON, delivery.ReportHTML, delivery.Residuals, delivery.Rejected} {
		paths = append(paths, stem+suffix)
	}
	for _, suffix := range writer.Sidecars {
		paths = append(paths, stem+suffix, stem+strings.ToUpper(suffix))
	}
	return paths
}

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
