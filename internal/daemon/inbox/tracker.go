package inbox

import (
	"container/heap"
	"iter"
	"path"
	"strings"
	"time"

	"geowatchd/internal/delivery"
)

// State is where a delivery stands.
type State uint8

// The states of an entry.
const (
	// Queued entries wait for their time to come.
	Queued State = iota
	// Busy entries are being worked on, and scans leave them alone.
	Busy
	// Resting entries need nothing until they change.
	Resting
	forgotten
)

// Entry is a delivery that is in the inbox now.
type Entry struct {
	delivery.Delivery
	State State
	// Since is when the files were last seen to change, by our own clock.
	Since time.Time
	// Why is what the entry waits for. It and the next three are the caller's,
	// and are reset when the files change.
	Why     string
	Stalled bool
	Tries   int
	// JobVersion is that which converted a delivery that is left.
	JobVersion string

	due     time.Time
	index   int
	touched bool
}

// Forgotten reports whether the tracker has dropped the entry.
func (e *Entry) Forgotten() bool { return e.State == forgotten }

// Tracker follows the deliveries of one inbox. It is for one goroutine.
type Tracker struct {
	Rules  Rules
	Settle time.Duration
	// Watch is called for every folder before it is listed, and Unwatch when it has gone.
	Watch, Unwatch func(rel string)
	// Changed is called for an entry that is new or has changed, once it is queued to settle.
	Changed func(*Entry)
	// Notes has the paths of ours, as last listed. The caller keeps it up with those that it makes and removes.
	Notes map[string]bool

	dirs     map[string]*dirState
	queue    queue
	touched  []*Entry
	toRestat []*Entry
	dirty    bool
}

// dirState is what is known of one folder of the inbox.
type dirState struct {
	// owners maps each file to its entry.
	owners map[string]*Entry
	// subs and notes are the names of its subfolders, and of our notes.
	subs, notes []string
	// listing is a hash of the names last grouped; 0 forces grouping.
	listing  uint64
	listedAt time.Time
	// dirty asks for a new listing; deferred for one when a busy entry is released.
	dirty, deferred bool
	// gone is set for a folder that is remembered only for its busy entries.
	gone bool
	err  error
}

func (t *Tracker) dir(rel string) *dirState {
	if t.dirs == nil {
		t.dirs, t.Notes = map[string]*dirState{}, map[string]bool{}
	}
	if t.dirs[rel] == nil {
		t.dirs[rel] = &dirState{owners: map[string]*Entry{}, dirty: true}
	}
	return t.dirs[rel]
}

// All yields every entry, in no order.
func (t *Tracker) All() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for _, dir := range t.dirs {
			for name, e := range dir.owners {
				if name == e.Main().Name && !yield(e) {
					return
				}
			}
		}
	}
}

// Next returns the entry whose time has come, or else when the next one's does.
// Both are zero if the queue is empty, or a Refresh must come first.
func (t *Tracker) Next(now time.Time) (ready *Entry, due time.Time) {
	if len(t.queue) == 0 {
		return nil, time.Time{}
	}
	e := t.queue[0]
	if e.due.After(now) {
		return nil, e.due
	}
	// A set has settled only if no further part had come by the end of that time.
	if dir := t.dirs[e.Dir]; e.Kind != delivery.Single && e.Again == "" && dir.err == nil && dir.listedAt.Before(e.due) {
		dir.dirty, t.dirty = true, true
		return nil, time.Time{}
	}
	return e, time.Time{}
}

// Queued returns how many entries wait for their time.
func (t *Tracker) Queued() int { return len(t.queue) }

func (t *Tracker) setState(e *Entry, s State) {
	if e.State == Queued {
		heap.Remove(&t.queue, e.index)
	}
	if dir := t.dirs[e.Dir]; e.State == Busy && (e.touched || dir.deferred) {
		dir.listing, dir.dirty, dir.deferred, t.dirty = 0, true, false, true
		t.touched = append(t.touched, e)
	}
	e.State = s
}

// Take marks an entry as busy, until Schedule, Rest, Recheck or Forget.
func (t *Tracker) Take(e *Entry) {
	t.setState(e, Busy)
	e.touched = false
}

// Hold returns a busy entry for a delivery that an earlier run had taken.
func (t *Tracker) Hold(d delivery.Delivery) *Entry {
	e := &Entry{Delivery: d, State: Busy, Since: time.Now(), touched: true}
	t.own(e)
	return e
}

// Add follows a delivery that no scan finds, as it lies in an archive.
func (t *Tracker) Add(d delivery.Delivery) {
	e := &Entry{Delivery: d, State: Resting}
	t.own(e)
	t.restart(e)
}

// Follows reports whether a path is that of an entry's file.
func (t *Tracker) Follows(file string) bool {
	parent, name := path.Split(file)
	dir := t.dirs[strings.TrimSuffix(parent, "/")]
	return dir != nil && dir.owners[name] != nil
}

// Schedule queues an entry for a time, or for the end of its settling if that is later.
func (t *Tracker) Schedule(e *Entry, due time.Time) {
	t.setState(e, Queued)
	if e.due = e.Since.Add(t.Settle); due.After(e.due) {
		e.due = due
	}
	heap.Push(&t.queue, e)
}

// Rest leaves an entry alone until it changes.
func (t *Tracker) Rest(e *Entry) { t.setState(e, Resting) }

// Recheck forgets an entry, and has its folder listed again at once.
func (t *Tracker) Recheck(e *Entry) {
	t.dirs[e.Dir].dirty, t.dirty = true, true
	t.Forget(e)
}

// Forget drops an entry whose files have left the inbox.
func (t *Tracker) Forget(e *Entry) {
	t.setState(e, forgotten)
	dir := t.dirs[e.Dir]
	dir.listing = 0
	for _, f := range e.Files {
		if dir.owners[f.Name] == e {
			delete(dir.owners, f.Name)
		}
	}
}

func (t *Tracker) own(e *Entry) {
	dir := t.dir(e.Dir)
	for _, f := range e.Files {
		dir.owners[f.Name] = e
	}
}

// queue is a heap by due time.
type queue []*Entry

func (q queue) Len() int           { return len(q) }
func (q queue) Less(a, b int) bool { return q[a].due.Before(q[b].due) }

func (q queue) Swap(a, b int) {
	q[a], q[b] = q[b], q[a]
	q[a].index, q[b].index = a, b
}

func (q *queue) Push(x any) {
	e := x.(*Entry)
	e.index = len(*q)
	*q = append(*q, e)
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	e := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return e
}
