// Package outfile writes the files of one output under names that the user
// chose, so that they appear whole or not at all.
package outfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"geowatchd/formats"
	"geowatchd/internal/folder"
)

// Set is a formats.Sink whose files have hidden names until Commit.
type Set struct {
	// PathOf gives the final path of the file with a suffix. All are in one folder.
	PathOf func(suffix string) string
	// Inputs are files that must be neither replaced nor removed.
	Inputs []string

	files []*staged
}

type staged struct {
	folder.Output
	path string
}

// Create implements formats.Sink.
func (s *Set) Create(suffix string) (formats.Output, error) {
	path := s.PathOf(suffix)
	if s.isInput(path) {
		return nil, fmt.Errorf("writing %s would overwrite an input; choose another name for the output", path)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s exists and is not a plain file; choose another name for the output", path)
	}
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".geowatchd-"+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	s.files = append(s.files, &staged{folder.Output{File: file}, path})
	return s.files[len(s.files)-1], nil
}

func (s *Set) isInput(path string) bool {
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(s.Inputs, func(input string) bool {
		other, err := os.Stat(input)
		return err == nil && os.SameFile(info, other)
	})
}

// Commit gives the files their names, in the order of their making. It first
// removes the stale files, which belong to an older output of the same name.
func (s *Set) Commit(stale []string) error {
	errs := make([]error, len(s.files))
	var syncs sync.WaitGroup
	for i, f := range s.files {
		syncs.Go(func() { errs[i] = errors.Join(f.Sync(), f.Close()) })
	}
	syncs.Wait()
	if err := errors.Join(errs...); err != nil || len(s.files) == 0 {
		return err
	}
	for _, path := range stale {
		if s.isInput(path) {
			continue
		}
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	dir := filepath.Dir(s.files[0].path)
	for ; len(s.files) > 0; s.files = s.files[1:] {
		if err := os.Rename(s.files[0].Name(), s.files[0].path); err != nil {
			return err
		}
	}
	return syncDir(dir)
}

// Discard removes whatever has not been committed.
func (s *Set) Discard() {
	for _, f := range s.files {
		// The caller is already reporting the error that brought it here.
		_ = f.Close()
		_ = os.Remove(f.Name())
	}
	s.files = nil
}

// Contents returns a file that has not been committed, or nil.
func (s *Set) Contents(suffix string) *os.File {
	for _, f := range s.files {
		if f.path == s.PathOf(suffix) {
			return f.File
		}
	}
	return nil
}

func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	// A drop folder may be writable without being readable.
	if errors.Is(err, fs.ErrPermission) {
		return nil
	} else if err != nil {
		return err
	}
	// Some network file systems cannot sync a folder.
	if err = dir.Sync(); errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		err = nil
	}
	return errors.Join(err, dir.Close())
}
