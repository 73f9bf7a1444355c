package commit

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/printable"
)

// An error text is known again by two of its lines, so their wording must stay.

func subjectLine(dropped string) string { return printable.Line(dropped) + " was not converted.\n" }
func keptLine(archived string) string {
	return "\nIt is kept, unchanged, as " + printable.Line(archived) + "\n"
}

// errorText returns the text of NAME.error.txt, or "" for a delivery that did not fail.
func (c *Committer) errorText(t *Transaction) string {
	if !t.failed() {
		return ""
	}
	where, again := "\nIt is still in the inbox, unchanged.\n", "save it there again"
	if t.archives() {
		where, again = keptLine(t.archived().Path()), "drop it in the inbox again, under the same name and with any files that belong to it"
	}
	return fmt.Sprintf(`%s
%s

What you can do%sIf the fault is in the file, mend it and %s. This note goes when it has been converted.
If the file is right, or the message speaks of a setting, pass this note to whoever looks after geowatchd.

For the administrator
Job:  %s
Time: %s
After changing the job, reload geowatchd and run: geowatchd redo %s --failed
`, subjectLine(t.dropped().Path()), printable.Lines(t.Outcome.Error), where, again,
		printable.Line(c.job.Name), t.Outcome.Time.Format(time.RFC3339), printable.Argument(c.job.Name))
}

// removeErrorTexts removes those in failed/ about a delivery's name: all once a new
// drop has been converted, and else those whose file has been taken out.
// One that stays does no harm, so no delivery waits for it.
func (c *Committer) removeErrorTexts(t *Transaction) (removed bool) {
	dropped := t.dropped()
	root, err := c.folders.get(t.inbox, "", false)
	if err != nil {
		return false
	}
	// Not among the folders that are synced: that would cost every delivery.
	failed, err := root.Sub(path.Join(delivery.FailedDir, dropped.Dir))
	if err != nil {
		return false
	}
	defer failed.Close()
	main := dropped.Main()
	// A gap in the numbers is left by a failure that someone has deleted.
	for number, gap := 1, 0; gap < maxGap; number++ {
		stem := folder.Numbered(main.Stem(), number, longestSuffix(dropped, true))
		text, _ := failed.ReadText(stem + delivery.ErrorText)
		kept, _ := failed.Has(stem + main.Suffix)
		if gap++; text != "" || kept {
			gap = 0
		}
		sameName := strings.HasPrefix(strings.ToLower(text), strings.ToLower(subjectLine(dropped.Path())))
		takenOut := !kept && (sameName || strings.Contains(text, keptLine(path.Join(delivery.FailedDir, dropped.Path()))))
		if takenOut || sameName && !t.failed() && t.Delivery.Again == "" {
			removed = failed.Remove(stem+delivery.ErrorText) == nil || removed
		}
	}
	return removed
}

// maxGap is how many free numbers in a row end the search for error texts.
const maxGap = 3

// ErrorTextsOf returns where, in the state folder, a job that leaves its inputs has its error texts.
func ErrorTextsOf(job string) string {
	return path.Join(delivery.FailedDir, "job-"+url.PathEscape(job))
}

func errorTextName(file string) string {
	return folder.Numbered(file, 1, len(delivery.ErrorText)) + delivery.ErrorText
}

// keepErrorText puts the text under the state folder, for an inbox that is not to
// be written to, and removes it once the file converts.
func (c *Committer) keepErrorText(t *Transaction) error {
	dir, err := c.folders.get(c.store.stateDir, path.Join(ErrorTextsOf(c.job.Name), t.Delivery.Dir), t.failed())
	if !t.failed() && errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	if !t.failed() {
		return dir.Remove(errorTextName(t.Delivery.Main().Name))
	}
	return dir.WriteFile(errorTextName(t.Delivery.Main().Name), c.errorText(t))
}

// Unmended reports whether a delivery in failed/, or left in the inbox, has an error text.
func (c *Committer) Unmended(d delivery.Delivery) bool {
	text := filepath.Join(c.job.Inbox, d.Dir, d.Main().Stem()+delivery.ErrorText)
	if c.job.Leave {
		text = filepath.Join(c.store.stateDir, ErrorTextsOf(c.job.Name), d.Dir, errorTextName(d.Main().Name))
	}
	_, err := os.Lstat(text)
	return err == nil
}
