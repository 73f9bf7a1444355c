package outbox

import (
	"errors"
	"io/fs"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// ErrLost says that staged files were removed before they were published.
var ErrLost = errors.New("the staged output has vanished from the outbox")

// Publisher moves one intent's staged files to their names.
type Publisher struct {
	// Root holds the staged files, and Dir takes the output.
	Root, Dir *folder.Dir
	Formats   *formats.Registry
	Intent    *journal.Intent
}

// order lists the parts as they must appear: a main file after its side files,
// for a job that watches this outbox, and the JSON report last of all.
func (p Publisher) order() []int {
	rank := func(n int) int {
		switch suffix := p.Intent.Parts[n].Suffix; {
		case suffix == ReportJSON:
			return 2
		case !slices.Contains(Reports, suffix) && p.Formats.Claims("x"+suffix):
			return 1
		}
		return 0
	}
	order := make([]int, len(p.Intent.Parts))
	for n := range order {
		order[n] = n
	}
	slices.SortStableFunc(order, func(a, b int) int { return rank(a) - rank(b) })
	return order
}

func (p Publisher) names(n int) (staged, final string) {
	return StagedName(p.Intent.ID, n), p.Intent.Output + p.Intent.Parts[n].Suffix
}

// Publish renames the staged files. With resume, an earlier try may have renamed
// some or all, and a consumer may have taken those away since. The error wraps
// fs.ErrExist if a name has been taken since it was chosen.
func (p Publisher) Publish(resume bool) error {
	todo := p.order()
	if resume {
		var err error
		if todo, err = p.remaining(todo); err != nil || len(todo) == 0 {
			return err
		}
	}
	move := p.Root.Move
	if p.Intent.Replace {
		move = p.Root.Replace
		// The older report goes first: it must never vouch for newer data.
		for _, suffix := range slices.Concat([]string{ReportJSON}, p.Intent.Stale) {
			if err := p.Dir.Remove(p.Intent.Output + suffix); err != nil {
				return err
			}
		}
	}
	var moved []string
	for _, n := range todo {
		staged, final := p.names(n)
		err := move(staged, p.Dir, final)
		if errors.Is(err, fs.ErrNotExist) {
			if has, statErr := p.Root.Has(staged); !has && statErr == nil {
				// The witness goes too, lest a crash now make the loss look like success.
				return errors.Join(ErrLost, Remove(p.Dir, moved), p.Root.Remove(StagedName(p.Intent.Witness, 0)))
			}
		}
		if err != nil {
			return err
		}
		moved = append(moved, final)
	}
	return nil
}

// remaining returns the parts that are still staged.
func (p Publisher) remaining(order []int) (todo []int, err error) {
	for _, n := range order {
		if has, err := p.Root.Has(StagedName(p.Intent.ID, n)); err != nil {
			return nil, err
		} else if has {
			todo = append(todo, n)
		}
	}
	if trusted, err := p.Root.Has(StagedName(p.Intent.Witness, 0)); trusted || err != nil {
		return todo, err
	}
	// Someone has cleared away hidden files, or this is not the same folder. Only
	// the report itself can still show that the output was published.
	last := order[len(order)-1]
	_, final := p.names(last)
	sum, err := p.Dir.Hash(final)
	if err != nil && !folder.Gone(err) {
		return nil, err
	}
	if err != nil || sum != p.Intent.Parts[last].SHA256 {
		return nil, ErrLost
	}
	return nil, nil
}

// Withdraw takes back the parts that were published, so that the whole output
// can be given another name.
func (p Publisher) Withdraw() error {
	for _, n := range p.order() {
		staged, final := p.names(n)
		if has, err := p.Root.Has(staged); has || err != nil {
			return err
		}
		if err := p.Dir.Move(final, p.Root, staged); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
