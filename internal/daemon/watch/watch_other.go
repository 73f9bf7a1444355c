//go:build !linux

package watch

import (
	"path/filepath"

	"github.com/fsnotify/fsnotify"

	"geowatchd/internal/folder"
)

// Watcher is safe for concurrent use.
type Watcher struct {
	hints
	root   string
	notify *fsnotify.Watcher
}

// New returns a watcher that watches nothing yet.
func New(root string) (*Watcher, error) {
	notify, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, err
	}
	w := &Watcher{root: root, notify: notify}
	w.Ready = make(chan struct{}, 1)
	go func() {
		for event := range notify.Events {
			rel, err := filepath.Rel(root, event.Name)
			if err != nil || rel == "." {
				rel = ""
			}
			w.mu.Lock()
			w.add(Hint{Path: filepath.ToSlash(rel), Removed: event.Has(fsnotify.Remove | fsnotify.Rename)})
			w.mu.Unlock()
		}
	}()
	go func() {
		for range notify.Errors {
			w.mu.Lock()
			w.lose()
			w.mu.Unlock()
		}
	}()
	return w, nil
}

// Close ends all watches.
func (w *Watcher) Close() { folder.Release(w.notify) }

// Add watches the folder that is now at a path.
func (w *Watcher) Add(rel string) error { return w.notify.Add(filepath.Join(w.root, rel)) }

// Remove ends the watch of a folder that is no longer at its path, unless that has ended it.
func (w *Watcher) Remove(rel string) { _ = w.notify.Remove(filepath.Join(w.root, rel)) }

// Writing is never known without close events.
func (*Watcher) Writing(_, _ string) Writing { return Unknown }
