package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
	"geowatchd/internal/printable"
)

// An archived delivery is converted again where it lies: back in the inbox, a new
// drop of its name could overwrite it. The journal marks it until the commit that
// ends its transaction.

// earlier is a delivery that may be converted again.
type earlier struct {
	delivery.Delivery
	failed, outdated bool
	// archived is zero for one that is left, or that the journal does not know.
	archived journal.Archived
}

// redo marks what a request selects.
func (l *loop) redo(root *folder.Dir, r request) (a Answer, err error) {
	if r.Job != l.spec.Name {
		return Answer{Refusal: fmt.Sprintf("the running daemon has no job %s; reload it first", r.Job)}, nil
	}
	if l.version = l.spec.Version(); r.JobVersion != "" && r.JobVersion != l.version {
		return Answer{Refusal: fmt.Sprintf("the running daemon has another version of job %s than the config has; reload it first", l.spec.Name)}, nil
	}
	all, err := l.earlier(root)
	if err != nil {
		return Answer{Refusal: err.Error()}, nil //nolint:nilerr // It is the asker's trouble, and need not stall the job.
	}
	var chosen []earlier
	if len(r.Files) > 0 {
		chosen, a.Refusal = l.chooseNamed(all, r.Files)
	} else {
		chosen, a.PassedOver = l.chooseAll(all)
	}
	stems := map[string]string{}
	for _, e := range chosen {
		if (!r.Failed || e.failed) && (!r.Outdated || e.outdated) {
			stems[e.Path()] = e.Again
		}
	}
	if a.Taken = len(stems); l.spec.Leave {
		return a, l.redoLeft(stems)
	}
	// The mark of one that is under way may be gone from the journal already.
	maps.DeleteFunc(stems, func(file, _ string) bool { return l.redos[file] != "" })
	err = l.state.journal.Redos(l.memory.Key).Change(slices.Sorted(maps.Keys(stems)), func(file string, stem *journal.Name) bool {
		*stem = journal.Name(stems[file])
		return true
	})
	if err == nil {
		maps.Copy(l.redos, stems)
	}
	return a, err
}

func (l *loop) redoLeft(paths map[string]string) error {
	var entries []*inbox.Entry
	var files []string
	for e := range l.tracker.All() {
		if _, ok := paths[e.Path()]; ok && e.State != inbox.Busy {
			entries, files = append(entries, e), append(files, e.Path())
		}
	}
	if err := l.committer.Unsee(files); err != nil {
		return err
	}
	for _, e := range entries {
		l.backlog.expect(e.Delivery)
		l.tracker.Recheck(e)
	}
	return nil
}

// earlier lists the job's deliveries, the latest first.
func (l *loop) earlier(root *folder.Dir) (all []earlier, err error) {
	if l.spec.Leave {
		for e := range l.tracker.All() {
			if failed := e.JobVersion == "" && l.committer.Unmended(e.Delivery); failed || e.JobVersion != "" {
				all = append(all, earlier{Delivery: e.Delivery, failed: failed, outdated: !failed && e.JobVersion != l.version})
			}
		}
		return all, nil
	}
	found, err := l.listArchives(root)
	known := maps.Collect(l.state.journal.Archived(l.memory.Key).Under("", &err))
	for _, d := range found {
		e := earlier{Delivery: d, archived: known[d.Path()], failed: d.Archive() == delivery.FailedDir && l.committer.Unmended(d)}
		e.Again = cmp.Or(string(e.archived.Stem), d.Main().Stem())
		e.outdated = d.Archive() == delivery.DoneDir && cmp.Or(e.archived.JobVersion, l.memory.FirstVersion) != l.version
		if l.spec.Selects(e.AsDropped().Main().Name) {
			all = append(all, e)
		}
	}
	slices.SortFunc(all, func(a, b earlier) int {
		return cmp.Or(b.archived.Time.Compare(a.archived.Time), strings.Compare(a.Path(), b.Path()))
	})
	return all, err
}

// listArchives goes by the folders, which also have what the first release archived.
func (l *loop) listArchives(root *folder.Dir) (found []delivery.Delivery, trouble error) {
	// A name that has got a number may not fit the job's match.
	rules := inbox.Rules{Formats: l.spec.Pipeline.Formats, Selects: func(string) bool { return true }}
	for _, archive := range []string{delivery.DoneDir, delivery.FailedDir} {
		dir, err := root.Sub(archive)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			trouble = err
			continue
		}
		t := inbox.Tracker{Rules: rules, Watch: func(string) {}, Unwatch: func(string) {}, Changed: func(*inbox.Entry) {}}
		t.Scan(dir)
		dir.Close()
		trouble = cmp.Or(trouble, t.Err())
		for e := range t.All() {
			if e.Dir = path.Join(archive, e.Dir); e.Kind != delivery.Foreign && e.Kind != delivery.Orphan {
				found = append(found, e.Delivery)
			}
		}
	}
	return found, trouble
}

