package commit

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/printable"
)

// errorText returns the text of NAME.error.txt, or "" for a delivery that did not fail.
func (c *Committer) errorText(t *Transaction) string {
	if !t.failed() {
		return ""
	}
	next := "Mend the file or the job, and drop the file in the inbox again."
	if !t.archives() {
		next = "It is tried again when it changes, and when geowatchd is reloaded or restarted."
	}
	return fmt.Sprintf("%s was not converted.\n\n%s\n\nThe input is unchanged. %s\n\nJob:  %s\nTime: %s\n",
		printable.Line(t.Delivery.Path()), printable.Lines(t.Outcome.Error), next, printable.Line(c.job.Name), t.Outcome.Time.Format(time.RFC3339))
}

// keepErrorText puts the text under the state folder, for an inbox that is not to
// be written to, and removes it once the file converts.
func (c *Committer) keepErrorText(t *Transaction) error {
	dir, err := c.folders.get(c.store.stateDir, path.Join(delivery.FailedDir, "job-"+url.PathEscape(c.job.Name), t.Delivery.Dir), t.failed())
	if !t.failed() && errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	name := folder.Numbered(t.Delivery.Main().Name, 1, len(delivery.ErrorText)) + delivery.ErrorText
	if !t.failed() {
		return dir.Remove(name)
	}
	return dir.WriteFile(name, c.errorText(t))
}
