package daemon

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/folder"
	"geowatchd/internal/inbox"
	"geowatchd/internal/journal"
	"geowatchd/internal/outbox"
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
	if !periodic && (l.problem != nil || !l.tracker.Dirty() || started.Before(l.restUntil)) {
		return
	}
	l.board.waitFor(func() {
		var root *folder.Dir
		if root, l.problem = l.reach(); l.problem != nil {
			return
		}
		defer root.Close()
		if periodic {
			l.recallGrown(root)
			l.tracker.Scan(root)
		} else {
			l.tracker.Refresh(root)
		}
	})
	now := time.Now()
	l.restUntil = now.Add(min(max(restFactor*now.Sub(started), minRest), maxRest))
	if periodic {
		l.nextScan = now.Add(l.Scan)
	}
	if l.problem != nil {
		l.nextScan = earliest(l.nextScan, now.Add(lastRetry))
	}
	l.batch.seal()
	l.board.stale = true
}

// reach opens the inbox, once it is locked and the outbox is there too.
func (l *loop) reach() (*folder.Dir, error) {
	// The first openRoot waits for the disk, and the start must hear of another daemon sooner.
	if l.lock == nil {
		if dir, err := folder.Open(l.Inbox); err == nil {
			err = l.lockInbox(dir)
			if dir.Close(); err != nil {
				return nil, err
			}
		}
	}
	root, err := l.daemon.openRoot(l.Inbox)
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
		return fmt.Errorf("the inbox %s is %w; stop that one, or give job %s an inbox of its own", l.Inbox, folder.ErrLocked, l.Name)
	}
	return err
}

func (l *loop) checkOutbox() error {
	root, err := l.daemon.openRoot(l.Outbox)
	if err != nil {
		return fmt.Errorf("the outbox: %w", err)
	}
	defer root.Close()
	if l.unswept.Swap(false) {
		l.tidied(outbox.Sweep(root, l.daemon.ids.abandoned))
	}
	return nil
}

// takeOver returns the tasks of the intents that an earlier run left to this job.
func (l *loop) takeOver() (tasks []*task, err error) {
	intents, err := l.daemon.journal.Pending()
	for _, i := range intents {
		if heirOf(l.config, i) != l.Job {
			continue
		}
		if i.Inbox != l.Inbox {
			// The whole tree has been moved.
			i.Inbox, i.Outbox = l.Inbox, l.Outbox
		}
		i.Job = l.Name
		d := inbox.Delivery{Dir: i.Dir, Files: i.Inputs}
		if len(l.rules.Sidecars(i.Name)) > 0 {
			d.Kind = inbox.Set
		}
		e := l.tracker.Hold(inbox.Delivery{Dir: d.Dir, Files: slices.Clone(d.Files), Kind: d.Kind})
		if l.batch != nil {
			l.batch.admit(e, l.Settle)
		}
		tasks = append(tasks, &task{entry: e, delivery: d, intent: i, resume: true})
	}
	if l.flying += len(tasks); len(tasks) > 0 {
		l.log.Info("finishing what the last run began", "deliveries", len(tasks))
	}
	return tasks, err
}

// heirOf returns the job that finishes an intent: its own or, if that has been
// renamed, the one on the same inbox.
func heirOf(cfg *config.Config, i *journal.Intent) *config.Job {
	n := slices.IndexFunc(cfg.Jobs, func(j *config.Job) bool { return j.Name == i.Job })
	if n < 0 {
		n = slices.IndexFunc(cfg.Jobs, func(j *config.Job) bool { return j.Inbox == i.Inbox })
	}
	if n < 0 {
		return nil
	}
	return cfg.Jobs[n]
}
