package main

import (
	"context"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon"
)

func newRunCommand() *cobra.Command {
	var configPath, logFormat string
	var once bool
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Watch the inboxes and convert what is dropped there",
		Long: "Run watches the inbox of every job. A delivery that has settled is converted, published in the\n" +
			"outbox and moved to done/; one that cannot be converted goes to failed/ with NAME.error.txt.\n" +
			"SIGHUP reloads the config, and SIGTERM stops the daemon with status 0.\n\n" +
			"With --once it handles what is in the inboxes now. It waits for files to settle, but leaves an\n" +
			"incomplete delivery, and those of a stalled job, for the next run. The status is 1 if anything\n" +
			"failed or was left.",
		Example: "  geowatchd run -c geowatchd.yaml\n  geowatchd run --once --log-format json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			log, err := newLogger(cmd.ErrOrStderr(), logFormat)
			if err != nil {
				return err
			}
			return serveWithLog(cmd.Context(), configPath, once, log)
		},
	}
	addConfigFlag(cmd, &configPath)
	cmd.Flags().BoolVar(&once, "once", false, "handle what is in the inboxes now, then exit")
	cmd.Flags().StringVar(&logFormat, "log-format", "text", "text or json")
	return cmd
}

// serve runs the daemon with a log for people to read.
func serve(ctx context.Context, configPath string, once bool, stderr io.Writer) error {
	return serveWithLog(ctx, configPath, once, slog.New(newLineHandler(stderr)))
}

func serveWithLog(ctx context.Context, configPath string, once bool, log *slog.Logger) error {
	// From the first moment, since an unhandled SIGHUP ends the process.
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	defer signal.Stop(reload)
	// A broken log pipe is then a failed write. Plugins would inherit signal.Ignore.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	// Go ends a crash with status 2, which is ours for a bad config and keeps
	// systemd from restarting. This makes it die of SIGABRT instead.
	debug.SetTraceback("crash")
	cfg, err := config.LoadToStart(configPath)
	if err != nil {
		return err
	}
	if once {
		return daemon.Once(ctx, cfg, log)
	}
	return daemon.Serve(ctx, cfg, slog.New(newImpatientHandler(log.Handler())), reload)
}
