package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"sync"

	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// acceptName is the file by which an administrator says that a folder was moved
// off its file system on purpose.
const acceptName = ".geowatchd-accept"

// roots opens inboxes and outboxes, and knows a lost mount from an empty folder.
type roots struct {
	journal *journal.Journal
	// checked maps each path to the folder.Identity that was last found in order.
	checked sync.Map
}

// open opens an inbox or an outbox. One that has never been seen is created.
// One that is known is not: what has vanished is most likely a lost mount, and
// outputs written in its place would be hidden when it comes back.
func (r *roots) open(path string) (*folder.Dir, error) {
	// A folder that was checked before has nothing new to tell.
	if dir, err := folder.Open(path); err == nil {
		if checked, _ := r.checked.Load(path); checked == dir.Identity() {
			return dir, nil
		}
		dir.Close()
	}
	if err := folder.Sandboxed(path); err != nil {
		return nil, err
	}
	known, err := r.journal.Root(path)
	if err != nil {
		return nil, err
	}
	if known == "" {
		if err := folder.Make(path); err != nil {
			return nil, err
		}
	}
	dir, mount, err := openKnown(path, known)
	if err != nil {
		return nil, err
	}
	if mount != known {
		if err := r.journal.SetRoot(path, mount); err != nil {
			dir.Close()
			return nil, err
		}
		// A read-only inbox keeps the marker, which has done its work all the same.
		_ = dir.Remove(acceptName)
	}
	r.checked.Store(path, dir.Identity())
	return dir, nil
}

// openKnown opens a root, unless the file system it was known on is not mounted.
func openKnown(path, known string) (dir *folder.Dir, mount string, err error) {
	if dir, err = folder.Open(path); errors.Is(err, fs.ErrNotExist) && known != "" {
		return nil, "", fmt.Errorf("%w; it was there before, so it is not made anew: mount or create it", err)
	} else if err != nil {
		return nil, "", err
	}
	resolved, mount, err := dir.MountPoint()
	if err == nil && known != "" && mount != known && within(known, resolved) && within(mount, known) {
		var accepted bool
		if accepted, err = dir.Has(acceptName); !accepted && err == nil {
			err = &fs.PathError{Op: "open", Path: path, Err: fmt.Errorf(
				"%s is no longer mounted; mount it, or if the folder is now meant to be local, create the file %s in it", known, acceptName)}
		}
	}
	if err != nil {
		dir.Close()
		return nil, "", err
	}
	return dir, mount, nil
}

// within reports whether path is parent, or lies below it.
func within(parent, path string) bool {
	rel, err := filepath.Rel(parent, path)
	return err == nil && filepath.IsLocal(rel)
}
