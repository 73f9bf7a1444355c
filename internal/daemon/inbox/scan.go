package inbox

import (
	"errors"
	"hash/maphash"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

const (
	maxDepth = 32
	// statsPerScan bounds the cost of a scan. Every scan finds new names; in a
	// larger inbox, the files already known take turns to be checked for changes.
	statsPerScan = 4000
	// statsPerFolder is what a folder that is one delivery counts for.
	statsPerFolder = 100
)

var listingSeed = maphash.MakeSeed()

// Hint says that something happened to a path within the inbox, and
// whether that was its removal. Hints only bring forward what Scan would find.
func (t *Tracker) Hint(rel string, removed bool) {
	parent, name := path.Split(rel)
	dir := t.dirs[strings.TrimSuffix(parent, "/")]
	if dir == nil || delivery.Ignored(name) {
		return
	}
	t.relist(rel)
	switch e := dir.owners[name]; {
	case e == nil:
		if !removed || slices.Contains(dir.subs, name) {
			dir.dirty, t.dirty = true, true
		}
	case e.Kind == delivery.Foreign:
		if removed {
			dir.dirty, t.dirty = true, true
		}
	case e.State == Busy:
		e.touched = e.touched || !removed
	case !e.touched:
		e.touched, t.dirty = true, true
		t.touched = append(t.touched, e)
	}
}

// relist has a known folder listed again, with all below it: another may have taken its name.
func (t *Tracker) relist(rel string) {
	if dir := t.dirs[rel]; dir != nil {
		dir.dirty, t.dirty = true, true
		for _, name := range dir.subs {
			t.relist(path.Join(rel, name))
		}
	}
}

// Dirty reports whether Refresh has anything to do.
func (t *Tracker) Dirty() bool { return t.dirty }

// Scan looks at the whole inbox.
func (t *Tracker) Scan(root *folder.Dir) {
	if len(t.toRestat) == 0 {
		t.toRestat = slices.Collect(t.All())
	}
	turn := 0
	for stats := 0; turn < len(t.toRestat) && stats < statsPerScan; turn++ {
		if stats++; t.toRestat[turn].Kind == delivery.Folder {
			stats += statsPerFolder
		}
	}
	t.touched = append(t.touched, t.toRestat[:turn]...)
	clear(t.toRestat[:turn])
	t.toRestat = t.toRestat[turn:]
	for rel, dir := range t.dirs {
		if dir.dirty = true; dir.gone && len(dir.owners) == 0 {
			delete(t.dirs, rel)
		}
	}
	t.Refresh(root)
}

// Refresh looks at what there have been hints about.
func (t *Tracker) Refresh(root *folder.Dir) {
	t.restatTouched(root)
	t.walk(root, "", 0)
	t.dirty = false
}

// Err returns the trouble with a folder that cannot be listed.
func (t *Tracker) Err() error {
	for _, rel := range slices.Sorted(maps.Keys(t.dirs)) {
		if err := t.dirs[rel].err; err != nil {
			return err
		}
	}
	return nil
}

func (t *Tracker) restatTouched(root *folder.Dir) {
	byDir := map[string][]*Entry{}
	for _, e := range t.touched {
		if e.State == Queued || e.State == Resting {
			e.touched = false
			byDir[e.Dir] = append(byDir[e.Dir], e)
		}
	}
	t.touched = nil
	for rel, entries := range byDir {
		dir, err := root.Sub(rel)
		if err != nil {
			t.dirs[rel].dirty = true
			continue
		}
		for _, e := range entries {
			if e.State != forgotten {
				t.restat(dir, e, false)
			}
		}
		dir.Close()
	}
}

// restat starts an entry's settling anew if it is new or has changed.
func (t *Tracker) restat(dir *folder.Dir, e *Entry, changed bool) {
	for n := range e.Files {
		if e.Kind == delivery.Foreign {
			break
		}
		// Any other error will come again when the file is opened, and be reported then.
		if stamp, err := dir.Stamp(e.Files[n].Name); folder.Gone(err) {
			t.Recheck(e)
			return
		} else if err == nil && !stamp.Same(e.Files[n].Stamp) {
			e.Files[n].Stamp, changed = stamp, true
		}
	}
	if changed {
		t.restart(e)
	}
}

func (t *Tracker) restart(e *Entry) {
	e.Since, e.Why, e.Stalled, e.Tries, e.JobVersion = time.Now(), "", false, 0, ""
	t.Schedule(e, time.Time{})
	t.Changed(e)
}

func (t *Tracker) walk(root *folder.Dir, rel string, depth int) {
	state := t.dir(rel)
	if state.dirty {
		state.dirty, state.gone = false, false
		if state.err = t.list(root, rel, depth); rel != "" && errors.Is(state.err, fs.ErrNotExist) {
			t.drop(rel)
			return
		}
	}
	for _, name := range state.subs {
		t.walk(root, path.Join(rel, name), depth+1)
	}
}

func (t *Tracker) list(root *folder.Dir, rel string, depth int) error {
	dir, err := root.Sub(rel)
	if err != nil {
		return err
	}
	defer dir.Close()
	t.Watch(rel)
	state, started := t.dirs[rel], time.Now()
	files := make([]listed, 0, len(state.owners))
	var subs []string
	listing := uint64(1)
	t.forgetNotes(rel, state)
	err = dir.List(func(name string, kind fs.FileMode) {
		switch {
		case strings.HasSuffix(name, delivery.Note):
			t.Notes[path.Join(rel, name)], state.notes = true, append(state.notes, name)
		case state.owners[name] == nil && delivery.Ignored(name):
		case rel == "" && (strings.EqualFold(name, delivery.DoneDir) || strings.EqualFold(name, delivery.FailedDir)):
		case kind == fs.ModeDir && depth < maxDepth && !t.Rules.Formats.ClaimsFolder(name):
			subs = append(subs, name)
		default:
			files = append(files, listed{name, kind})
			listing += maphash.String(listingSeed, name) * (2*uint64(kind) + 1)
		}
	})
	if err != nil {
		return err
	}
	slices.Sort(subs)
	for _, name := range state.subs {
		if _, still := slices.BinarySearch(subs, name); !still {
			t.drop(path.Join(rel, name))
		}
	}
	state.subs, state.listedAt = subs, started
	if listing != state.listing {
		t.regroup(dir, state, t.Rules.group(rel, files))
		if state.listing = listing; state.dirty {
			// A file went while we looked, and may be back under the same name.
			state.listing = 0
		}
	}
	return nil
}

func (t *Tracker) forgetNotes(rel string, state *dirState) {
	for _, name := range state.notes {
		delete(t.Notes, path.Join(rel, name))
	}
	state.notes = nil
}

// regroup brings a folder's entries in line with the deliveries found in it.
func (t *Tracker) regroup(dir *folder.Dir, state *dirState, found []delivery.Delivery) {
	kept := make(map[*Entry]bool, len(state.owners))
	var fresh []delivery.Delivery
	for _, d := range found {
		if e := state.owners[d.Main().Name]; e != nil && sameFiles(e.Delivery, d) {
			kept[e] = true
		} else if state.anyBusy(d) {
			state.deferred = true
		} else {
			fresh = append(fresh, d)
		}
	}
	for _, e := range state.owners {
		if !kept[e] && e.State != Busy {
			t.Forget(e)
		}
	}
	for _, d := range fresh {
		e := &Entry{Delivery: d, State: Resting}
		t.own(e)
		t.restat(dir, e, true)
	}
}

func (s *dirState) anyBusy(d delivery.Delivery) bool {
	for _, f := range d.Files {
		if e := s.owners[f.Name]; e != nil && e.State == Busy {
			return true
		}
	}
	return false
}

// drop forgets a subfolder that has gone, but for the entries that are busy.
func (t *Tracker) drop(rel string) {
	state := t.dirs[rel]
	if state == nil {
		return
	}
	for _, name := range state.subs {
		t.drop(path.Join(rel, name))
	}
	t.Unwatch(rel)
	t.forgetNotes(rel, state)
	state.subs, state.err, state.gone = nil, nil, true
	for _, e := range state.owners {
		if e.State != Busy {
			t.Forget(e)
		}
	}
	if len(state.owners) == 0 {
		delete(t.dirs, rel)
	}
}
