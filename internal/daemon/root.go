package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// acceptName is the file by which an administrator says that a folder was moved
// off its file system on purpose.
const acceptName = ".geowatchd-accept"

// openRoot opens an inbox or an outbox. One that has never been seen is created.
// One that is known is not: what has vanished is most likely a lost mount, and
// outputs written in its place would be hidden when it comes back.
func (d *Daemon) openRoot(path string) (*folder.Dir, error) {
	// A folder that was checked before has nothing new to tell.
	if dir, err := folder.Open(path); err == nil {
		if checked, _ := d.roots.Load(path); checked == dir.Identity() {
			return dir, nil
		}
		dir.Close()
	}
	if err := folder.Sandboxed(path); err != nil {
		return nil, err
	}
	known, err := d.journal.Root(path)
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
		if err := d.journal.SetRoot(path, mount); err != nil {
			dir.Close()
			return nil, err
		}
		// A read-only inbox keeps the marker, which has done its work all the same.
		_ = dir.Remove(acceptName)
	}
	d.roots.Store(path, dir.Identity())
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

// folders keeps open the folders that a group of deliveries works in, so that
// each is opened and synced once.
type folders struct {
	daemon *Daemon
	open   map[place]*folder.Dir
}

type place struct{ root, rel string }

// get opens a root or a folder below it.
func (f *folders) get(root, rel string, create bool) (dir *folder.Dir, err error) {
	if dir = f.open[place{root, rel}]; dir != nil {
		return dir, nil
	}
	switch {
	case rel != "":
		if dir, err = f.get(root, "", false); err == nil && create {
			dir, err = dir.MakeSub(rel)
		} else if err == nil {
			dir, err = dir.Sub(rel)
		}
	case root == f.daemon.stateDir:
		dir, err = folder.Open(root)
	default:
		dir, err = f.daemon.openRoot(root)
	}
	if err != nil {
		return nil, err
	}
	if f.open == nil {
		f.open = map[place]*folder.Dir{}
	}
	f.open[place{root, rel}] = dir
	return dir, nil
}

// outputOf returns the top of an intent's outbox, and the folder for its output.
func (f *folders) outputOf(i *journal.Intent) (root, dir *folder.Dir, err error) {
	if root, err = f.get(i.Outbox, "", false); err == nil {
		dir, err = f.get(i.Outbox, i.Dir, true)
	}
	return root, dir, err
}

// syncAndClose makes the changes to the folders durable.
func (f *folders) syncAndClose() (err error) {
	for _, dir := range f.open {
		if err == nil {
			err = dir.Sync()
		}
	}
	f.close()
	return err
}

func (f *folders) close() {
	for _, dir := range f.open {
		dir.Close()
	}
	clear(f.open)
}
