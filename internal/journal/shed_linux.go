package journal

import (
	bolt "go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// shedFromBytes is the size of a journal that is worth shedding.
const shedFromBytes = 4 << 20

// shed takes the mapped file's pages out of the resident memory, which would else
// grow with the archives. They stay in the kernel's cache. The transaction keeps the map in place.
func shed(tx *bolt.Tx) {
	if tx.Size() >= shedFromBytes {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, tx.DB().Info().Data, uintptr(tx.Size()), unix.MADV_DONTNEED) // It is only advice.
	}
}
