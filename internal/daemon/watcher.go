package daemon

import (
	"log/slog"
	"sync"
	"time"

	"geowatchd/internal/daemon/watch"
	"geowatchd/internal/folder"
)

// watcher gives hints of changes. Without it the periodic scan finds them all the same.
type watcher struct {
	// events is nil under --once, and where the system has none to give.
	events           *watch.Watcher
	ready            <-chan struct{}
	log              *slog.Logger
	noEvents, unsure sync.Once
}

func (w *watcher) start(inbox string) {
	events, err := watch.New(inbox)
	if w.warn(err); err == nil {
		w.events, w.ready = events, events.Ready
	}
}

// add is called at every listing, since a watch ends when its folder is replaced.
func (w *watcher) add(rel string) {
	if w.events != nil {
		w.warn(w.events.Add(rel))
	}
}

func (w *watcher) remove(rel string) {
	if w.events != nil {
		w.events.Remove(rel)
	}
}

func (w *watcher) stop() {
	if w.events != nil {
		w.events.Close()
	}
}

func (w *watcher) warn(err error) {
	if err != nil && !folder.Gone(err) {
		w.noEvents.Do(func() { w.log.Warn("no file events, so new files are found by the periodic scan alone", "error", err) })
	}
}

// writing tells from the close events whether a file is open for writing. A
// change that no close need follow is waited out only until patience ends.
func (w *watcher) writing(dir, name string, overdue bool) (writing, known bool) {
	if w.events == nil {
		return false, false
	}
	switch w.events.Writing(dir, name) {
	case watch.Open:
		return true, true
	case watch.Closed:
		return false, true
	case watch.Changed:
		return !overdue, !overdue
	}
	return false, false
}

func (w *watcher) warnUnsure(settle time.Duration) {
	w.unsure.Do(func() {
		w.log.Warn("cannot tell whether some files are still being written, as on a share or for another user's files without CAP_LEASE; keep settle above the longest pause of a copy", "settle", settle.String())
	})
}
