package daemon

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"geowatchd/formats"
	"geowatchd/internal/inbox"
	"geowatchd/internal/journal"
	"geowatchd/internal/outbox"
	"geowatchd/internal/report"
	"geowatchd/pipeline"
)

// work converts the tasks that the loop hands out, as far as staging them.
func (j *job) work(ctx context.Context) {
	for t := range j.tasks {
		switch err := j.prepare(ctx, t); {
		case err == nil:
			j.staged <- t
		case errors.Is(err, inbox.ErrChanged) || ctx.Err() != nil:
			j.results <- t.ended(changed, err)
		case environmental(err) && (t.overdue || !busy(err)):
			j.results <- t.ended(stalled, err)
		default:
			j.results <- t.ended(incomplete, err)
		}
	}
}

// prepare decides a delivery's fate, and gives the task its intent. Failing is a
// fate too: an error means that there is none yet, and that nothing is staged.
func (j *job) prepare(ctx context.Context, t *task) (err error) {
	d := t.delivery
	root, err := j.daemon.openRoot(j.Inbox)
	if err != nil {
		return err
	}
	defer root.Close()
	in, err := inbox.Open(root, d)
	if err != nil {
		return err
	}
	defer in.Close()
	in.Events = func(name string) (writing, known bool) { return j.watcher.writing(d.Dir, name, t.overdue) }

	i := &journal.Intent{
		ID: j.daemon.ids.next(), Inbox: j.Inbox, Inputs: d.Files,
		Record: journal.Record{Job: j.Name, Dir: d.Dir, Name: d.Files[0].Name, Status: journal.OK},
	}
	t.intent = i
	if !j.Leave {
		i.Archive = inbox.Done
	}
	defer func() {
		if err != nil {
			j.daemon.ids.drop(i.ID)
		}
		if open, ok := errors.AsType[*inbox.OpenError](err); ok && t.overdue {
			err = fmt.Errorf("%w; %s must close it, and it is converted then", err, open.Writer())
		}
		if t.unsure = in.Unsure; t.unsure && err == nil {
			j.watcher.warnUnsure(j.Settle)
		}
	}()
	started := time.Now()
	err = j.decide(ctx, t, in)
	i.Time, i.Seconds = time.Now(), time.Since(started).Seconds()
	waits := errors.Is(err, formats.ErrIncomplete)
	if err == nil || errors.Is(err, inbox.ErrChanged) || ctx.Err() != nil || environmental(err) || waits && !t.overdue ||
		errors.As(err, new(*inbox.OpenError)) {
		return err
	}

	i.Status, i.Error = journal.Failed, err.Error()
	if waits {
		i.Error += fmt.Sprintf("\nIt stayed so for the job's patience of %s. Copy it again in full.", j.Patience)
	}
	if !j.Leave {
		i.Archive = inbox.Failed
	}
	if err := in.Hash(); err != nil {
		return err
	}
	// What was read while it changed proves nothing against the file.
	return in.Steady()
}

// decide converts a delivery, unless something speaks against it.
func (j *job) decide(ctx context.Context, t *task, in *inbox.Opened) error {
	if err := in.Steady(); err != nil {
		return err
	}
	d := t.delivery
	if d.Fault != "" {
		return errors.New(d.Fault)
	}
	if j.Leave && d.Kind != inbox.Orphan {
		if known, err := j.convertedBefore(t, in); known || err != nil {
			t.quiet = known
			return err
		}
	}
	attempt := j.attemptOf(d)
	strikes := j.daemon.attempts.Strikes(attempt)
	// In an inbox that is left as it is, the strikes are what keeps a killer out.
	if strikes > 0 && (strikes < maxStrikes || !j.Leave) {
		t.intent.Attempt = attempt
	}
	if strikes >= maxStrikes {
		return fmt.Errorf("geowatchd died %d times while converting it; look in the log for a crash, a lack of memory or a plugin at fault", strikes)
	}
	defer j.daemon.gate.enter(ctx, strikes > 0)()
	defer j.daemon.attempts.Start(attempt)()
	if d.Kind == inbox.Orphan {
		return j.follow(ctx, t, in)
	}
	return j.convert(ctx, t.intent, in)
}

func (j *job) convertedBefore(t *task, in *inbox.Opened) (bool, error) {
	seen, err := j.daemon.journal.Seen(j.Name, t.delivery.Path())
	if err != nil || len(seen.Contents) == 0 {
		return false, err
	}
	if err := errors.Join(in.Hash(), in.Steady()); err != nil {
		return false, err
	}
	return slices.Contains(seen.Contents, contentOf(t.intent.Inputs)), nil
}

// convert stages the output, and looks at the input once more.
func (j *job) convert(ctx context.Context, i *journal.Intent, in *inbox.Opened) error {
	root, err := j.daemon.openRoot(j.Outbox)
	if err != nil {
		return err
	}
	defer root.Close()
	stage := outbox.NewStage(root, i.ID)
	r, err := j.runPipeline(ctx, in.Data, stage)
	var parts []journal.Part
	if err == nil {
		parts, err = stage.Close()
	}
	if err == nil {
		for _, file := range r.Inputs {
			if n := slices.IndexFunc(i.Inputs, func(in journal.Input) bool { return in.Name == file.Name }); n >= 0 {
				i.Inputs[n].SHA256 = file.SHA256
			}
		}
		err = errors.Join(in.Hash(), in.Steady())
	}
	if err != nil {
		j.tidied(stage.Discard())
		return err
	}
	i.Outbox, i.Parts = j.Outbox, parts
	i.Status, i.Features, i.Warnings = r.Status, r.Features.Written, r.Warnings
	return nil
}

func (j *job) runPipeline(ctx context.Context, in formats.Delivery, sink formats.Sink) (r *pipeline.Report, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v; please report it with this file\n%s", cause, debug.Stack())
		}
	}()
	// A copy begins as an empty file, whatever its format.
	if in[0].SizeBytes == 0 {
		return nil, fmt.Errorf("%s is %w: it is empty", in[0].Name, formats.ErrIncomplete)
	}
	if err := j.conversion.Complete(in); err != nil {
		return nil, err
	}
	if r, err = j.conversion.Run(ctx, pipeline.Task{Input: in, Output: sink, ScratchDir: j.daemon.scratchDir}); err != nil {
		return nil, err
	}
	return r, report.Write(sink, r)
}

// tidied takes the error of removing staged files. The next sweep tries again.
func (j *job) tidied(err error) {
	if err != nil {
		j.unswept.Store(true)
	}
}
