//go:build unix && !linux

package plugin

import "syscall"

func endWithParent(*syscall.SysProcAttr) {}
