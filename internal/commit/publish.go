package commit

import (
	"errors"
	"io/fs"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

var errLost = errors.New("the staged output has vanished from the outbox")

// publish is step 4. If a name has been taken since it was chosen, or is refused,
// the whole output gets another.
func (c *Committer) publish(t *Transaction) error {
	if !t.hasOutput() || t.output.published {
		return nil
	}
	root, dir, err := c.folders.outputOf(t)
	if err != nil {
		return err
	}
	p := publisher{root: root, dir: dir, id: t.id, output: &t.output, order: t.output.order(c.job.Formats)}
	stem := t.Delivery.Main().Stem()
	for range maxRenames {
		if err = p.moveParts(t.resume); folder.BadName(err) {
			stem = folder.Plain(t.Delivery.Main().Stem())
		} else if !errors.Is(err, fs.ErrExist) || t.output.replace {
			break
		}
		if err := p.withdraw(); err != nil {
			return err
		}
		if err := c.rename(t, func(renamed *Transaction) error { return c.nameOutput(renamed, dir, stem) }); err != nil {
			return err
		}
	}
	return err
}

// find returns the number of the part with a suffix, or -1.
func (o *output) find(suffix string) int {
	return slices.IndexFunc(o.parts, func(p delivery.Part) bool { return p.Suffix == suffix })
}

// order numbers the parts as they must appear: a main file after its side files,
// for a job that watches this outbox, and the JSON report last of all.
func (o *output) order(registry *formats.Registry) []int {
	var sides, mains []int
	for n, part := range o.parts {
		switch {
		case part.Suffix == delivery.ReportJSON:
		case !delivery.IsReport(part.Suffix) && registry.Claims("x"+part.Suffix):
			mains = append(mains, n)
		default:
			sides = append(sides, n)
		}
	}
	return slices.Concat(sides, mains, []int{o.find(delivery.ReportJSON)})
}

// publisher moves one output's staged files, which are in root, to their names in dir.
type publisher struct {
	root, dir *folder.Dir
	id        string
	output    *output
	order     []int
}

func (p publisher) names(n int) (staged, final string) {
	return stagedName(p.id, n), p.output.stem + p.output.parts[n].Suffix
}

// moveParts renames the staged files. With resume, an earlier try may have renamed
// some or all, and a consumer may have taken those away since.
func (p publisher) moveParts(resume bool) (err error) {
	todo := p.order
	if resume {
		if todo, err = p.remaining(); err != nil || len(todo) == 0 {
			return err
		}
	}
	move := p.root.Move
	if p.output.replace {
		move = p.root.Replace
		// The older report goes first: it must never vouch for newer data.
		for _, suffix := range slices.Concat([]string{delivery.ReportJSON}, p.output.stale) {
			if err := p.dir.Remove(p.output.stem + suffix); err != nil {
				return err
			}
		}
	}
	var moved []string
	for _, n := range todo {
		staged, final := p.names(n)
		err := move(staged, p.dir, final)
		if errors.Is(err, fs.ErrNotExist) {
			if has, statErr := p.root.Has(staged); !has && statErr == nil {
				// The marker goes too, lest a crash now make the loss look like success.
				return errors.Join(errLost, removeAll(p.dir, moved), p.root.Remove(markerName(p.output.marker)))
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
func (p publisher) remaining() (todo []int, err error) {
	for _, n := range p.order {
		if has, err := p.root.Has(stagedName(p.id, n)); err != nil {
			return nil, err
		} else if has {
			todo = append(todo, n)
		}
	}
	if trusted, err := p.root.Has(markerName(p.output.marker)); trusted || err != nil {
		return todo, err
	}
	// Someone has cleared away hidden files, or this is not the same folder. Only
	// the report itself can still show that the output was published.
	sum, err := p.dir.Hash(p.output.stem + delivery.ReportJSON)
	if err != nil && !folder.Gone(err) {
		return nil, err
	}
	if err != nil || sum != p.output.parts[p.output.find(delivery.ReportJSON)].SHA256 {
		return nil, errLost
	}
	return nil, nil
}

// withdraw takes back the parts that were published.
func (p publisher) withdraw() error {
	for _, n := range p.order {
		staged, final := p.names(n)
		if has, err := p.root.Has(staged); has || err != nil {
			return err
		}
		if err := p.dir.Move(final, p.root, staged); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
