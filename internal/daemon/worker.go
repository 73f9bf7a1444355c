package daemon

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"geowatchd/formats"
	"geowatchd/internal/commit"
	"geowatchd/internal/config"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/delivery"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

// worker converts one job's deliveries, as far as staging them. Several
// goroutines share it.
type worker struct {
	spec       *config.Job
	conversion *pipeline.Job
	scratchDir string
	roots      *roots
	suspects   *suspects
	watcher    *watcher
	committer  *commit.Committer
}

// run passes each task on to the committer if it has an outcome, and else back to the loop.
func (w *worker) run(ctx context.Context, tasks <-chan task, ready chan<- *commit.Transaction, results chan<- result) {
	for t := range tasks {
		tx := w.committer.New(t.delivery)
		switch err := w.prepare(ctx, &t, tx); {
		case err == nil:
			tx.OnResult = t.reportTo(results, tx.Attempt)
			ready <- tx
		case errors.Is(err, inbox.ErrChanged) || ctx.Err() != nil:
			results <- result{task: t, ending: changed, err: err}
		case delivery.MachineFault(err) && (t.overdue || !delivery.InUse(err)):
			results <- result{task: t, ending: stalled, err: err}
		default:
			results <- result{task: t, ending: incomplete, err: err}
		}
	}
}

// prepare gives the transaction its outcome, which may be that the delivery
// failed. An error means that there is no outcome yet, and that nothing is staged.
func (w *worker) prepare(ctx context.Context, t *task, tx *commit.Transaction) error {
	root, err := w.roots.open(w.spec.Inbox)
	if err != nil {
		return err
	}
	defer root.Close()
	in, err := inbox.Open(root, tx.Delivery)
	if err != nil {
		return err
	}
	defer in.Close()
	in.Events = func(name string) (writing, known bool) { return w.watcher.writing(t.delivery.Dir, name, t.overdue) }

	started := time.Now()
	tx.Outcome.Status, tx.Outcome.JobVersion = delivery.OK, w.spec.Version()
	err = w.handle(ctx, tx, in, t.overdue)
	tx.Outcome.Time, tx.Outcome.Seconds = time.Now(), time.Since(started).Seconds()
	if err != nil && ctx.Err() == nil && fails(err, t.overdue) {
		err = w.fail(tx, in, err)
	}
	if open, ok := errors.AsType[*inbox.OpenError](err); ok && t.overdue {
		return fmt.Errorf("%w; %s must close it, and it is converted then", err, open.Writer())
	}
	if t.unsure = in.Unsure; t.unsure && err == nil {
		w.watcher.warnUnsure(w.spec.Settle)
	}
	return err
}

// fails reports whether an error sends a delivery to failed/, rather than having it tried again.
func fails(err error, overdue bool) bool {
	if errors.Is(err, inbox.ErrChanged) || errors.As(err, new(*inbox.OpenError)) || delivery.MachineFault(err) {
		return false
	}
	return overdue || !errors.Is(err, formats.ErrIncomplete)
}

// fail makes an error the outcome, unless the file changed while it was read.
func (w *worker) fail(tx *commit.Transaction, in *inbox.Opened, cause error) error {
	tx.Outcome.Status, tx.Outcome.Error = delivery.Failed, cause.Error()
	if errors.Is(cause, formats.ErrIncomplete) {
		tx.Outcome.Error += fmt.Sprintf("\nIt stayed so for the job's patience of %s. Copy it again in full.", w.spec.Patience)
	}
	return in.Confirm()
}

// handle converts a delivery, unless it is known, faulty or late.
func (w *worker) handle(ctx context.Context, tx *commit.Transaction, in *inbox.Opened, overdue bool) error {
	d := tx.Delivery
	if err := in.Steady(); err != nil {
		return err
	}
	if d.Fault != "" {
		return errors.New(d.Fault)
	}
	if known, err := w.known(tx, in); known || err != nil {
		return err
	}
	attempt := d.AttemptKey(w.spec.Name)
	deaths := w.suspects.attempts.Deaths(attempt)
	// The count ends with the transaction, except at the limit under after: leave:
	// the file stays in the inbox, and would be tried again at the next start.
	if deaths > 0 && (deaths < maxDeaths || !w.spec.Leave) {
		tx.Attempt = attempt
	}
	if deaths >= maxDeaths {
		return fmt.Errorf("geowatchd died %d times while converting it; look in the log for a crash, a lack of memory or a plugin at fault", deaths)
	}
	defer w.suspects.enter(ctx, deaths > 0)()
	defer w.suspects.attempts.Start(attempt)()
	if d.Kind == delivery.Orphan {
		return w.followSet(ctx, tx, in, overdue)
	}
	return w.convert(ctx, tx, in)
}

// known reports whether a delivery's content has been converted under its name,
// and is not to be again. It reads the files only if the name has.
func (w *worker) known(tx *commit.Transaction, in *inbox.Opened) (bool, error) {
	switch d := tx.Delivery; {
	case d.Kind == delivery.Orphan || d.Again != "":
	case w.spec.Leave:
		contents, err := w.committer.Converted(d)
		if err == nil && len(contents) > 0 {
			err = in.Confirm()
			tx.Repeat = err == nil && slices.Contains(contents, d.ContentKey())
		}
		return tx.Repeat, err
	case w.spec.SkipDuplicates:
		paths, err := w.committer.Namesakes(d, tx.Outcome.JobVersion)
		if err == nil && len(paths) > 0 {
			if err = in.Confirm(); err == nil {
				tx.Outcome.SameAs = paths[d.ContentKey()]
			}
		}
		return tx.Outcome.SameAs != "", err
	}
	return false, nil
}

func (w *worker) convert(ctx context.Context, tx *commit.Transaction, in *inbox.Opened) error {
	var r *pipeline.Report
	err := w.committer.Stage(tx, commit.Conversion{
		Write: func(sink formats.Sink) (err error) {
			r, err = w.runPipeline(ctx, in.Data, sink)
			return err
		},
		Report: func(sink formats.Sink, stem string) (err error) {
			defer recoverTo(&err)
			for n := range r.Outputs {
				r.Outputs[n].Name = stem + r.Outputs[n].Suffix
			}
			return report.Write(sink, r, w.spec.Omitted...)
		},
		LookAgain: func() error {
			for _, file := range r.Inputs {
				in.SetHash(file.Name, file.SHA256)
			}
			return in.Confirm()
		},
	})
	if err == nil {
		tx.Outcome.Status, tx.Outcome.Features, tx.Outcome.Warnings = r.Status, r.Features.Written, r.Warnings
	}
	return err
}

func (w *worker) runPipeline(ctx context.Context, in formats.Delivery, sink formats.Sink) (r *pipeline.Report, err error) {
	defer recoverTo(&err)
	// A copy begins as an empty file, whatever its format, or as an empty folder.
	if in[0].SizeBytes == 0 && (len(in) == 1 || !w.conversion.Formats.ClaimsFolder(in[0].Name)) {
		return nil, fmt.Errorf("%s is %w: it is empty", in[0].Name, formats.ErrIncomplete)
	}
	if err := w.conversion.Complete(in); err != nil {
		return nil, err
	}
	return w.conversion.Run(ctx, pipeline.Task{Input: in, Output: sink, ScratchDir: w.scratchDir})
}

// recoverTo has a panic fail one delivery.
func recoverTo(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error: %v; please report it with this file\n%s", cause, debug.Stack())
	}
}
