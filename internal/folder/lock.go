package folder

import "errors"

// ErrLocked says that another process holds a folder's lock.
var ErrLocked = errors.New("in use by another geowatchd")

// Lock keeps other daemons of this machine off a folder.
type Lock struct {
	id     Identity
	unlock func()
}

// Lock takes the folder's lock, which outlasts Close but not the process.
func (d *Dir) Lock() (*Lock, error) {
	unlock, err := d.lock()
	if err != nil {
		return nil, d.fail("lock", "", err)
	}
	return &Lock{id: d.Identity(), unlock: unlock}, nil
}

// Covers reports whether the lock is on this very folder, and not on one that it
// has replaced. A nil lock covers nothing.
func (l *Lock) Covers(d *Dir) bool { return l != nil && l.id == d.Identity() }

// Release gives the lock up. A nil lock may be released.
func (l *Lock) Release() {
	if l != nil {
		l.unlock()
	}
}
