package inbox

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
	"geowatchd/internal/outbox"
)

// Archiver moves one intent's inputs from their folder to done/ or failed/.
type Archiver struct {
	From, To *folder.Dir
	Intent   *journal.Intent
}

// Name chooses names in the archive that are neither taken nor among reserved,
// and adds them to it. The files of a set keep one stem.
func (a Archiver) Name(reserved map[string]bool) error {
	i := a.Intent
	longest := 0
	if i.Error != "" {
		longest = len(ErrorSuffix)
	}
	for _, in := range i.Inputs {
		longest = max(longest, len(in.Suffix))
	}
	for number := 1; ; number++ {
		i.Base = folder.Numbered(stemOf(i.Inputs[0]), number, longest)
		var names []string
		for n, in := range i.Inputs {
			i.Inputs[n].As = folder.Numbered(stemOf(in), number, longest) + in.Suffix
			names = append(names, i.Inputs[n].As)
		}
		if i.Error != "" {
			names = append(names, i.Base+ErrorSuffix)
		}
		taken, err := a.To.Has(names...)
		if err != nil {
			return err
		}
		for _, name := range names {
			taken = taken || reserved[a.To.Path(strings.ToLower(name))]
		}
		if !taken {
			for _, name := range names {
				reserved[a.To.Path(strings.ToLower(name))] = true
			}
			return nil
		}
	}
}

// Archive moves the inputs, and puts the explanation of a failure beside them.
// A file that is no longer the one that was read stays, and left is then true.
// With resume, an earlier try may have done any part of this. The error wraps
// fs.ErrExist if a name has been taken since it was chosen.
func (a Archiver) Archive(explanation string, resume bool) (left bool, err error) {
	staged, final := outbox.StagedName(a.Intent.ID, 0), a.Intent.Base+ErrorSuffix
	explain := explanation != ""
	if explain {
		if err := a.To.WriteFile(staged, explanation); err != nil {
			return false, err
		}
		defer func() { err = errors.Join(err, a.To.Remove(staged)) }()
	}
	anyMoved := false
	for _, in := range a.Intent.Inputs {
		moved, err := a.move(in, resume)
		if err != nil {
			return false, err
		}
		anyMoved, left = anyMoved || moved, left || !moved
	}
	if explain && anyMoved {
		// A file of that name was put there by the earlier try; the history has the text too.
		if err := a.To.Move(staged, a.To, final); !errors.Is(err, fs.ErrExist) {
			return left, err
		}
	}
	return left, nil
}

// move archives one file. No rename can be made to depend on which file has the
// name, so it looks before and after, and returns a newcomer that it caught.
func (a Archiver) move(in journal.Input, resume bool) (moved bool, err error) {
	archived := false
	if resume {
		if archived, err = a.To.Has(in.As); err != nil {
			return false, err
		}
		if same, err := holds(a.To, in.As, in, false); same || err != nil {
			return same, err
		}
	}
	waiting, err := holds(a.From, in.Name, in, false)
	if err != nil || !waiting && !archived {
		return false, err
	}
	if waiting {
		if err := a.From.Move(in.Name, a.To, in.As); errors.Is(err, fs.ErrPermission) {
			// The system does not say which folder refused; cp -r makes one that does.
			return false, fmt.Errorf("%w; let geowatchd write both there and in %s, as with chmod g+w", err, a.From.Path(""))
		} else if err != nil {
			return false, err
		}
		if same, err := holds(a.To, in.As, in, true); same || err != nil {
			return same, err
		}
	}
	for number := 1; ; number++ {
		err := a.To.Move(in.As, a.From, folder.Numbered(stemOf(in), number, len(in.Suffix))+in.Suffix)
		if errors.Is(err, fs.ErrNotExist) {
			return false, nil
		} else if !errors.Is(err, fs.ErrExist) {
			return false, err
		}
	}
}

// holds reports whether a name holds the content that was read. An untouched
// stamp spares the hashing; a rename touches only its time of change.
func holds(dir *folder.Dir, name string, in journal.Input, justRenamed bool) (bool, error) {
	stamp, err := dir.Stat(name)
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
