package subprocess

import (
	"os"
	"os/exec"
	"strconv"
)

func isolate(*exec.Cmd) {}

// killAll asks taskkill, which knows a process's children.
func killAll(p *os.Process) error {
	if exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(p.Pid)).Run() == nil {
		return nil
	}
	return p.Kill()
}

// killOrphans has nothing to go by: the id of a finished process may be another's by now.
func killOrphans(*os.Process) {}
