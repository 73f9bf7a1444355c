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

// BeingWritten reports whether some process has the file open for writing: the
// kernel then refuses a read lease. It is known only on a local disk, and to the
// file's owner or with CAP_LEASE.
func BeingWritten(f *os.File) (writing, known bool) {
	fd := f.Fd()
	_, err := unix.FcntlInt(fd, unix.F_SETLEASE, unix.F_RDLCK)
	if err == nil {
		// A lease would hold up the next writer. Closing the file ends it too.
		_, _ = unix.FcntlInt(fd, unix.F_SETLEASE, unix.F_UNLCK)
	}
	writing = errors.Is(err, unix.EAGAIN)
	known = (writing || err == nil) && local(int(fd))
	return writing && known, known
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
