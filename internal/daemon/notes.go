package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/printable"
)

const (
	// signature ends every note. No file without it is removed or written over.
	signature = "\ngeowatchd wrote this note, and removes it when it no longer holds.\n"
	// maxSilence is the longest that a delivery waits without a note.
	maxSilence = 30 * time.Second
	// recheckFailed is how often the note of a failure is checked against failed/.
	recheckFailed = 30 * time.Second
	// notesPerLook keeps a folder of photographs from holding up the deliveries.
	notesPerLook = 500
)

// notes answers those who see only the inbox. It keeps no record: each look at
// the inbox brings the notes that are there in line with those that should be.
type notes struct {
	spec *config.Job
	log  *slog.Logger
	// outboxes get no notes, as programs read them and nobody drops files there.
	outboxes []string

	// wanted has the entries that are to have a note, and what each has been given.
	wanted map[*inbox.Entry]givenNote
	// pointers has, by path, the notes of failures that are still to be written.
	pointers map[string]string
	// failed has the notes that were found to point to failed/ since checkedAt.
	failed    map[string]bool
	checkedAt time.Time
	// due is set when there is a note to write.
	due, warned bool
}

type givenNote struct {
	// cause is what its text was made from.
	cause   string
	refused bool
}

func newNotes(cfg *config.Config, spec *config.Job, log *slog.Logger) *notes {
	n := &notes{spec: spec, log: log, wanted: map[*inbox.Entry]givenNote{}, pointers: map[string]string{}}
	for _, j := range cfg.Jobs {
		n.outboxes = append(n.outboxes, j.Outbox)
	}
	return n
}

func (n *notes) allowedIn(dir string) bool {
	return !n.spec.Leave && !slices.ContainsFunc(n.outboxes, func(outbox string) bool { return within(outbox, filepath.Join(n.spec.Inbox, dir)) })
}

func noteOf(d delivery.Delivery) string {
	return path.Join(d.Dir, folder.Numbered(d.Main().Name, 1, len(delivery.Note))+delivery.Note)
}

// want asks for a note beside an entry, for as long as that has a Why.
func (n *notes) want(e *inbox.Entry) {
	if given := n.wanted[e]; given.cause != causeOf(e) && n.allowedIn(e.Dir) {
		n.wanted[e], n.due = given, true
	}
}

// wantIfLong is want for a delivery that is incomplete or stalled, once it has been for a while.
func (n *notes) wantIfLong(e *inbox.Entry) {
	if time.Since(e.Since) >= min(maxSilence, max(n.spec.Patience/2, time.Second)) {
		n.want(e)
	}
}

// causeOf leaves out the errors of a stall, which name the server's folders and differ at each try.
func causeOf(e *inbox.Entry) string {
	if e.Stalled {
		return "The trouble is with the server or the file's permissions, not with its content."
	}
	return e.Why
}

func (n *notes) textOf(e *inbox.Entry) string {
	name, cause := printable.Line(e.Main().Name), printable.Lines(causeOf(e))
	switch {
	case e.Stalled:
		return fmt.Sprintf("%s has not been converted yet.\n\n%s Leave it here: it is tried again and again.\n"+
			"If this note stays, tell whoever looks after geowatchd; 'geowatchd status' shows them the cause.\n", name, cause)
	case e.Kind != delivery.Foreign:
		return fmt.Sprintf("%s has not been converted yet.\n\n%s\n\n"+
			"Finish the copy, add what is missing, or close the program that has it open. It is then converted.\n", name, cause)
	case n.spec.Selects(e.Main().Name):
		return fmt.Sprintf("%s was not converted: %s.\n\nDrop a copy of the file itself here, and take this one away.\n", name, cause)
	}
	return fmt.Sprintf("%s was not converted, as it is not a kind of file that this folder takes.\n\n"+
		"This folder takes\n%s\nSave or export your data as one of those, and drop that here. Then take this file away.\n\n"+
		"For the administrator\nJob %s skipped it: %s.\n", name, accepted(n.spec), printable.Line(n.spec.Name), cause)
}

