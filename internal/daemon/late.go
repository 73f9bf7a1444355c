package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/commit"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// followSet sends side files after a set that was archived without them.
func (w *worker) followSet(ctx context.Context, tx *commit.Transaction, late *inbox.Opened, overdue bool) error {
	d := tx.Delivery
	set, ok, err := w.committer.SetOf(d)
	if err != nil {
		return err
	}
	// A set that failed is likely to be copied again, and must find its first files here.
	if !ok || w.spec.Leave || set.Archive == delivery.FailedDir && !overdue || w.beginsNewCopy(d, set) {
		return fmt.Errorf("%s is %w: it is a side file, and there is no %s",
			d.Main().Name, formats.ErrIncomplete, strings.Join(rulesOf(w.spec).MainsOf(d), " or "))
	}
	came := fmt.Sprintf("it came after %s had gone to %s/", set.Name, set.Archive)
	if set.Archive == delivery.DoneDir && d.Has(".prj") {
		if err := w.dryRun(ctx, set.Delivery, late); err != nil {
			return fmt.Errorf("%s, and with it that set would have been refused, so DO NOT USE ITS OUTPUT: %w", came, err)
		}
	}
	if err := late.Confirm(); err != nil {
		return err
	}
	tx.Outcome.Status, tx.Outcome.Warnings = delivery.Warning, []string{came + ", and follows it unused; to have it count, drop the whole set again"}
	tx.Follow(set)
	return nil
}

// beginsNewCopy reports whether the set has one of the side files already, from
// the start or from an earlier late one.
func (w *worker) beginsNewCopy(late delivery.Delivery, set commit.ArchivedSet) bool {
	return slices.ContainsFunc(late.Files, func(f delivery.File) bool {
		_, err := os.Lstat(filepath.Join(w.spec.Inbox, set.Delivery.Dir, set.NameOf(f)))
		return err == nil || set.Delivery.Has(f.Suffix)
	})
}

// dryRun converts an archived set again with its late files, and keeps nothing:
// a .prj may show that the set was never in the job's source system. A set that
// has been taken away passes.
func (w *worker) dryRun(ctx context.Context, archived delivery.Delivery, late *inbox.Opened) error {
	root, err := folder.Open(w.spec.Inbox)
	if err != nil {
		return err
	}
	defer root.Close()
	in, err := inbox.Open(root, archived)
	if errors.Is(err, inbox.ErrChanged) {
		return nil
	} else if err != nil {
		return err
	}
	defer in.Close()
	_, err = w.runPipeline(ctx, slices.Concat(in.Data, late.Data), discard{})
	return err
}

// discard is a sink that keeps nothing.
type discard struct{}

func (d discard) Create(string) (formats.Output, error) { return d, nil }
func (discard) Write(p []byte) (int, error)             { return len(p), nil }
func (discard) WriteAt(p []byte, _ int64) (int, error)  { return len(p), nil }
