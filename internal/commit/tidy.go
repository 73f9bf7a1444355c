package commit

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// Tidy removes the archived inputs whose time is over, and forgets the files that
// are gone. It returns how many deliveries are remembered still, and may run beside Run.
func (c *Committer) Tidy(ctx context.Context, log *slog.Logger) (remembered int, err error) {
	root, err := c.store.openRoot(c.job.Inbox)
	if err != nil {
		return 0, err
	}
	defer root.Close()
	t := tidier{Committer: c, log: log, root: root}
	defer t.leave()
	err = errors.Join(t.archives(ctx), t.seen(ctx), t.errorTexts())
	return t.remembered, err
}

// tidier goes through a job's memory in order of path, with one folder open.
type tidier struct {
	*Committer
	log        *slog.Logger
	root       *folder.Dir
	remembered int

	dir     *folder.Dir
	dirPath string
}

// enter returns the folder of a path within the inbox.
func (t *tidier) enter(file string) (dir *folder.Dir, err error) {
	if rel, _ := path.Split(file); t.dir == nil || rel != t.dirPath {
		t.leave()
		t.dirPath = rel
		t.dir, err = t.root.Sub(rel)
	}
	return t.dir, err
}

func (t *tidier) leave() {
	if t.dir != nil {
		t.dir.Close()
		t.dir = nil
	}
}

// gone reports whether a path is certainly not there.
func (t *tidier) gone(file string) bool {
	dir, err := t.enter(file)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	has, err := dir.Has(path.Base(file))
	return !has && err == nil
}

func (t *tidier) archives(ctx context.Context) (err error) {
	var trouble error
	forget := map[string]time.Time{}
	archived := t.store.journal.Archived(t.memory.Key)
	for file, a := range archived.Under("", &err) {
		if ctx.Err() != nil {
			break
		}
		archive, _, _ := strings.Cut(file, "/")
		done := t.gone(file)
		if retain := t.job.Retain[archive]; !done && retain > 0 && time.Since(a.Time) > retain {
			var err error
			done, err = t.expire(file, a)
			trouble = cmp.Or(trouble, err)
		}
		if done {
			forget[file] = a.Time
		} else {
			t.remembered++
		}
	}
	// Another delivery may have taken the name since.
	return errors.Join(err, trouble, archived.Change(slices.Sorted(maps.Keys(forget)), func(file string, a *journal.Archived) bool {
		return a.Time.After(forget[file])
	}))
}

// expire removes an archived delivery, unless any of it has changed: it is then someone's own.
func (t *tidier) expire(file string, a journal.Archived) (done bool, err error) {
	if stem, err := t.store.journal.Redos(t.memory.Key).Get(file); stem != "" || err != nil {
		return false, err
	}
	dir, err := t.enter(file)
	if err != nil {
		return false, err
	}
	for _, f := range a.Files {
		if sum, err := dir.Hash(string(f.Name)); err != nil && !folder.Gone(err) {
			return false, err
		} else if sum != f.SHA256 && !errors.Is(err, fs.ErrNotExist) {
			t.log.Info("kept for good, as it has changed since it was archived", "file", file)
			return true, nil
		}
	}
	// The main file goes last: while it is there, a next try finds the rest.
	textName := strings.TrimSuffix(path.Base(file), path.Ext(file)) + delivery.ErrorText
	if text, _ := dir.ReadText(textName); strings.Contains(text, keptLine(file)) {
		err = dir.Remove(textName)
	}
	for _, f := range slices.Backward(a.Files) {
		if err == nil {
			err = dir.RemoveWhole(string(f.Name))
		}
	}
	if err == nil {
		t.log.Info("removed, as its time in retain is over", "file", file, "files", len(a.Files), "archived", a.Time.Format(time.RFC3339))
	}
	return err == nil, err
}

// seen forgets the left inputs that were gone the last time too. The latest of
// them, as many as the history has, stay known in case they are put back.
func (t *tidier) seen(ctx context.Context) (err error) {
	type absence struct {
		file  string
		since time.Time
	}
	var absent []absence
	now, marks := time.Now(), map[string]time.Time{}
	seen := t.store.journal.Seen(t.memory.Key)
	for file, s := range seen.Under("", &err) {
		if ctx.Err() != nil {
			break
		}
		t.remembered++
		switch gone := t.gone(file); {
		case gone && s.Gone.IsZero():
			marks[file] = now
		case gone:
			absent = append(absent, absence{file, s.Gone})
		case !s.Gone.IsZero():
			marks[file] = time.Time{}
		}
	}
	slices.SortFunc(absent, func(a, b absence) int { return b.since.Compare(a.since) })
	files := slices.Sorted(maps.Keys(marks))
	for _, a := range absent[min(len(absent), t.job.History):] {
		files = append(files, a.file)
		t.remembered--
	}
	return errors.Join(err, seen.Change(files, func(file string, s *journal.Seen) bool {
		if mark, ok := marks[file]; ok {
			s.Gone = mark
			return true
		}
		// It may have come back and been converted just now.
		return s.Gone.IsZero()
	}))
}

// errorTexts removes those in the state folder whose input is gone.
func (t *tidier) errorTexts() error {
	top := filepath.Join(t.store.stateDir, ErrorTextsOf(t.job.Name))
	return fs.WalkDir(os.DirFS(top), ".", func(text string, _ fs.DirEntry, _ error) error {
		// A name that had to be cut does not lead back to its input.
		if file, ok := strings.CutSuffix(text, delivery.ErrorText); ok && !folder.MayBeCut(path.Base(text)) && t.gone(file) {
			return os.Remove(filepath.Join(top, text))
		}
		return nil
	})
}
