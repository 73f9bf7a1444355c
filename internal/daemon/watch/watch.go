// Package watch passes on the system's file events for the folders of one inbox.
// They are hints: a share gives none, and any may be lost.
package watch

import "sync"

// maxHints bounds what is kept for a reader that is held up.
const maxHints = 1 << 16

// Hint says that something happened to a path, given with slashes from the top
// of the inbox. The path "" stands for the inbox itself.
type Hint struct {
	Path    string
	Removed bool
}

// Writing is what the events tell of a file's writer.
type Writing uint8

const (
	// Unknown is for a file that no event has told of.
	Unknown Writing = iota
	// Closed is for one that was closed or renamed into place after its last change.
	Closed
	// Changed is for one that has changed and not been closed since. Setting a
	// file's length or time by its name looks the same.
	Changed
	// Open is for one that was seen made and written to, and not closed.
	Open
	created
)

// hints is the part of a Watcher that all systems share.
type hints struct {
	// Ready has a value when Take has something to give.
	Ready chan struct{}

	mu      sync.Mutex
	pending []Hint
	lost    bool
}

// add and lose are called with mu held.
func (h *hints) add(hint Hint) {
	if len(h.pending) < maxHints {
		h.pending = append(h.pending, hint)
	} else {
		h.lost = true
	}
	h.wake()
}

func (h *hints) lose() {
	h.lost = true
	h.wake()
}

func (h *hints) wake() {
	select {
	case h.Ready <- struct{}{}:
	default:
	}
}

// Take returns the hints since the last call, and whether any were lost.
func (h *hints) Take() (taken []Hint, lost bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	taken, lost = h.pending, h.lost
	h.pending, h.lost = nil, false
	return taken, lost
}
