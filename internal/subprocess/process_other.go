//go:build unix && !linux

package subprocess

import "syscall"

func endWithParent(*syscall.SysProcAttr) {}
