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

func (s *staged) Write(p []byte) (int, error) {
	n, err := s.Output.Write(p)
	return n, s.named(err)
}

func (s *staged) WriteAt(p []byte, offset int64) (int, error) {
	n, err := s.Output.WriteAt(p, offset)
	return n, s.named(err)
}

// named puts the name that the user knows in the place of the hidden one.
func (s *staged) named(err error) error {
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: fault.Op, Path: s.path, Err: fault.Err}
	}
	return err
}

// Create implements formats.Sink.
func (s *Set) Create(suffix string) (formats.Output, error) {
	path := s.PathOf(suffix)
	if s.IsInput(path) {
		return nil, fmt.Errorf("writing %s would overwrite an input; choose another name for the output", path)
	}
	mode := fs.FileMode(0o666)
	switch older, err := os.Stat(path); {
	case errors.Is(err, syscall.ENAMETOOLONG):
		return nil, fmt.Errorf("the name %s is too long; choose a shorter one for the output", path)
	case err != nil:
	case !older.Mode().IsRegular():
		return nil, fmt.Errorf("%s exists and is not a plain file; choose another name for the output", path)
	default:
		// A private file stays private.
		mode = older.Mode().Perm() | 0o600
	}
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".geowatchd-"+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, cannotCreate(path, errors.Unwrap(err))
	}
	s.files = append(s.files, &staged{folder.Output{File: file}, path})
	return s.files[len(s.files)-1], nil
}

// cannotCreate blames the folder, as the file's own name was not tried yet. A missing
// one is not made: it may be a typing error, or a share that is not mounted.
func cannotCreate(path string, cause error) error {
	remedy := "choose a folder that you can write to"
	if errors.Is(cause, fs.ErrNotExist) {
		remedy = "create that folder, or choose another"
	}
	return fmt.Errorf("cannot write %s in the folder %q: %w; %s", filepath.Base(path), filepath.Dir(path), cause, remedy)
}

// IsInput reports whether a path leads to one of the Inputs.
func (s *Set) IsInput(path string) bool {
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
		syncs.Go(func() { errs[i] = errors.Join(f.named(f.Sync()), f.named(f.Close())) })
	}
	syncs.Wait()
	if err := errors.Join(errs...); err != nil || len(s.files) == 0 {
		return err
	}
	for _, path := range stale {
		if info, err := os.Lstat(path); err != nil || info.IsDir() || s.IsInput(path) {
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
