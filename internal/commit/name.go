package commit

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

const (
	// maxRenames bounds how often one try chooses new names because others took them.
	maxRenames = 5
	// maxReportBytes bounds what is read of an older report.
	maxReportBytes = 64 << 20
)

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
	if err == nil && t.Delivery.Dir != "" {
		err = root.CanMoveTo(dir)
	}
	if err != nil {
		return err
	}
	stem := t.Delivery.Main().Stem()
	if err = c.nameOutput(t, dir, stem); folder.BadName(err) {
		err = c.nameOutput(t, dir, folder.Plain(stem))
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
	return c.nameArchive(t, to)
}

// rename changes names that are in the journal, but only if that takes the change.
func (c *Committer) rename(t *Transaction, choose func(*Transaction) error) error {
	renamed := *t
	err := choose(&renamed)
	if err == nil {
		err = c.recordIntents(&renamed)
	}
	if err == nil {
		*t = renamed
	}
	return err
}

// releaseNames gives up the group's names, which are taken or abandoned by now.
func (c *Committer) releaseNames() {
	for _, key := range c.outputNames {
		c.store.outputNames.Delete(key)
	}
	c.outputNames = nil
	clear(c.archiveNames)
}

// nameArchive chooses free names in the archive. The files of a set keep one stem.
func (c *Committer) nameArchive(t *Transaction, to *folder.Dir) error {
	longest := 0
	if t.failed() {
		longest = len(delivery.ErrorText)
	}
	for _, f := range t.Delivery.Files {
		longest = max(longest, len(f.Suffix))
	}
	key := func(name string) string { return to.Path(strings.ToLower(name)) }
	for number := 1; ; number++ {
		stem := folder.Numbered(t.Delivery.Main().Stem(), number, longest)
		var names []string
		for _, f := range t.Delivery.Files {
			names = append(names, folder.Numbered(f.Stem(), number, longest)+f.Suffix)
		}
		t.archive.stem, t.archive.names = stem, names
		if t.failed() {
			names = append(names, stem+delivery.ErrorText)
		}
		taken, err := to.Has(names...)
		if err != nil {
			return err
		}
		if !taken && !slices.ContainsFunc(names, func(name string) bool { return c.archiveNames[key(name)] }) {
			for _, name := range names {
				c.archiveNames[key(name)] = true
			}
			return nil
		}
	}
}

// nameOutput chooses the output's stem: this one if it is to be had, else STEM-2 and so on.
func (c *Committer) nameOutput(t *Transaction, dir *folder.Dir, stem string) error {
	family := c.familyOf(t.output.parts)
	longest := len(slices.MaxFunc(family, func(a, b string) int { return len(a) - len(b) }))
	for number := 1; ; number++ {
		numbered := folder.Numbered(stem, number, longest)
		key := dir.Path(strings.ToLower(numbered))
		if _, taken := c.store.outputNames.LoadOrStore(key, true); taken {
			continue
		}
		older, free, err := c.available(t, dir, numbered, family)
		if free {
			c.outputNames = append(c.outputNames, key)
			t.output.stem, t.output.replace = numbered, len(older) > 0
			t.output.stale = slices.DeleteFunc(older, func(suffix string) bool { return t.output.find(suffix) >= 0 })
			return nil
		}
		c.store.outputNames.Delete(key)
		if err != nil {
			return err
		}
	}
}

// familyOf returns the suffixes of all that a reader would take to belong to an
// output: its parts, the side files that they could have, and the reports.
func (c *Committer) familyOf(parts []delivery.Part) []string {
	family := delivery.Reports()
	for _, part := range parts {
		if !slices.Contains(family, part.Suffix) {
			family = append(append(family, part.Suffix), c.job.Formats.Sidecars("x"+part.Suffix)...)
		}
	}
	slices.Sort(family)
	return slices.Compact(family)
}

// available reports whether the output may take a stem, and the suffixes of the
// older output that it then replaces.
func (c *Committer) available(t *Transaction, dir *folder.Dir, stem string, family []string) (older []string, free bool, err error) {
	if c.job.Replace {
		if older, err = c.olderOutput(dir, stem, t.Delivery.Main().Name); err != nil {
			return nil, false, err
		}
	}
	var names []string
	for _, suffix := range family {
		if !slices.Contains(older, suffix) {
			names = append(names, stem+suffix)
		}
	}
	taken, err := dir.Has(names...)
	return older, !taken && err == nil, err
}

// olderOutput returns the suffixes that an earlier output of the same input may
// have under a stem. Only its report shows that files are ours, and whose: a.csv
// and a.shp would otherwise destroy each other's outputs, or a file made by hand.
func (c *Committer) olderOutput(dir *folder.Dir, stem, input string) (suffixes []string, err error) {
	f, err := dir.Read(stem + delivery.ReportJSON)
	if folder.Gone(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer folder.Release(f)
	data, err := io.ReadAll(io.LimitReader(f, maxReportBytes))
	var report struct {
		Inputs []struct {
			Name string `json:"name"`
		} `json:"inputs"`
		WriteFormat string `json:"write_format"`
	}
	// The conversion to runes mangles a name that is not UTF-8 as JSON did.
	if json.Unmarshal(data, &report) != nil || len(report.Inputs) == 0 || !strings.EqualFold(report.Inputs[0].Name, string([]rune(input))) {
		return nil, err
	}
	suffixes = delivery.Reports()
	if format, ok := c.job.Formats.Lookup(report.WriteFormat); ok {
		suffixes = slices.Concat(suffixes, format.Extensions[:1], format.Sidecars)
	}
	return suffixes, err
}
