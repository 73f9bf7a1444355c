package notify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/printable"
	"geowatchd/internal/subprocess"
)

const (
	// childGrace is how long a finished command's children may keep its pipes open.
	childGrace = 500 * time.Millisecond
	// maxComplaintBytes is how much of a command's standard error is kept.
	maxComplaintBytes = 4096
	// minSecretBytes tells an argument that may be a secret from an option.
	minSecretBytes = 8
)

func runCommand(ctx context.Context, a config.Address, m message) error {
	var complaint head
	cmd := exec.CommandContext(ctx, a.Command[0], a.Command[1:]...)
	cmd.Dir, cmd.Stdin, cmd.Stderr, cmd.WaitDelay = a.Dir, bytes.NewReader(m.json()), &complaint, childGrace
	err := subprocess.Run(cmd, "PWD="+a.Dir, "GEOWATCHD_ID="+m.ID, "GEOWATCHD_EVENT="+m.Event,
		"GEOWATCHD_JOB="+printable.Line(m.Job), "GEOWATCHD_FILE="+m.File, "GEOWATCHD_MESSAGE="+m.Message)
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return nil
	}
	if line, _, _ := strings.Cut(strings.TrimSpace(string(complaint)), "\n"); line != "" {
		err = fmt.Errorf("%w: %s", err, line)
	}
	return withoutSecrets(err, slices.DeleteFunc(slices.Clone(a.Command[1:]), func(arg string) bool { return len(arg) < minSecretBytes })...)
}

// head keeps the start of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	*h = append(*h, p[:min(len(p), maxComplaintBytes-len(*h))]...)
	return len(p), nil
}
