package folder

import (
	"cmp"
	"os"
	"sync"
)

// flushStepBytes is the least that is written between two early syncs.
const flushStepBytes = 1 << 20

// Output is a new file that is synced again and again while it is being written,
// so that little is left for the final sync. Merely starting the write-back would
// leave the data in the disk's own cache, whose flush takes as long.
type Output struct {
	*os.File
	// SizeBytes counts what Write has appended.
	SizeBytes    int64
	flushedBytes int64

	// flushing is held by the early sync. The kernel reports a lost write only
	// once, so that sync's error is kept for Close.
	flushing sync.Mutex
	flushErr error
}

func (o *Output) Write(p []byte) (int, error) {
	n, err := o.File.Write(p)
	if o.SizeBytes += int64(n); o.SizeBytes-o.flushedBytes >= flushStepBytes && o.flushing.TryLock() {
		o.flushedBytes = o.SizeBytes
		go func() {
			defer o.flushing.Unlock()
			o.flushErr = cmp.Or(o.flushErr, o.Sync())
		}()
	}
	return n, err
}

// Close also reports the failure of an early sync.
func (o *Output) Close() error {
	o.flushing.Lock()
	defer o.flushing.Unlock()
	return cmp.Or(o.flushErr, o.File.Close())
}
