package commit

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// maxRenames bounds how often a delivery gets new names because others took them.
const maxRenames = 5

// chooseNames decides where the inputs and the output go, and makes sure that
// they can be renamed to there.
func (c *Committer) chooseNames(t *Transaction) error {
	if !c.job.Leave {
		if err := c.chooseArchive(t); err != nil {
			return err
		}
	}
	if !t.hasOutput() {
		return nil
	}
	root, dir, err := c.folders.outputOf(t)
	if err == nil && t.dropped().Dir != "" {
		err = root.CanMoveTo(dir)
	}
	if err != nil {
		return err
	}
	stem := t.dropped().Main().Stem()
	plain := slices.ContainsFunc(c.refusals[t.Delivery.Path()], folder.BadName)
	if !plain {
		err = c.nameOutput(t, dir, stem)
	}
	if plain || folder.BadName(err) {
		err = c.nameOutput(t, dir, folder.Plain(stem))
	}
	if err == nil && t.output.stem != stem {
		err = t.restageReports(root)
	}
	return err
}

func (c *Committer) chooseArchive(t *Transaction) error {
	// Late side files have their place already.
	follows := t.archives()
	if !follows && t.failed() {
		t.archive.dir = delivery.FailedDir
	} else if !follows {
		t.archive.dir = delivery.DoneDir
	}
	if t.staysArchived() {
		t.archive.stem = t.Delivery.Main().Stem()
		for _, f := range t.Delivery.Files {
			t.archive.names = append(t.archive.names, f.Name)
		}
		return nil
	}
	to, err := c.folders.archiveOf(t)
	if err != nil {
		return err
	}
	// Across a mount an input is not copied and deleted instead: that would lose
	// whatever an unseen writer still adds. Other trouble comes again in step 5.
	if from, _ := c.folders.get(t.inbox, t.Delivery.Dir, false); from != nil {
		if err := from.CanMoveTo(to); err != nil {
			return fmt.Errorf("%w, or give this job after: leave", err)
		}
	}
	if follows {
		return nil
	}
	if t.failed() {
		t.mended = c.removeErrorTexts(t)
	}
	return c.nameArchive(t, to)
}

// reserved has the paths, in lower case, that are chosen and not yet taken. It
// serves all jobs, as they may share an outbox.
type reserved struct {
	sync.Mutex
	by map[string]*Committer
}

// reserve keeps names for the group under way, if none is reserved or taken. Those
// of its own need not be free on the disk.
func (c *Committer) reserve(dir *folder.Dir, names, own []string) (ok bool, err error) {
	var paths []string
	for _, name := range slices.Concat(names, own) {
		paths = append(paths, dir.Path("")+"/"+strings.ToLower(name))
	}
	r := &c.store.reserved
	r.Lock()
	if ok = !slices.ContainsFunc(paths, func(path string) bool { return r.by[path] != nil }); ok {
		for _, path := range paths {
			r.by[path] = c
		}
	}
	if r.Unlock(); !ok {
		return false, nil
	}
	// Only now, or another job could publish and release them between the two looks.
	taken, err := dir.Has(names...)
	if ok = !taken && err == nil; !ok {
		r.Lock()
		defer r.Unlock()
		for _, path := range paths {
			delete(r.by, path)
		}
	}
	return ok, err
}

// releaseNames gives up the group's names, which are taken or abandoned by now.
func (c *Committer) releaseNames() {
	r := &c.store.reserved
	r.Lock()
	defer r.Unlock()
	maps.DeleteFunc(r.by, func(_ string, holder *Committer) bool { return holder == c })
}

// nameArchive chooses free names in the archive. The files of a set keep one stem.
func (c *Committer) nameArchive(t *Transaction, to *folder.Dir) error {
	dropped := t.dropped()
	longest := longestSuffix(dropped, t.failed())
	for number := 1; ; number++ {
		stem := folder.Numbered(dropped.Main().Stem(), number, longest)
		var names []string
		for _, f := range dropped.Files {
			names = append(names, folder.Numbered(f.Stem(), number, longest)+f.Suffix)
		}
		t.archive.stem, t.archive.names = stem, names
		if t.failed() {
			names = append(names, stem+delivery.ErrorText)
		}
		if ok, err := c.reserve(to, names, nil); ok || err != nil {
			return err
		}
	}
}

// longestSuffix returns the room that a stem in an archive must leave.
func longestSuffix(d delivery.Delivery, failed bool) (bytes int) {
	if failed {
		bytes = len(delivery.ErrorText)
	}
	for _, f := range d.Files {
		bytes = max(bytes, len(f.Suffix))
	}
	return bytes
}

// nameOutput chooses the output's stem: this one if it is to be had, else STEM-2 and so on.
func (c *Committer) nameOutput(t *Transaction, dir *folder.Dir, stem string) error {
	family, unlabelled := c.familyOf(t.output.parts)
	longest := len(slices.MaxFunc(family, func(a, b string) int { return len(a) - len(b) }))
	for number := 1; ; number++ {
		if number == 2 {
			// a-2.shp may be the layer "2" of a, and must not pass for a part of a-2.
			family = append(family, unlabelled...)
		}
		t.output.stem = folder.Numbered(stem, number, longest)
		if ok, err := c.claimStem(t, dir, family); ok || err != nil {
			return err
		}
	}
}

// familyOf returns the suffixes of all that a reader would take to belong to an
// output: its parts, the side files that they could have, and the reports. It also
// returns the bare extensions of those parts that have a label, as -roads.shp has.
func (c *Committer) familyOf(parts []delivery.Part) (family, unlabelled []string) {
	family = delivery.Reports()
	for _, part := range parts {
		if !delivery.IsReport(part.Suffix) {
			family = append(family, withSidecars(part.Suffix, c.job.Formats.Sidecars("x"+part.Suffix))...)
		}
		if part.Suffix[0] != '.' {
			unlabelled = append(unlabelled, path.Ext(part.Suffix))
		}
	}
	slices.Sort(family)
	slices.Sort(unlabelled)
	return slices.Compact(family), slices.Compact(unlabelled)
}

// claimStem reports whether the output may have its stem, and notes what it then replaces.
func (c *Committer) claimStem(t *Transaction, dir *folder.Dir, family []string) (ok bool, err error) {
	o := &t.output
	o.stale = nil
	if c.job.Replace {
		older, err := c.readOlder(dir, o.stem)
		if err != nil {
			return false, err
		}
		if strings.EqualFold(older.input, asInJSON(t.dropped().Main().Name)) {
			o.stale = older.suffixes
		}
	}
	others, err := c.ofLongerStems(dir, o.stem, slices.Concat(family, o.stale))
	if err != nil || slices.ContainsFunc(family, func(suffix string) bool { return others[suffix] }) {
		return false, err
	}
	o.stale = slices.DeleteFunc(o.stale, func(suffix string) bool { return others[suffix] })
	fresh := slices.DeleteFunc(slices.Clone(family), func(suffix string) bool { return slices.Contains(o.stale, suffix) })
	return c.reserve(dir, o.names(fresh), o.names(o.stale))
}

func (o *output) names(suffixes []string) []string {
	names := make([]string, len(suffixes))
	for n, suffix := range suffixes {
		names[n] = o.stem + suffix
	}
	return names
}