// accepted lists what a job takes.
func accepted(spec *config.Job) (list string) {
	if len(spec.Match) > 0 {
		return "  files named " + printable.Line(strings.Join(spec.Match, " or ")) + "\n"
	}
	for _, f := range spec.Pipeline.Formats.All() {
		if f.Open != nil && (spec.Pipeline.Read.Format == "" || strings.EqualFold(f.Name, spec.Pipeline.Read.Format)) {
			list += fmt.Sprintf("  %-10s %s\n", f.Extensions[0], printable.Line(cmp.Or(f.Description, f.Name)))
		}
	}
	return list
}

// pointToFailed leaves a note in a subfolder, from which failed/ is out of sight.
// It bears the name that the file has in failed/, and stays while that has an error text.
func (n *notes) pointToFailed(dropped, archived delivery.Delivery, reason string) {
	if dropped.Dir == "" || !n.allowedIn(dropped.Dir) {
		return
	}
	text := fmt.Sprintf("%s was not converted.\n\n%s\n\nIt is kept, unchanged, as %s, counted from the top of the inbox.\n"+
		"Mend it and drop it here again, or pass this note to whoever looks after geowatchd.\n",
		printable.Line(dropped.Main().Name), printable.Lines(reason), printable.Line(archived.Path()))
	archived.Dir = dropped.Dir
	n.pointers[noteOf(archived)], n.due = text, true
}

// update takes the paths of the notes that the last look found.
func (n *notes) update(root *folder.Dir, found map[string]bool) {
	if n.due = false; n.spec.Leave {
		return
	}
	for note, text := range n.pointers {
		if n.put(root, note, text) {
			found[note] = true
		}
	}
	clear(n.pointers)
	wanted, written := make(map[string]bool, len(n.wanted)), 0
	for e, given := range n.wanted {
		if e.Forgotten() || e.Why == "" {
			delete(n.wanted, e)
			continue
		}
		note := noteOf(e.Delivery)
		if wanted[note] = true; given.cause == causeOf(e) && (found[note] || given.refused) {
			continue
		}
		if written++; written > notesPerLook {
			n.due = true
			continue
		}
		n.wanted[e], found[note] = givenNote{cause: causeOf(e), refused: !n.put(root, note, n.textOf(e))}, true
	}
	if time.Since(n.checkedAt) > recheckFailed {
		n.failed, n.checkedAt = map[string]bool{}, time.Now()
	}
	for note := range found {
		if wanted[note] || n.failed[note] {
			continue
		}
		// One that cannot be removed is also left alone for a while.
		if n.failed[note] = isUnmended(root, strings.TrimSuffix(note, delivery.Note)) || !n.put(root, note, ""); !n.failed[note] {
			delete(found, note)
			delete(n.failed, note)
		}
	}
}

// recheck has the notes of failures checked at the next look.
func (n *notes) recheck() { n.checkedAt, n.due = time.Time{}, true }

func isUnmended(root *folder.Dir, file string) bool {
	dir, err := root.Sub(path.Join(delivery.FailedDir, path.Dir(file)))
	if err != nil {
		return false
	}
	defer dir.Close()
	stem, _ := folder.Split(path.Base(file))
	kept, _ := dir.Has(path.Base(file))
	explained, _ := dir.Has(stem + delivery.ErrorText)
	return kept && explained
}

// put gives a note its text, or removes it for an empty one, and reports whether it could.
func (n *notes) put(root *folder.Dir, note, text string) bool {
	rel, name := path.Split(note)
	dir, err := root.Sub(rel)
	if err != nil {
		return text == "" && errors.Is(err, fs.ErrNotExist)
	}
	defer dir.Close()
	older, err := dir.ReadText(name)
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
	case older != "" && !strings.HasSuffix(older, signature):
		return false
	case text == "":
		err = dir.Remove(name)
	case older != text+signature:
		err = dir.WriteUnsynced(name, text+signature)
	}
	if err != nil && !n.warned {
		n.warned = true
		n.log.Info("a note cannot be kept beside its file", "error", err)
	}
	return err == nil
}
