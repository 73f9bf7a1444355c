package folder

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

const zfsMagic = 0x2fc12fc1

// local reports whether a descriptor is on a disk of this machine. Elsewhere a
// lease is refused for other reasons, and syncfs may not reach the server.
func local(fd int) bool {
	var info unix.Statfs_t
	if unix.Fstatfs(fd, &info) != nil {
		return false
	}
	switch uint32(info.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC,
		unix.TMPFS_MAGIC, unix.OVERLAYFS_SUPER_MAGIC, zfsMagic:
		return true
	}
	return false
}

// BeingWritten reports whether some process is known to have the file open for
// writing: the kernel then refuses a read lease. Asking takes the file's
// ownership or CAP_LEASE; without either the answer is no.
func BeingWritten(f *os.File) bool {
	fd := f.Fd()
	_, err := unix.FcntlInt(fd, unix.F_SETLEASE, unix.F_RDLCK)
	if err == nil {
		// A lease would hold up the next writer. Closing the file ends it too.
		_, _ = unix.FcntlInt(fd, unix.F_SETLEASE, unix.F_UNLCK)
	}
	return errors.Is(err, unix.EAGAIN) && local(int(fd))
}

func (h *handle) renameNoReplace(name string, to *Dir, newName string) error {
	return retry(func() error { return unix.Renameat2(h.fd, name, to.fd, newName, unix.RENAME_NOREPLACE) })
}

func (h *handle) syncFileSystem() error {
	if !local(h.fd) {
		return errors.ErrUnsupported
	}
	return retry(func() error { return unix.Syncfs(h.fd) })
}
