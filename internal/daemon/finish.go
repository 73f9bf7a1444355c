package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"time"

	"geowatchd/internal/folder"
	"geowatchd/internal/inbox"
	"geowatchd/internal/journal"
	"geowatchd/internal/outbox"
	"geowatchd/internal/status"
)

// maxContents is how many contents of one name are remembered as converted.
const maxContents = 100

// end closes the intents that were carried out or lost, holds on to the others,
// and tells the loop.
func (c *committer) end(group []*task) {
	var ends []journal.End
	var ending []*task
	for _, t := range group {
		end := journal.End{Intent: t.intent, Quiet: t.quiet || t.err != nil}
		if t.err == nil {
			end.Set = setOf(t)
			end.Seen, t.err = c.seenAfter(t.intent)
		}
		if t.err == nil || errors.Is(t.err, outbox.ErrLost) {
			ends, ending = append(ends, end), append(ending, t)
		}
	}
	if len(ends) > 0 {
		if err := c.daemon.journal.Finish(ends, c.history); err != nil {
			for _, t := range ending {
				t.err = err
			}
		}
	}
	results := make([]result, len(group))
	for n, t := range group {
		results[n] = c.conclude(t)
	}
	c.dismissWitnesses(group)
	for _, r := range results {
		c.results <- r
	}
}

func (c *committer) conclude(t *task) result {
	i := t.intent
	switch {
	case errors.Is(t.err, outbox.ErrLost):
		c.removeStaged(i.Outbox, i.ID, outbox.StagedNames(i)...)
		return t.ended(changed, t.err)
	case t.err != nil:
		if i.Published && !t.resume && len(i.Parts) > 0 {
			// The trouble may last for days. The witness still serves if this fails.
			_ = c.daemon.journal.Begin(i)
		}
		t.resume = true
		c.pending = append(c.pending, t)
		return t.ended(held, t.err)
	}
	c.daemon.ids.drop(i.ID)
	c.daemon.attempts.Forgive(i.Attempt)
	r := result{entry: t.entry, outcome: finished, left: t.left}
	if !t.quiet {
		r.record = &i.Record
	}
	if t.unsure && !t.left && i.Archive != "" {
		r.unsure = i
	}
	return r
}

// dismissWitnesses removes those of the group that no pending intent needs.
func (c *committer) dismissWitnesses(group []*task) {
	settled := map[string]bool{"": true}
	for _, t := range c.pending {
		settled[t.intent.Witness] = true
	}
	for _, t := range group {
		if i := t.intent; !settled[i.Witness] {
			settled[i.Witness] = true
			c.removeStaged(i.Outbox, i.Witness, outbox.StagedName(i.Witness, 0))
		}
	}
}

func setOf(t *task) *journal.Set {
	i := t.intent
	if i.Archive == "" || t.delivery.Kind != inbox.Set {
		return nil
	}
	return &journal.Set{Time: time.Now(), Archive: i.Archive, Base: i.Base, Files: i.Inputs}
}

// seenAfter returns what is to be remembered of an input that stays in the inbox.
// A failure is not remembered: a restart or a reload may have mended the job.
func (c *committer) seenAfter(i *journal.Intent) (*journal.Seen, error) {
	if i.Archive != "" || i.Status == journal.Failed {
		return nil, nil
	}
	seen, err := c.daemon.journal.Seen(i.Job, i.Path())
	content := contentOf(i.Inputs)
	// An output that was replaced is gone, so its content may be converted again.
	contents := slices.DeleteFunc(seen.Contents, func(older string) bool { return older == content || c.Replace })
	contents = append(contents[max(0, len(contents)-maxContents+1):], content)
	return &journal.Seen{Stamps: stampsOf(i.Inputs), Contents: contents}, err
}

// explain returns the text of NAME.error.txt, or "" for a delivery that did not fail.
func explain(i *journal.Intent) string {
	if i.Error == "" {
		return ""
	}
	next := "Mend the file or the job, and drop the file in the inbox again."
	if i.Archive == "" {
		next = "It is tried again when it changes, and when geowatchd is reloaded or restarted."
	}
	return fmt.Sprintf("%s was not converted.\n\n%s\n\nThe input is unchanged. %s\n\nJob:  %s\nTime: %s\n",
		status.Line(i.Path()), status.Lines(i.Error), next, status.Line(i.Job), i.Time.Format(time.RFC3339))
}

// noteError keeps the explanation of a failure under the state folder, for an
// inbox that is not to be written to, and removes it once the file converts.
func (c *committer) noteError(t *task) error {
	i := t.intent
	dir, err := c.folders.get(c.daemon.stateDir, path.Join(inbox.Failed, "job-"+url.PathEscape(i.Job), i.Dir), i.Error != "")
	if i.Error == "" && errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	name := folder.Numbered(i.Name, 1, len(inbox.ErrorSuffix)) + inbox.ErrorSuffix
	if i.Error == "" {
		return dir.Remove(name)
	}
	return dir.WriteFile(name, explain(i))
}
