package main

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/notify"
	"geowatchd/pipeline"
)

func newCheckCommand() *cobra.Command {
	var configPath string
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Validate the config, fit its models and print each job's steps",
		Long:    "Validates the config, fits the models and prints each job's chain of steps, and who is notified.\nChanges nothing, and sends nothing.",
		Example: "  geowatchd check -c geowatchd.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := config.Load(configPath)
			if err != nil {
				return err
			}
			var failures []error
			for _, job := range cfg.Jobs {
				chain, err := job.Pipeline.Check(cmd.Context())
				if err != nil {
					failures = append(failures, fmt.Errorf("job %s: %w", job.Name, err))
					continue
				}
				printJob(cmd.OutOrStdout(), job, chain)
			}
			printReceivers(cmd.OutOrStdout(), cfg.Receivers)
			if len(failures) > 0 {
				return errors.Join(failures...)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid.\n", cfg.Path)
			return err
		},
	}
	addConfigFlag(cmd, &configPath)
	return cmd
}

func printJob(w io.Writer, job *config.Job, chain *pipeline.Report) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "  %-9s %s\n", label, fmt.Sprintf(format, args...))
	}
	fmt.Fprintln(w, "job", job.Name)
	line("inbox", "%s", job.Inbox)
	line("outbox", "%s", job.Outbox)
	line("source", "%s", chain.Source)
	line("target", "%s", chain.Target)
	for i, step := range chain.Steps {
		line(fmt.Sprint("step ", i+1), "%s", step)
	}
	for _, output := range chain.Outputs {
		line("also", "%s, in %s", output.Name, output.Target)
		if output.Route != nil {
			line("", "%s", strings.Join(output.Route.Steps, "\n            "))
		}
	}
	if chain.AccuracyM != nil {
		line("accuracy", "%.3g m", *chain.AccuracyM)
	}
	for _, warning := range chain.Warnings {
		line("warning", "%s", warning)
	}
	for _, doubt := range job.Doubts {
		line("warning", "%v", doubt)
	}
	fmt.Fprintln(w)
}

// printReceivers only warns of a secret that cannot be read: the daemon may have
// rights and credentials that whoever checks has not.
func printReceivers(w io.Writer, receivers []config.Receiver) {
	for _, r := range receivers {
		fmt.Fprintf(w, "notify %s\n  %-9s %s\n", r, "when", strings.Join(r.When, ", "))
		if r.Mail != nil {
			fmt.Fprintf(w, "  %-9s %s\n", "tls", r.Mail.TLS)
		}
		if err := notify.Check(r.Address); err != nil {
			fmt.Fprintf(w, "  %-9s %v\n", "warning", err)
		}
		fmt.Fprintln(w)
	}
}
