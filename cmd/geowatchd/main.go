// Command geowatchd converts the survey files dropped in inbox folders to
// another coordinate system, and reports how it did so.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"geowatchd/internal/buildinfo"
	"geowatchd/internal/config"
)

// The exit statuses are a contract.
const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "geowatchd",
		Short: "Convert the survey files dropped in a folder to another coordinate system",
		Long: "geowatchd watches inbox folders, moves the point lists, shapefiles and Trimble files dropped there\n" +
			"between coordinate systems and datums, and writes them to an outbox with a report.",
		Example:       "  geowatchd demo\n  geowatchd run -c geowatchd.yaml",
		Version:       buildinfo.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newRunCommand(),
		newDemoCommand(),
		newCheckCommand(),
		newConvertCommand(),
		newFitCommand(),
		newAdjustCommand(),
		newPointCommand(),
		newAngleCommand(),
		newCRSCommand(),
		newGridsCommand(),
		newFormatsCommand(),
		newStatusCommand(),
		newRedoCommand(),
		newVersionCommand(),
	)
	return root
}

// usageError marks a fault in the command line, as opposed to one in a file.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// execute runs a command line and turns its error into an exit status.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(shieldNegativeNumbers(root, args))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Whatever fails before a command's own code starts is a fault of usage.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "geowatchd:", err)
	if !started {
		if cmd != root {
			fmt.Fprintln(stderr, "Usage:", cmd.UseLine())
		}
		fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
	}
	if !started || errors.As(err, new(usageError)) || errors.As(err, new(*config.Error)) {
		return exitUsage
	}
	return exitFailed
}
