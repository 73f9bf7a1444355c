package folder

import (
	"errors"
	"os"
	"sync"
)

// parallelSyncs is how many files are synced at once, so that they share the
// file system's commits. For more than that, one sync of the whole file system
// is cheaper; for fewer it is not worth waiting for other programs' writes.
const parallelSyncs = 24

// Sync makes the folder's names durable, where the file system can.
func (d *Dir) Sync() error {
	if err := d.step("syncdir", "", d.syncFolder); !unsupported(err) {
		return err
	}
	return nil
}

// SyncFiles makes files of the folder durable, with their names.
func (d *Dir) SyncFiles(names []string) error {
	if len(names) > parallelSyncs {
		if err := d.step("sync", "", d.syncFileSystem); !unsupported(err) {
			return err
		}
	}
	errs := make([]error, min(len(names), parallelSyncs))
	var wg sync.WaitGroup
	for lane := range errs {
		wg.Go(func() {
			for i := lane; i < len(names) && errs[lane] == nil; i += len(errs) {
				errs[lane] = d.step("sync", names[i], func() error { return d.syncFile(names[i]) })
			}
		})
	}
	err := d.Sync()
	wg.Wait()
	for _, laneErr := range errs {
		if laneErr != nil {
			return laneErr
		}
	}
	return err
}

func (d *Dir) syncFile(name string) error {
	f, err := d.file(name, os.O_RDWR)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
