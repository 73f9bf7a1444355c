package plugin

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"geowatchd/internal/subprocess"
)

// childGrace is how long a command's children may keep its output open after it ends.
const childGrace = 2 * time.Second

// files are the values of the placeholders.
type files struct {
	in, out, sheet string
	// stem is the delivery's, for messages only.
	stem string
}

func (c *Command) arguments(f files) []string {
	fill := strings.NewReplacer(In, f.in, Out, f.out, Sheet, f.sheet)
	var args []string
	for _, arg := range c.Args[1:] {
		if f.sheet != "" || !strings.Contains(arg, Sheet) {
			args = append(args, fill.Replace(arg))
		}
	}
	return args
}

// run returns what the command printed. Only where it could not be started does
// the error wrap one of the system's, which tells the daemon to try again later.
func (p Plugin) run(c *Command, w *workspace, f files) (*transcript, error) {
	ctx, cancel := context.WithTimeout(w.ctx, p.Timeout)
	defer cancel()
	printed := &transcript{command: c, hidePaths: func(line string) string { return w.withoutPaths(line, f.stem) }}
	cmd := exec.CommandContext(ctx, c.Args[0], c.arguments(f)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = w.dir, printed, printed, childGrace
	err := subprocess.Run(cmd, "TMPDIR="+w.dir, "PWD="+w.dir)
	if cmd.Process == nil && ctx.Err() == nil {
		return nil, fmt.Errorf("cannot start its command: %w", err)
	}
	printed.endLine()
	switch {
	case w.ctx.Err() != nil:
		return nil, w.ctx.Err()
	case err != nil && ctx.Err() != nil:
		return nil, c.failure(fmt.Sprintf("was stopped after %s, its time limit; if the file needs longer, raise the plugin's timeout", p.Timeout), printed)
	case errors.Is(err, exec.ErrWaitDelay):
		return nil, c.failure("ended while a process that it started was still at work; it must wait for them", printed)
	case err != nil:
		return nil, c.failure("failed ("+err.Error()+")", printed)
	case printed.fatal != "":
		return nil, c.failure(fmt.Sprintf("printed %q, which fail_on makes a failure", printed.fatal), printed)
	}
	return printed, nil
}

// failure words what the command did, with all that it printed.
func (c *Command) failure(what string, printed *transcript) error {
	text := filepath.Base(c.Args[0]) + " " + what
	if lines := printed.lines(); len(lines) > 0 {
		text += "\nIt printed:\n  " + strings.Join(lines, "\n  ")
	}
	if c.Hint != "" {
		text += "\n" + c.Hint
	}
	return errors.New(text)
}
