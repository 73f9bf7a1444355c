package commit

import (
	"errors"
	"io/fs"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// lostError ends a transaction after step 3 with nothing published. The delivery is converted again.
type lostError struct{ error }

var errVanished = lostError{errors.New("the staged output has vanished from the outbox")}

func (t *Transaction) lost() bool { return errors.As(t.err, new(lostError)) }

// publish is step 4. If a name has been taken since it was chosen, or is refused,
// the whole output is given up, as its reports bear the names.
func (c *Committer) publish(t *Transaction) error {
	if !t.hasOutput() || t.output.published {
		return nil
	}
	root, dir, err := c.folders.outputOf(t)
	if err != nil {
		return err
	}
	p := publisher{root: root, dir: dir, id: t.id, output: &t.output, order: t.output.order(c.job.Formats)}
	key := t.Delivery.Path()
	if err = p.moveParts(t.resume); !folder.BadName(err) && !errors.Is(err, fs.ErrExist) {
		delete(c.refusals, key)
		return err
	}
	if withdrawErr := p.withdraw(); withdrawErr != nil || len(c.refusals[key]) == maxRenames {
		return errors.Join(err, withdrawErr)
	}
	c.refusals[key] = append(c.refusals[key], err)
	return lostError{err}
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
	for _, suffix := range p.output.stale {
		// Once a part is out, only a name that waits for its part can still be the older output's.
		if len(todo) == len(p.order) || slices.Contains(todo, p.output.find(suffix)) {
			if err := p.dir.Remove(p.output.stem + suffix); err != nil {
				return err
			}
		}
	}
	var moved []string
	for _, n := range todo {
		staged, final := p.names(n)
		err := p.root.Move(staged, p.dir, final)
		if errors.Is(err, fs.ErrNotExist) {
			if has, statErr := p.root.Has(staged); !has && statErr == nil {
				// The marker goes too, lest a crash now make the loss look like success.
				return errors.Join(errVanished, removeAll(p.dir, moved), p.root.Remove(markerName(p.output.marker)))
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
		return nil, errVanished
	}
	return nil, nil
}

// withdraw takes back the parts that were published.
func (p publisher) withdraw() error {
	for _, n := range slices.Backward(p.order) {
		staged, final := p.names(n)
		has, err := p.root.Has(staged)
		if err == nil && !has {
			err = p.dir.Move(final, p.root, staged)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
