// Package gridstore finds grid files in the folders that a user names, keeps them open
// for all jobs to share, and downloads them.
package gridstore

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"syscall"

	"geowatchd/engine/grid"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// Store holds each file open once. The zero value is ready, and safe for concurrent use.
//
// The store only lets go of a file that has been replaced or removed. Work in hand
// finishes with the version that it began with, and the runtime closes the file once
// nothing refers to it.
type Store struct {
	mu sync.Mutex
	// open is by absolute path.
	open map[string]opened
}

type opened struct {
	grid *grid.File
	file *unchanged
}

// Open returns the grid at a path. It is the same *grid.File for as long as the file
// stays the same, so what was built on it can be kept while the pointers are equal.
// Its Name is the absolute path.
func (s *Store) Open(path string) (*grid.File, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	s.mu.Lock()
	defer s.mu.Unlock()
	if o, ok := s.open[path]; ok && err == nil && sameVersion(o.file.info, info) {
		return o.grid, nil
	}
	delete(s.open, path)
	if err != nil {
		return nil, fmt.Errorf("cannot open the grid: %w", err)
	}
	// Opening a named pipe would wait for ever.
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("the grid %s is not a plain file", path)
	}
	o, err := openGrid(path)
	if err != nil {
		return nil, delivery.BlameMachine(err)
	}
	if info.Size() > largeBytes {
		collectSooner()
	}
	if s.open == nil {
		s.open = map[string]opened{}
	}
	s.open[path] = o
	return o.grid, nil
}

// largeBytes is the size from which a grid, once unpacked, may fill the cache.
const largeBytes = 4 << 20

// collectSooner keeps the program within 64 MB. A full cache is most of the heap, and what it
// evicts would otherwise pile up to as much again. It holds no pointers, so collecting is cheap.
var collectSooner = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30)
	}
})

func openGrid(path string) (o opened, err error) {
	file, err := os.Open(path)
	if err != nil {
		return o, fmt.Errorf("cannot open the grid: %w", err)
	}
	o.file = &unchanged{file: file}
	if o.file.info, err = file.Stat(); err == nil {
		o.grid, err = grid.Open(o.file, path, o.file.info.Size())
	}
	if err != nil {
		folder.Release(file)
	}
	return o, err
}

// forgetStale lets go of the files that are no longer at their paths.
func (s *Store) forgetStale() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for path, o := range s.open {
		if info, err := os.Stat(path); err != nil || !sameVersion(o.file.info, info) {
			delete(s.open, path)
		}
	}
}

// Close closes the files that the store holds. Their grids must be out of use.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var errs []error
	for _, o := range s.open {
		errs = append(errs, o.file.file.Close())
	}
	clear(s.open)
	return errors.Join(errs...)
}

func sameVersion(a, b fs.FileInfo) bool { return os.SameFile(a, b) && sameContent(a, b) }

func sameContent(a, b fs.FileInfo) bool {
	return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// unchanged reads a file until someone writes to it, as cp does to one that exists.
// Nodes of the new version under the headers of the old would be a wrong answer.
type unchanged struct {
	file *os.File
	info fs.FileInfo
}

func (u *unchanged) ReadAt(p []byte, offset int64) (int, error) {
	n, readErr := u.file.ReadAt(p, offset)
	info, err := u.file.Stat()
	if err != nil {
		return 0, err
	}
	if !sameContent(u.info, info) {
		// As an error of the system, this has the daemon try the delivery again.
		return 0, fmt.Errorf("it was overwritten while in use: %w", syscall.ESTALE)
	}
	return n, readErr
}

// Record identifies the version of a grid that was used.
type Record struct {
	Name   string `json:"name"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

// Describe returns a grid's record. Only the first call for a version reads the file.
func Describe(f *grid.File) (Record, error) {
	hash, err := f.SHA256()
	return Record{filepath.Base(f.Name()), f.Size(), hash}, err
}
