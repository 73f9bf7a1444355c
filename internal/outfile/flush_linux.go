package outfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// startFlush begins writing a range to the disk, without waiting for it.
func startFlush(f *os.File, offset, lengthBytes int64) {
	// This is only a hint: the final sync reports any failure.
	_ = unix.SyncFileRange(int(f.Fd()), offset, lengthBytes, unix.SYNC_FILE_RANGE_WRITE)
}
