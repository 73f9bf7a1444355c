package commit

import (
	"cmp"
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

// What is remembered of finished deliveries: the contents of those that stay in
// the inbox, what lies in the archives, and where a set went, for side files that come late.

// maxContents is how many contents of one name are remembered as converted.
const maxContents = 100

// Recognise finds the job's memory, under whatever name it was made. It takes all
// the jobs of the config, and this one's version.
func (c *Committer) Recognise(configured []journal.Job, version string) (journal.Job, error) {
	then, err := c.store.journal.Recognise(configured, c.job.Name)
	c.memory = journal.Job{Key: then.Key, Name: c.job.Name, Inbox: c.job.Inbox, FirstVersion: cmp.Or(then.FirstVersion, version)}
	if err != nil || then == c.memory {
		return c.memory, err
	}
	if then.Name != "" && then.Name != c.job.Name {
		// If they stay behind, the failures are tried again and get new ones.
		_ = os.Rename(filepath.Join(c.store.stateDir, ErrorTextsOf(then.Name)), filepath.Join(c.store.stateDir, ErrorTextsOf(c.job.Name)))
	}
	return c.memory, c.store.journal.SetJob(c.memory)
}

// seenAfter returns what is to be remembered of an input that stays in the inbox.
// A failure is not remembered: a restart or a reload may have mended the job.
func (c *Committer) seenAfter(t *Transaction) (*journal.Seen, error) {
	if t.archives() || t.failed() {
		return nil, nil
	}
	seen, err := c.store.journal.Seen(c.memory.Key).Get(t.Delivery.Path())
	content := t.Delivery.ContentKey()
	// An output that was replaced is gone, so its content may be converted again.
	contents := slices.DeleteFunc(seen.Contents, func(older string) bool { return older == content || c.job.Replace && !t.Repeat })
	contents = append(contents[max(0, len(contents)-maxContents+1):], content)
	if !t.Repeat {
		seen.JobVersion = t.Outcome.JobVersion
	}
	return &journal.Seen{Stamps: t.Delivery.StampsKey(), Contents: contents, JobVersion: seen.JobVersion}, err
}

// ConvertedBy returns the version of the job that converted a delivery that was
// left in the inbox. It is empty if that has been touched since, and in doubt.
func ConvertedBy(j *journal.Journal, job journal.Job, d delivery.Delivery) (version string) {
	if seen, err := j.Seen(job.Key).Get(d.Path()); err == nil && seen.Stamps == d.StampsKey() {
		return cmp.Or(seen.JobVersion, job.FirstVersion)
	}
	return ""
}

// Converted returns the content keys that were converted under the name of a delivery that is left.
func (c *Committer) Converted(d delivery.Delivery) ([]string, error) {
	seen, err := c.store.journal.Seen(c.memory.Key).Get(d.Path())
	return seen.Contents, err
}

// Unsee has the latest content of each path converted once more.
func (c *Committer) Unsee(paths []string) error {
	return c.store.journal.Seen(c.memory.Key).Change(paths, func(_ string, seen *journal.Seen) bool {
		// Without stamps it has been done already.
		if seen.Stamps != "" {
			seen.Stamps, seen.Contents = "", seen.Contents[:max(len(seen.Contents)-1, 0)]
		}
		return len(seen.Contents) > 0
	})
}

func archivedToRemember(t *Transaction) *journal.Archived {
	if !t.archives() || t.staysArchived() || t.replaced {
		return nil
	}
	dropped := t.dropped()
	a := &journal.Archived{Time: time.Now(), Stem: journal.Name(dropped.Main().Stem()), Content: dropped.ContentKey(), JobVersion: t.Outcome.JobVersion}
	for n, f := range dropped.Files {
		a.Files = append(a.Files, journal.ArchivedFile{Name: journal.Name(t.archive.names[n]), SHA256: f.SHA256})
	}
	return a
}

// Namesakes returns, by content key, the paths in done/ of the deliveries of the
// same name that a version of the job has converted, and whose output was not replaced.
func (c *Committer) Namesakes(d delivery.Delivery, version string) (paths map[string]string, err error) {
	paths = map[string]string{}
	main, latest := d.Main(), time.Time{}
	for _, prefix := range []string{main.Name, main.Stem() + "-"} {
		for file, a := range c.store.journal.Archived(c.memory.Key).Under(path.Join(delivery.DoneDir, d.Dir, prefix), &err) {
			if string(a.Stem) != main.Stem() || !strings.HasSuffix(file, main.Suffix) || c.job.Replace && a.Time.Before(latest) {
				continue
			}
			if latest = a.Time; c.job.Replace {
				clear(paths)
			}
			if a.JobVersion == version && paths[a.Content] == "" && c.holds(file) {
				paths[a.Content] = file
			}
		}
	}
	return paths, err
}

func (c *Committer) holds(file string) bool {
	_, err := os.Lstat(filepath.Join(c.job.Inbox, file))
	return err == nil
}

func setToRemember(t *Transaction) *journal.Set {
	if !t.archives() || t.Delivery.Kind != delivery.Set || t.Delivery.Again != "" {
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
	stored, ok, err := c.store.journal.SetOf(c.memory.Key, late.Dir, journal.Input{Name: late.Main().Name, Suffix: late.Main().Suffix})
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
