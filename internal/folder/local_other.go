//go:build !linux

package folder

import (
	"errors"
	"os"
)

// BeingWritten reports whether some process is known to have the file open for
// writing. Only Linux can tell.
func BeingWritten(*os.File) bool { return false }

func (h *handle) renameNoReplace(string, *Dir, string) error { return errors.ErrUnsupported }
func (h *handle) syncFileSystem() error                      { return errors.ErrUnsupported }
