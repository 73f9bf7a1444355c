package commit

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"syscall"

	"geowatchd/internal/folder"
)

// folders keeps open the folders that a group of deliveries works in, so that
// each is opened and synced once.
type folders struct {
	stateDir string
	openRoot func(path string) (*folder.Dir, error)
	open     map[place]*folder.Dir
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
	case root == f.stateDir:
		dir, err = folder.Open(root)
	default:
		dir, err = f.openRoot(root)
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

// outputOf returns the top of a transaction's outbox, and the folder for its output.
func (f *folders) outputOf(t *Transaction) (root, dir *folder.Dir, err error) {
	if root, err = f.get(t.output.outbox, "", false); err == nil {
		dir, err = f.get(t.output.outbox, t.dropped().Dir, true)
	}
	return root, dir, err
}

// archiveOf returns the folder that a transaction's inputs go to.
func (f *folders) archiveOf(t *Transaction) (*folder.Dir, error) {
	dir, err := f.get(t.inbox, path.Join(t.archive.dir, t.dropped().Dir), true)
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
		err = fmt.Errorf("%w; let geowatchd write there, or give the job after: leave", err)
	}
	return dir, err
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