// chooseNamed takes a path as it is in an archive, or else the latest delivery dropped under it.
func (l *loop) chooseNamed(all []earlier, files []string) (chosen []earlier, refusal string) {
	index := map[string]earlier{}
	for _, e := range slices.Backward(all) {
		_, archivedAs, _ := strings.Cut(e.Path(), "/")
		if _, taken := index[archivedAs]; e.Again != "" && !taken {
			index[archivedAs] = e
		}
		for _, d := range []delivery.Delivery{e.Delivery, e.AsDropped()} {
			for _, f := range d.Files {
				index[path.Join(d.Dir, f.Name)] = e
			}
		}
	}
	doubtful := l.unordered(all)
	for _, file := range files {
		e, ok := index[file]
		if !ok {
			return nil, fmt.Sprintf("job %s has no earlier delivery %s; give its path within the inbox, such as sub/a.csv or done/sub/a.csv", l.spec.Name, printable.Line(file))
		} else if doubt := doubtful[e.Path()]; doubt != "" && file != e.Path() {
			return nil, doubt
		}
		chosen = append(chosen, e)
	}
	return chosen, ""
}

// chooseAll leaves out what would only repeat an output, or replace a later one.
func (l *loop) chooseAll(all []earlier) (chosen []earlier, passedOver []string) {
	doubtful, met := l.unordered(all), map[string]bool{}
	for _, e := range all {
		sameness := e.Path()
		if l.spec.Replace {
			sameness = e.AsDropped().Path()
		} else if l.spec.SkipDuplicates && e.archived.Content != "" {
			sameness = e.Dir + "/" + e.archived.Content
		}
		mended := e.Again != "" && e.Archive() == delivery.FailedDir && !e.failed
		if doubt := doubtful[e.Path()]; doubt != "" {
			passedOver = append(passedOver, doubt)
		} else if !mended && !met[sameness] {
			chosen, met[sameness] = append(chosen, e), true
		}
	}
	return chosen, passedOver
}

// unordered finds the deliveries that could put old data in the place of newer: of
// what the first release archived, a-2.csv may be a later a.csv or a file of its own.
func (l *loop) unordered(all []earlier) (doubts map[string]string) {
	doubts = map[string]string{}
	unknown := map[string]bool{}
	for _, e := range all {
		unknown[e.Path()] = l.spec.Replace && e.Again != "" && e.archived.Time.IsZero()
	}
	for _, e := range all {
		if second := path.Join(e.Dir, e.Main().Stem()+"-2"+e.Main().Suffix); unknown[e.Path()] && unknown[second] {
			doubts[e.Path()] = printable.Line(fmt.Sprintf("%s may be an older version of %s, and would replace its output; to convert it all the same, name it as %[1]s", e.Path(), second))
		}
	}
	return doubts
}

// loadRedos reads the marks that an earlier run has left.
func (l *loop) loadRedos() (err error) {
	l.redos = map[string]string{}
	for file, stem := range l.state.journal.Redos(l.memory.Key).Under("", &err) {
		if !l.spec.Leave {
			l.redos[file] = string(stem)
		}
	}
	return err
}

// queueRedos has the tracker follow each marked delivery, and unmarks those that are gone.
func (l *loop) queueRedos(root *folder.Dir) error {
	missing := maps.Clone(l.redos)
	if maps.DeleteFunc(missing, func(file, _ string) bool { return l.tracker.Follows(file) }); len(missing) == 0 {
		return nil
	}
	found, trouble := l.listArchives(root)
	for _, d := range found {
		if d.Again = missing[d.Path()]; d.Again != "" {
			delete(missing, d.Path())
			l.backlog.expect(d)
			l.tracker.Add(d)
		}
	}
	return l.state.journal.Redos(l.memory.Key).Change(slices.Sorted(maps.Keys(missing)), func(file string, _ *journal.Name) bool {
		l.log.Warn("not converted again", "file", file, "reason", cmp.Or(trouble, fs.ErrNotExist))
		delete(l.redos, file)
		return false
	})
}
