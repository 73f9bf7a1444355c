package folder

import (
	"errors"
	"sync"
)

// ErrLocked says that another process holds a folder's lock.
var ErrLocked = errors.New("in use by another geowatchd")

// Lock keeps other daemons of this machine off a folder. The jobs of one
// process share it.
type Lock struct {
	id      identity
	holders int
	mu      sync.Mutex
	unlock  func()
}

var locks struct {
	sync.Mutex
	held map[identity]*Lock
}

// Lock takes the folder's lock, which outlasts Close but not the process.
func (d *Dir) Lock() (*Lock, error) {
	locks.Lock()
	if locks.held == nil {
		locks.held = map[identity]*Lock{}
	}
	l := locks.held[d.identity()]
	if l == nil {
		l = &Lock{id: d.identity()}
		locks.held[l.id] = l
	}
	l.holders++
	locks.Unlock()

	// The table is not held while the file system is asked, which may never answer.
	l.mu.Lock()
	var err error
	if l.unlock == nil {
		l.unlock, err = d.lock()
	}
	l.mu.Unlock()
	if err != nil {
		l.Release()
		return nil, d.fail("lock", "", err)
	}
	return l, nil
}

// Covers reports whether the lock is on this very folder, and not on one that it
// has replaced. A nil lock covers nothing.
func (l *Lock) Covers(d *Dir) bool { return l != nil && l.id == d.identity() }

// Release gives the lock up. A nil lock may be released.
func (l *Lock) Release() {
	if l == nil {
		return
	}
	locks.Lock()
	l.holders--
	last := l.holders == 0
	if last {
		delete(locks.held, l.id)
	}
	locks.Unlock()
	if last && l.unlock != nil {
		l.unlock()
	}
}
