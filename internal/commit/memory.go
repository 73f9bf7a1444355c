package commit

import (
	"slices"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// What is remembered of finished deliveries: the contents of those that stay in
// the inbox, and where a set went, for side files that come late.

// maxContents is how many contents of one name are remembered as converted.
const maxContents = 100

// seenAfter returns what is to be remembered of an input that stays in the inbox.
// A failure is not remembered: a restart or a reload may have mended the job.
func (c *Committer) seenAfter(t *Transaction) (*journal.Seen, error) {
	if t.archives() || t.failed() {
		return nil, nil
	}
	seen, err := c.store.journal.Seen(c.job.Name, t.Delivery.Path())
	content := t.Delivery.ContentKey()
	// An output that was replaced is gone, so its content may be converted again.
	contents := slices.DeleteFunc(seen.Contents, func(older string) bool { return older == content || c.job.Replace && !t.Repeat })
	contents = append(contents[max(0, len(contents)-maxContents+1):], content)
	return &journal.Seen{Stamps: t.Delivery.StampsKey(), Contents: contents}, err
}

// Untouched reports whether a delivery that was left in the inbox is as it was
// when it was converted. In doubt it is not.
func Untouched(j *journal.Journal, job string, d delivery.Delivery) bool {
	seen, err := j.Seen(job, d.Path())
	return err == nil && seen.Stamps == d.StampsKey()
}

// Converted returns the content keys that were converted under a delivery's name.
func (c *Committer) Converted(d delivery.Delivery) ([]string, error) {
	seen, err := c.store.journal.Seen(c.job.Name, d.Path())
	return seen.Contents, err
}

func setToRemember(t *Transaction) *journal.Set {
	if !t.archives() || t.Delivery.Kind != delivery.Set {
		return nil
	}
	return &journal.Set{Time: time.Now(), Archive: t.archive.dir, Base: t.archive.stem, Files: storedInputs(t)}
}

// ArchivedSet is a set that has left the inbox.
type ArchivedSet struct {
	// Name is what its main file was dropped as, and Archive is done or failed.
	Name, Archive string
	// Delivery has its files at their place in the archive.
	Delivery delivery.Delivery
	stem     string
}

// SetOf returns the set, archived within the last day, that side files belong to.
func (c *Committer) SetOf(late delivery.Delivery) (set ArchivedSet, ok bool, err error) {
	stored, ok, err := c.store.journal.SetOf(c.job.Name, late.Dir, journal.Input{Name: late.Main().Name, Suffix: late.Main().Suffix})
	if !ok || err != nil {
		return set, false, err
	}
	d, names := deliveryOf(late.Dir, stored.Files)
	return ArchivedSet{Name: d.Main().Name, Archive: stored.Archive, Delivery: archive{dir: stored.Archive, names: names}.holding(d), stem: stored.Base}, true, nil
}

// NameOf returns what a late side file is called beside the set.
func (s ArchivedSet) NameOf(late delivery.File) string {
	return folder.Numbered(s.stem, 1, len(late.Suffix)) + late.Suffix
}

// Follow has the transaction's files archived beside a set.
func (t *Transaction) Follow(set ArchivedSet) {
	t.archive = archive{dir: set.Archive, stem: set.stem}
	for _, f := range t.Delivery.Files {
		t.archive.names = append(t.archive.names, set.NameOf(f))
	}
}
