package daemon

import (
	"errors"
	"fmt"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// After a look the loop rests for restFactor times as long, within these bounds,
// so that a stream of events in a large inbox does not eat the machine.
const (
	restFactor = 4
	minRest    = 2 * time.Millisecond
	maxRest    = time.Second
)

// lookIfDue scans the inbox when it is time, or follows up events.
func (l *loop) lookIfDue() {
	started := time.Now()
	periodic := !started.Before(l.nextScan)
	if !periodic && (l.problem != nil || !l.lookWanted() || started.Before(l.restUntil)) {
		return
	}
	l.board.waitFor(func() {
		var root *folder.Dir
		if root, l.problem = l.reach(); l.problem != nil {
			return
		}
		defer root.Close()
		if periodic {
			l.version = l.spec.Version()
			l.growth.recallGrown(root)
			l.tracker.Scan(root)
		} else {
			l.tracker.Refresh(root)
		}
		if l.requestsDue {
			l.problem = l.takeRequests(root)
			l.requestsDue = l.problem != nil
		}
		if l.problem == nil {
			l.problem = l.queueRedos(root)
		}
		l.notes.update(root, l.tracker.Notes)
	})
	now := time.Now()
	l.restUntil = now.Add(min(max(restFactor*now.Sub(started), minRest), maxRest))
	if periodic {
		l.nextScan = now.Add(l.spec.Scan)
	}
	if l.problem != nil {
		l.nextScan = earliest(l.nextScan, now.Add(delivery.LastRetry))
	}
	l.backlog.seal()
	l.unshown = true
}

// lookWanted reports whether there is reason for a look before the next scan.
func (l *loop) lookWanted() bool { return l.tracker.Dirty() || l.notes.due || l.requestsDue }

// reach opens the inbox, once it is locked and the outbox is there too.
func (l *loop) reach() (*folder.Dir, error) {
	// The first roots.open waits for the disk, and the start must hear of another daemon sooner.
	if l.lock == nil {
		if dir, err := folder.Open(l.spec.Inbox); err == nil {
			err = l.lockInbox(dir)
			if dir.Close(); err != nil {
				return nil, err
			}
		}
	}
	root, err := l.state.roots.open(l.spec.Inbox)
	if err != nil {
		// A lock on what has gone would only keep its file system busy.
		l.lock.Release()
		l.lock = nil
		return nil, fmt.Errorf("the inbox: %w", err)
	}
	if err = l.lockInbox(root); err == nil {
		err = l.checkOutbox()
	}
	if err != nil {
		root.Close()
		return nil, err
	}
	return root, nil
}

func (l *loop) lockInbox(root *folder.Dir) (err error) {
	if l.lock.Covers(root) {
		return nil
	}
	l.lock.Release()
	if l.lock, err = root.Lock(); errors.Is(err, folder.ErrLocked) {
		return fmt.Errorf("the inbox %s is %w; stop that one, or give job %s an inbox of its own", l.spec.Inbox, folder.ErrLocked, l.spec.Name)
	}
	return err
}

func (l *loop) checkOutbox() error {
	root, err := l.state.roots.open(l.spec.Outbox)
	if err != nil {
		return fmt.Errorf("the outbox: %w", err)
	}
	defer root.Close()
	l.committer.Sweep(root)
	return nil
}

// takeHints passes the hints that have come to the tracker.
func (l *loop) takeHints() {
	hints, lost := l.watcher.events.Take()
	if lost {
		l.log.Info("file events were lost, so the inbox is scanned")
		l.nextScan = l.restUntil
	}
	for _, hint := range hints {
		if hint.Path == "" {
			l.nextScan = earliest(l.nextScan, l.restUntil)
		} else {
			l.tracker.Hint(hint.Path, hint.Removed)
		}
	}
}
