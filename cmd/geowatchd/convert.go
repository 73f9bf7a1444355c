package main

import (
	"context"
	"errors"
	"fmt"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"geowatchd/formats"
	"geowatchd/internal/config"
	"geowatchd/internal/delivery"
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
			"--from file takes the system that IN declares, as in its .prj.\n" +
			"Several layers, or a job with several outputs, give several files that start with the name of OUT.",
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
	flags.addHeights(cmd)
	flags.addKey(cmd, "decimals", "write.decimals", "write `N` decimals (default 4 for lengths, 9 for degrees)")
	return cmd
}

// conversion is the job of the convert command, with the files that define it.
type conversion struct {
	job *pipeline.Job
	// inputs must outlast the output, whatever its name.
	inputs []string
	// omitted is as in config.Job.
	omitted []string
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
		return conversion{job: job, inputs: flags.files, omitted: flags.omitted, byFlags: true}, err
	}
	cfg, err := config.Load(configPath)
	if err != nil {
		return conversion{}, err
	}
	job, err := cfg.Job(jobName)
	if err != nil {
		return conversion{}, err
	}
	return conversion{job: job.Pipeline, inputs: cfg.Files, omitted: job.Omitted}, nil
}

func (c conversion) run(cmd *cobra.Command, inPath, outPath string) (err error) {
	out, err := c.chooseOutput(outPath)
	if err != nil {
		return err
	}
	in, closer, err := openInput(cmd, inPath, c.job.Formats)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, closer.Close()) }()
	if out.path == standardStream {
		return c.toStandardOutput(cmd, in)
	}
	return c.toFiles(cmd, in, out)
}

func (c conversion) into(cmd *cobra.Command, task pipeline.Task) (*pipeline.Report, error) {
	bar := newProgressBar(cmd.ErrOrStderr(), task.Input[0].Name)
	task.Progress = bar.show
	result, err := c.job.Run(cmd.Context(), task)
	bar.clear()
	if err != nil {
		return nil, err
	}
	printWarnings(cmd, result.Warnings)
	for _, notice := range result.Notices {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", notice)
	}
	if len(result.Lost) > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "note: not in the output:", report.Counts(result.Lost))
	}
	return result, nil
}

// toStandardOutput prints nothing until the whole file is converted.
func (c conversion) toStandardOutput(cmd *cobra.Command, in formats.Delivery) (err error) {
	out := spools{}
	defer func() { err = errors.Join(err, out.close()) }()
	result, err := c.into(cmd, pipeline.Task{Input: in, Output: out})
	if err != nil {
		return err
	}
	if len(result.Outputs) > 1 {
		return usagef("%s gives %d files, and standard output takes one; name an output file, or pick a layer with --set read.sheet=NAME", in[0].Name, len(result.Outputs))
	}
	if err := out.print(cmd.Context(), cmd.ErrOrStderr(), delivery.Rejected); err != nil {
		return err
	}
	return out.print(cmd.Context(), cmd.OutOrStdout(), result.Outputs[0].Suffix)
}
