// Package subprocess runs a user's command so that nothing of it outlives the run.
package subprocess

import (
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
)

// Run runs a command made by exec.CommandContext, with settings added to its
// environment. If it could not be started, cmd.Process is nil.
func Run(cmd *exec.Cmd, settings ...string) error {
	// The daemon's line to systemd is not the command's to use.
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "NOTIFY_SOCKET=") || strings.HasPrefix(setting, "WATCHDOG_")
	}), settings...)
	isolate(cmd)
	cmd.Cancel = func() error { return killAll(cmd.Process) }

	// Linux ends the command with the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return err
	}
	defer killOrphans(cmd.Process)
	return cmd.Wait()
}
