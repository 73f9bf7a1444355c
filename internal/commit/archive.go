package commit

import (
	"errors"
	"fmt"
	"io/fs"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// archive begins step 5. If a name has been taken since it was chosen, the inputs get others.
func (c *Committer) archive(t *Transaction) error {
	if !t.archives() {
		return c.keepErrorText(t)
	}
	to, err := c.folders.archiveOf(t)
	if err != nil {
		return err
	}
	if t.staysArchived() && t.failed() {
		return to.WriteFile(t.archive.stem+delivery.ErrorText, c.errorText(t))
	} else if t.staysArchived() {
		return nil
	}
	from, err := c.folders.get(t.inbox, t.Delivery.Dir, false)
	if errors.Is(err, fs.ErrNotExist) && t.Delivery.Dir != "" {
		// Its owner has taken the whole subfolder away.
		return nil
	} else if err != nil {
		return err
	}
	for try := range maxRenames {
		a := archiver{from: from, to: to, resume: t.resume || try > 0}
		if t.replaced, err = a.moveAll(t, c.errorText(t)); !errors.Is(err, fs.ErrExist) {
			break
		}
		if err := c.renameArchive(t, to); err != nil {
			return err
		}
	}
	if err == nil && !t.failed() && t.Delivery.Kind != delivery.Orphan {
		t.mended = c.removeErrorTexts(t)
	}
	return err
}

// renameArchive changes names that are in the journal, but only if that takes the change.
func (c *Committer) renameArchive(t *Transaction, to *folder.Dir) error {
	renamed := *t
	err := c.nameArchive(&renamed, to)
	if err == nil {
		err = c.recordIntents(&renamed)
	}
	if err == nil {
		*t = renamed
	}
	return err
}

// archiver moves inputs from their folder to done/ or failed/.
type archiver struct {
	from, to *folder.Dir
	// resume says that an earlier try may have done any part of it.
	resume bool
}

// moveAll moves the inputs, and puts the text of a failure beside them. A file
// that is no longer the one that was read stays, and replaced is then true.
func (a archiver) moveAll(t *Transaction, errorText string) (replaced bool, err error) {
	staged := stagedName(t.id, 0)
	if t.failed() {
		if err := a.to.WriteFile(staged, errorText); err != nil {
			return false, err
		}
		defer func() { err = errors.Join(err, a.to.Remove(staged)) }()
	}
	anyMoved := false
	for n, f := range t.Delivery.Files {
		moved, err := a.move(f, t.archive.names[n])
		if err != nil {
			return false, err
		}
		anyMoved, replaced = anyMoved || moved, replaced || !moved
	}
	if t.failed() && anyMoved {
		// A file of that name was put there by the earlier try; the history has the text too.
		if err := a.to.Move(staged, a.to, t.archive.stem+delivery.ErrorText); !errors.Is(err, fs.ErrExist) {
			return replaced, err
		}
	}
	return replaced, nil
}

// move archives one file. No rename can be made to depend on which file has the
// name, so it looks before and after, and moves back a newer file that it caught.
func (a archiver) move(f delivery.File, as string) (moved bool, err error) {
	archived := false
	if a.resume {
		if archived, err = a.to.Has(as); err != nil {
			return false, err
		}
		if same, err := holds(a.to, as, f, false); same || err != nil {
			return same, err
		}
	}
	waiting, err := holds(a.from, f.Name, f, false)
	if err != nil || !waiting && !archived {
		return false, err
	}
	if waiting {
		if err := a.from.Move(f.Name, a.to, as); errors.Is(err, fs.ErrPermission) {
			// The system does not say which folder refused; cp -r makes one that does.
			return false, fmt.Errorf("%w; let geowatchd write both there and in %s, as with chmod g+w", err, a.from.Path(""))
		} else if err != nil {
			return false, err
		}
		if same, err := holds(a.to, as, f, true); same || err != nil {
			return same, err
		}
	}
	for number := 1; ; number++ {
		err := a.to.Move(as, a.from, folder.Numbered(f.Stem(), number, len(f.Suffix))+f.Suffix)
		if errors.Is(err, fs.ErrNotExist) {
			return false, nil
		} else if !errors.Is(err, fs.ErrExist) {
			return false, err
		}
	}
}

// holds reports whether a name holds the content that was read. An untouched
// stamp spares the hashing; a rename touches only its time of change.
func holds(dir *folder.Dir, name string, in delivery.File, justRenamed bool) (bool, error) {
	stamp, err := dir.Stamp(name)
	if justRenamed {
		stamp.ChangedNs = in.Stamp.ChangedNs
	}
	sum := ""
	switch {
	case err == nil && stamp == in.Stamp:
		return true, nil
	case err == nil && stamp.SizeBytes == in.Stamp.SizeBytes:
		sum, err = dir.Hash(name)
	}
	if folder.Gone(err) {
		return false, nil
	}
	return err == nil && sum == in.SHA256, err
}
