package daemon

import (
	"context"
	"errors"
	"log/slog"
	"path"
	"strings"
	"time"

	"geowatchd/internal/inbox"
	"geowatchd/internal/journal"
	"geowatchd/internal/outbox"
)

const (
	// firstRecheck is when an incomplete delivery is looked at again: no event
	// tells that a writer has closed its file.
	firstRecheck = 10 * time.Millisecond
	// quietRechecks is how many of those looks pass before the wait is worth a line in the log.
	quietRechecks = 6
	// orphanDelay keeps the first part of a new copy from following an older set,
	// however short the job's settle is.
	orphanDelay = 500 * time.Millisecond
	// maxPause is the longest that stalled deliveries hold up the job's others.
	maxPause = time.Second
)

// classify sets aside a new or changed entry that is not to be converted now.
func (l *loop) classify(e *inbox.Entry) {
	switch {
	case e.Kind == inbox.Foreign:
		e.Why = e.Fault
		l.log.Warn("skipped", "file", e.Path(), "reason", e.Why)
		l.tracker.Rest(e)
	case l.Leave && untouched(l.daemon.journal, l.Name, e.Delivery):
		l.tracker.Rest(e)
	case l.batch != nil && !l.batch.admit(e, l.Settle):
		l.tracker.Rest(e)
	case l.daemon.attempts.Strikes(l.attemptOf(e.Delivery)) > 0:
		l.tracker.Schedule(e, l.daemon.started.Add(suspectDelay))
	case e.Kind == inbox.Orphan:
		l.tracker.Schedule(e, e.Since.Add(orphanDelay))
	}
}

// untouched reports whether a delivery that was left in the inbox is as it was
// when it was converted. In doubt it is not, and a worker looks closer.
func untouched(j *journal.Journal, job string, d inbox.Delivery) bool {
	seen, err := j.Seen(job, d.Path())
	return err == nil && seen.Stamps == stampsOf(d.Files)
}

// apply takes the result of a try.
func (l *loop) apply(r result) {
	e := r.entry
	if !l.holding[e] {
		l.flying--
	}
	delete(l.holding, e)
	l.board.stale = true
	before := e.Why
	e.Why, e.Stalled = "", r.outcome == stalled || r.outcome == held
	if r.err != nil {
		e.Why = r.err.Error()
	}
	switch r.outcome {
	case finished:
		l.stalls, l.pauseUntil = 0, time.Time{}
		l.finished(r)
	case changed:
		if errors.Is(r.err, outbox.ErrLost) {
			l.log.Warn("converting again", "file", e.Path(), "reason", e.Why)
		}
		l.tracker.Recheck(e)
	case held:
		l.holding[e] = true
	case stalled:
		if l.batch == nil {
			l.pauseUntil = time.Now().Add(backOff(time.Millisecond, maxPause, l.stalls))
		}
		l.stalls++
		l.retry(e, time.Now().Add(backOff(firstRetry, lastRetry, e.Tries)))
	case incomplete:
		at := time.Now().Add(backOff(firstRecheck, l.Scan, e.Tries))
		if !r.overdue {
			at = earliest(at, e.Since.Add(l.Patience))
		}
		if r.overdue && e.Why != before {
			l.log.Warn("waiting", "file", e.Path(), "reason", e.Why)
		} else if e.Tries == quietRechecks {
			l.log.Info("waiting", "file", e.Path(), "reason", e.Why)
		}
		l.retry(e, at)
	}
}

func (l *loop) retry(e *inbox.Entry, at time.Time) {
	if l.batch != nil {
		l.batch.left[e] = true
		l.tracker.Rest(e)
		return
	}
	e.Tries++
	l.tracker.Schedule(e, at)
}

func (l *loop) finished(r result) {
	e := r.entry
	if r.record != nil {
		l.board.count(*r.record)
		l.logDelivery(*r.record)
	}
	if r.unsure != nil {
		l.expectGrowth(r.unsure)
	}
	switch {
	case r.left:
		l.tracker.Recheck(e)
	case l.Leave:
		if r.record != nil && r.record.Error != "" {
			e.Why = "it failed: " + firstLine(r.record.Error)
		}
		l.tracker.Rest(e)
	default:
		l.tracker.Forget(e)
	}
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// logDelivery writes the one line that each delivery gets.
func (l *loop) logDelivery(r journal.Record) {
	level, message := slog.LevelInfo, "converted"
	attrs := []slog.Attr{slog.String("file", r.Path())}
	switch {
	case r.Status == journal.Failed:
		level, message = slog.LevelError, "failed"
		attrs = append(attrs, slog.String("error", r.Error))
	case len(r.Parts) == 0:
		message = "came late"
	default:
		attrs = append(attrs, slog.String("output", path.Join(r.Dir, r.Output)), slog.Int64("features", r.Features),
			slog.Float64("seconds", float64(int64(r.Seconds*1000+0.5))/1000))
	}
	if r.Status == journal.Warning {
		level = slog.LevelWarn
		attrs = append(attrs, slog.String("warning", strings.Join(r.Warnings, "; ")))
	}
	l.log.LogAttrs(context.Background(), level, message, attrs...)
}
