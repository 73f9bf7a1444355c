package subprocess

import "syscall"

// endWithParent covers a daemon that is killed outright.
func endWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }
