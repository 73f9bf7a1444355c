//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// overflow is more than a pipe holds.
var overflow = "x,y\n" + strings.Repeat("1000.25,2000.25\n", 1<<16)

func pipedConvert(t *testing.T) (cmd *exec.Cmd, tempDir string) {
	t.Helper()
	tempDir = t.TempDir()
	cmd = exec.CommandContext(t.Context(), "geowatchd", "convert", "-", "-", "--from", "local", "--to", "local")
	cmd.Env = append(os.Environ(), "TMPDIR="+tempDir)
	return cmd, tempDir
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestASignalEndsTheWaitForInput(t *testing.T) {
	cmd, tempDir := pipedConvert(t)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdin, err := cmd.StdinPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = stdin.Write([]byte(overflow))
	must(t, err)
	must(t, cmd.Process.Signal(syscall.SIGTERM))
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitFailed || !strings.Contains(stderr.String(), "interrupted") {
		t.Errorf("got %v and %q, want status 1 and word of the interruption", err, &stderr)
	}
	wantEmpty(t, tempDir)
}

func TestAReaderThatLeavesEarlyLeavesNoTemporaryFile(t *testing.T) {
	cmd, tempDir := pipedConvert(t)
	cmd.Stdin = strings.NewReader(overflow)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = stdout.Read(make([]byte, 1))
	must(t, err)
	must(t, stdout.Close())
	if cmd.Wait() == nil {
		t.Error("an output that was cut off counts as done")
	}
	wantEmpty(t, tempDir)
}
