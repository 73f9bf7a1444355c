package main

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon"
)

func newRedoCommand() *cobra.Command {
	var configPath string
	var selection daemon.Selection
	var all bool
	cmd := &cobra.Command{
		Use:   "redo JOB [FILE...]",
		Short: "Convert earlier deliveries again",
		Long: "Redo converts a job's earlier deliveries again, as after a change to the job: those named, the\n" +
			"failed or the outdated ones, or else all. A FILE is a path within the inbox, and stands for the\n" +
			"latest delivery dropped there; done/a-2.csv or failed/a.csv stands for just that one.\n\n" +
			"A running daemon does the work. If there is none, redo does it, and its status is 1 if anything\n" +
			"fails; but as another user than the daemon's it only leaves the request for the next start.\n" +
			"The new outputs become NAME-2, unless the job has existing: replace.",
		Example: "  geowatchd redo cadastre --failed\n  geowatchd redo cadastre north/a.csv done/b-2.shp\n  geowatchd redo cadastre",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 && (all || selection.Failed || selection.Outdated) {
				return usagef("name files, or give one of --failed, --outdated and --all, but not both")
			}
			cfg, err := config.LoadToStart(configPath)
			if err != nil {
				return err
			}
			job, err := cfg.JobAsArgument(args[0])
			if err != nil {
				return err
			} else if job.Missing != nil {
				return job.Missing
			}
			for _, file := range args[1:] {
				selection.Files = append(selection.Files, withinInbox(job.Inbox, file))
			}
			answer, err := daemon.Redo(cmd.Context(), cfg, job, selection, slog.New(newLineHandler(cmd.ErrOrStderr())))
			for _, why := range answer.PassedOver {
				fmt.Fprintln(cmd.ErrOrStderr(), "passed over:", why)
			}
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), wordAnswer(answer))
			}
			return err
		},
	}
	addConfigFlag(cmd, &configPath)
	cmd.Flags().BoolVar(&selection.Failed, "failed", false, "only those that failed, and have not been mended since")
	cmd.Flags().BoolVar(&selection.Outdated, "outdated", false, "only those that an older version of the job converted")
	cmd.Flags().BoolVar(&all, "all", false, "all of them, as without a FILE")
	cmd.MarkFlagsMutuallyExclusive("failed", "outdated", "all")
	return cmd
}

// withinInbox also takes a path as the shell completes it.
func withinInbox(inbox, file string) string {
	if absolute, err := filepath.Abs(file); err == nil {
		rel, err := filepath.Rel(inbox, absolute)
		if _, statErr := os.Lstat(filepath.Dir(absolute)); err == nil && statErr == nil && filepath.IsLocal(rel) {
			file = rel
		}
	}
	return filepath.ToSlash(filepath.Clean(file))
}

func wordAnswer(a daemon.Answer) string {
	count := fmt.Sprintf("%d deliveries", a.Taken)
	if a.Taken == 1 {
		count = "1 delivery"
	}
	switch {
	case a.By == daemon.NextRun:
		return "No daemon has taken the request yet. It is kept until the job runs, whose log then tells what came of it."
	case a.Taken == 0:
		return "There is nothing to convert again."
	case a.By == daemon.RunningDaemon:
		return "The daemon is converting " + count + " again; 'geowatchd status' shows how it goes."
	}
	return "Converted " + count + " again."
}
