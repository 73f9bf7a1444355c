package folder

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/windows"

	"geowatchd/internal/delivery"
)

type handle struct{ root *os.Root }

// Open opens a folder that the config names. Its own path may hold links.
func Open(path string) (*Dir, error) {
	root, err := os.OpenRoot(path)
	if err != nil {
		return nil, err
	}
	return &Dir{path: path, handle: handle{root}}, nil
}

func (h *handle) close() error { return h.root.Close() }

func (h *handle) sub(name string) (handle, error) {
	if info, err := h.root.Lstat(name); err != nil {
		return handle{}, err
	} else if info.Mode().Type() != fs.ModeDir {
		return handle{}, errNotFolder
	}
	root, err := h.root.OpenRoot(name)
	return handle{root}, err
}

func (h *handle) mkdir(name string) error            { return h.root.Mkdir(name, 0o777) }
func (h *handle) listing() (*os.File, error)         { return h.root.Open(".") }
func (h *handle) open(name string) (*os.File, error) { return h.root.Open(name) }
func (h *handle) remove(name string) error           { return h.root.Remove(name) }
func (h *handle) removeFolder(name string) error     { return h.root.Remove(name) }

// Rights are inherited on Windows, and its folders cannot be synced.
func (h *handle) shareFolder(handle) {}
func (h *handle) syncFolder() error  { return nil }

func (h *handle) create(name string) (*os.File, error) {
	return h.root.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

func (h *handle) stat(name string) (delivery.Stamp, error) {
	info, err := h.root.Lstat(name)
	if err != nil {
		return delivery.Stamp{}, err
	}
	if !info.Mode().IsRegular() {
		return delivery.Stamp{}, ErrNotRegular
	}
	return delivery.Stamp{SizeBytes: info.Size(), ModifiedNs: info.ModTime().UnixNano()}, nil
}

func (d *Dir) rename(name string, to *Dir, newName string) error {
	return os.Rename(d.Path(name), to.Path(newName))
}

// MountPoint returns the folder's path and its drive. A lost drive takes its
// folders with it, so there is no empty one to mistake for them.
func (d *Dir) MountPoint() (resolved, mount string, err error) {
	return d.path, filepath.VolumeName(d.path), nil
}

// IsOwn is always true here, where rights are inherited and do not go by the owner.
func IsOwn(string) bool { return true }

// Identity is only the path here, which is also what the lock is on.
type Identity string

// Identity returns that of the folder.
func (d *Dir) Identity() Identity { return Identity(strings.ToLower(d.path)) }

// lock makes a named mutex, which exists for as long as its process does.
func (d *Dir) lock() (unlock func(), err error) {
	name, err := windows.UTF16PtrFromString(fmt.Sprintf(`Global\geowatchd-%x`, sha256.Sum256([]byte(d.Identity()))))
	if err != nil {
		return nil, err
	}
	mutex, err := windows.CreateMutex(nil, false, name)
	unlock = func() { _ = windows.CloseHandle(mutex) } // Closing is what unlocks.
	if errors.Is(err, windows.ERROR_ALREADY_EXISTS) || errors.Is(err, windows.ERROR_ACCESS_DENIED) {
		unlock()
		return nil, ErrLocked
	}
	return unlock, err
}

func (h *handle) file(name string, flags int) (*os.File, error) {
	return h.root.OpenFile(name, flags, 0o666)
}
