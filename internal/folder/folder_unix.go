//go:build unix

package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"geowatchd/internal/delivery"
	"geowatchd/internal/fault"
)

// handle is a descriptor rather than an os.Root, which follows links that stay
// inside it and cannot rename without replacing.
type handle struct {
	fd   int
	info unix.Stat_t
}

const folderFlags = unix.O_RDONLY | unix.O_DIRECTORY | unix.O_CLOEXEC

// retry repeats a call that a signal interrupted, as happens on FUSE and SMB.
func retry(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func openAt(dir int, name string, flags int) (fd int, err error) {
	err = retry(func() error {
		fd, err = unix.Openat(dir, name, flags|unix.O_CLOEXEC, 0o666)
		return err
	})
	return fd, err
}

func openFolder(dir int, name string, flags int) (h handle, err error) {
	if h.fd, err = openAt(dir, name, flags); err != nil {
		return h, err
	}
	if err := retry(func() error { return unix.Fstat(h.fd, &h.info) }); err != nil {
		return h, errors.Join(err, h.close())
	}
	return h, nil
}

// Open opens a folder that the config names. Its own path may hold links.
func Open(path string) (*Dir, error) {
	h, err := openFolder(unix.AT_FDCWD, path, folderFlags)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return &Dir{path: path, handle: h}, nil
}

func (h *handle) close() error { return unix.Close(h.fd) }

func (h *handle) sub(name string) (handle, error) {
	sub, err := openFolder(h.fd, name, folderFlags|unix.O_NOFOLLOW)
	if errors.Is(err, unix.ELOOP) || errors.Is(err, unix.ENOTDIR) {
		err = errNotFolder
	}
	return sub, err
}

func (h *handle) mkdir(name string) error {
	return retry(func() error { return unix.Mkdirat(h.fd, name, 0o777) })
}

func (d *Dir) file(name string, flags int) (*os.File, error) {
	fd, err := openAt(d.fd, name, flags|unix.O_NOFOLLOW)
	if errors.Is(err, unix.ELOOP) {
		return nil, ErrNotRegular
	} else if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), d.Path(name)), nil
}

func (d *Dir) listing() (*os.File, error) { return d.file(".", folderFlags) }

func (d *Dir) open(name string) (*os.File, error) {
	return d.file(name, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_NOCTTY)
}

func (d *Dir) create(name string) (*os.File, error) {
	f, err := d.file(name, unix.O_RDWR|unix.O_CREAT|unix.O_EXCL)
	if err == nil {
		d.share(int(f.Fd()), unix.S_IRGRP)
	}
	return f, err
}

func (h *handle) shareFolder(sub handle) { h.share(sub.fd, unix.S_IRWXG|unix.S_ISGID) }

// share gives something new the folder's group, and those of the rights that the
// folder grants it. Errors are ignored: the daemon may not be in the group, and
// shares and FAT disks fix owners and modes when they are mounted.
func (h *handle) share(fd int, rights uint32) {
	var info unix.Stat_t
	if fault.Step("chmod") != nil || unix.Fstat(fd, &info) != nil {
		return
	}
	if info.Gid != h.info.Gid && unix.Fchown(fd, -1, int(h.info.Gid)) != nil {
		return
	}
	mode := uint32(info.Mode) & 0o7777                           //nolint:unconvert // Narrower on macOS.
	if want := mode | rights&uint32(h.info.Mode); want != mode { //nolint:unconvert // Likewise.
		_ = unix.Fchmod(fd, want)
	}
}

func (h *handle) stat(name string) (delivery.Stamp, error) {
	var info unix.Stat_t
	if err := retry(func() error { return unix.Fstatat(h.fd, name, &info, unix.AT_SYMLINK_NOFOLLOW) }); err != nil {
		return delivery.Stamp{}, err
	}
	if info.Mode&unix.S_IFMT != unix.S_IFREG {
		return delivery.Stamp{}, ErrNotRegular
	}
	return delivery.Stamp{SizeBytes: info.Size, ModifiedNs: info.Mtim.Nano(), ChangedNs: info.Ctim.Nano(), Inode: info.Ino}, nil
}

func (h *handle) remove(name string) error {
	return retry(func() error { return unix.Unlinkat(h.fd, name, 0) })
}

func (h *handle) removeFolder(name string) error {
	return retry(func() error { return unix.Unlinkat(h.fd, name, unix.AT_REMOVEDIR) })
}

func (h *handle) rename(name string, to *Dir, newName string) error {
	return retry(func() error { return unix.Renameat(h.fd, name, to.fd, newName) })
}

func (h *handle) syncFolder() error { return retry(func() error { return unix.Fsync(h.fd) }) }

// MountPoint returns the folder's path without links, and where the file system
// that holds it is mounted.
func (d *Dir) MountPoint() (resolved, mount string, err error) {
	if resolved, err = filepath.EvalSymlinks(d.path); err != nil {
		return "", "", err
	}
	for mount = resolved; mount != "/"; mount = filepath.Dir(mount) {
		var parent unix.Stat_t
		if err := retry(func() error { return unix.Stat(filepath.Dir(mount), &parent) }); err != nil {
			return "", "", &fs.PathError{Op: "stat", Path: filepath.Dir(mount), Err: err}
		}
		if parent.Dev != d.info.Dev {
			break
		}
	}
	return resolved, mount, nil
}

// IsOwn reports whether a path belongs to the user of this process.
func IsOwn(path string) bool {
	var info unix.Stat_t
	return unix.Stat(path, &info) == nil && int(info.Uid) == os.Geteuid()
}

// Identity tells a folder from one that has replaced it.
type Identity struct{ device, inode uint64 }

// Identity returns that of the folder.
func (d *Dir) Identity() Identity {
	return Identity{uint64(d.info.Dev), d.info.Ino} //nolint:unconvert // Signed on macOS.
}

// lock takes flock on the folder itself, which needs no right to write.
func (h *handle) lock() (unlock func(), err error) {
	fd, err := openAt(h.fd, ".", folderFlags)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = unix.Close(fd) } // Closing is what unlocks.
	// Any other error is from a file system without locks, which must still be served.
	if err := retry(func() error { return unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB) }); errors.Is(err, unix.EWOULDBLOCK) {
		unlock()
		return nil, ErrLocked
	}
	return unlock, nil
}
