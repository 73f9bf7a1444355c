//go:build !linux

package folder

import (
	"errors"
	"os"
)

// BeingWritten reports whether some process has the file open for writing. Only Linux knows.
func BeingWritten(*os.File) (writing, known bool) { return false, false }

// Writer names whoever has a file open for writing.
func Writer(*os.File) string { return "whoever has it open" }

// Sandboxed returns an error for a path that systemd hides from this process.
func Sandboxed(string) error { return nil }

func (h *handle) renameNoReplace(string, *Dir, string) error { return errors.ErrUnsupported }
func (h *handle) syncFileSystem() error                      { return errors.ErrUnsupported }
