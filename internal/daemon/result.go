package daemon

import (
	"context"
	"log/slog"
	"path"
	"strings"
	"time"

	"geowatchd/internal/commit"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
)

const (
	// firstRecheck is when an incomplete delivery is looked at again: no event
	// tells that a writer has closed its file.
	firstRecheck = 10 * time.Millisecond
	// quietRechecks is how many of those looks pass before the wait is worth a line in the log.
	quietRechecks = 6
	// orphanDelay keeps the first file of a new copy from following an older set,
	// however short the job's settle is.
	orphanDelay = 500 * time.Millisecond
	// maxPause is the longest that stalled deliveries hold up the job's others.
	maxPause = time.Second
)

// classify sets aside a new or changed entry that is not to be converted now.
func (l *loop) classify(e *inbox.Entry) {
	if l.spec.Leave {
		e.JobVersion = commit.ConvertedBy(l.state.journal, l.memory, e.Delivery)
	}
	switch {
	case e.Kind == delivery.Foreign:
		e.Why = e.Fault
		l.log.Warn("skipped", "file", e.Path(), "reason", e.Why)
		l.notes.want(e)
		l.tracker.Rest(e)
	case e.JobVersion != "":
		l.tracker.Rest(e)
	case l.backlog != nil && !l.backlog.admit(e, l.spec.Settle):
		l.tracker.Rest(e)
	case l.state.suspects.attempts.Deaths(e.AttemptKey(l.spec.Name)) > 0:
		l.tracker.Schedule(e, l.state.suspects.retryAt)
	case e.Kind == delivery.Orphan:
		l.tracker.Schedule(e, e.Since.Add(orphanDelay))
	}
}

// apply takes the result of a try.
func (l *loop) apply(r result) {
	e := r.entry
	if !l.held[e] {
		l.inFlight--
	}
	delete(l.held, e)
	l.unshown = true
	before := e.Why
	e.Why, e.Stalled = "", r.ending == stalled || r.ending == held
	if r.err != nil {
		e.Why = r.err.Error()
	}
	switch r.ending {
	case finished:
		l.stalls, l.pauseUntil = 0, time.Time{}
		l.finished(r)
	case changed:
		l.tracker.Recheck(e)
	case lost:
		l.log.Warn("converting again", "file", e.Path(), "reason", e.Why)
		l.tracker.Recheck(e)
	case held:
		l.held[e] = true
	case stalled:
		if l.backlog == nil {
			l.pauseUntil = time.Now().Add(delivery.BackOff(time.Millisecond, maxPause, l.stalls))
		}
		l.stalls++
		l.retry(e, time.Now().Add(delivery.BackOff(delivery.FirstRetry, delivery.LastRetry, e.Tries)))
	case incomplete:
		at := time.Now().Add(delivery.BackOff(firstRecheck, l.spec.Scan, e.Tries))
		if !r.overdue {
			at = earliest(at, e.Since.Add(l.spec.Patience))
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
	if l.backlog != nil {
		l.backlog.left[e] = true
		l.tracker.Rest(e)
		return
	}
	e.Tries++
	l.notes.wantIfLong(e)
	l.tracker.Schedule(e, at)
}

func (l *loop) finished(r result) {
	e, record := r.entry, r.committed.Record
	l.state.suspects.attempts.Clear(r.attempt)
	if record != nil {
		l.board.count(*record)
		l.logDelivery(*record)
	}
	archived := r.committed.Archived
	if r.unsure && archived != nil && e.Again == "" {
		l.growth.add(r.delivery, *archived, *record)
	}
	if archived != nil && record.Status == delivery.Failed {
		l.notes.pointToFailed(r.delivery.AsDropped(), *archived, record.Error)
	}
	if _, noted := l.notes.wanted[e]; noted || r.committed.Mended {
		l.notes.recheck()
	}
	l.countForTidy()
	switch {
	case e.Again != "":
		delete(l.redos, e.Path())
		l.tracker.Forget(e)
	case r.committed.Replaced:
		l.tracker.Recheck(e)
	case l.spec.Leave:
		if record != nil && record.Error != "" {
			e.Why = "it failed: " + firstLine(record.Error)
		} else {
			e.JobVersion = commit.ConvertedBy(l.state.journal, l.memory, e.Delivery)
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
	case r.Status == delivery.Failed:
		level, message = slog.LevelError, "failed"
		attrs = append(attrs, slog.String("error", r.Error))
	case r.SameAs != "":
		message = "skipped as a duplicate"
		attrs = append(attrs, slog.String("of", r.SameAs))
	case len(r.Parts) == 0:
		message = "came late"
	default:
		attrs = append(attrs, slog.String("output", path.Join(r.Dir, r.Output)), slog.Int64("features", r.Features),
			slog.Float64("seconds", float64(int64(r.Seconds*1000+0.5))/1000))
	}
	if r.Status == delivery.Warning {
		level = slog.LevelWarn
		attrs = append(attrs, slog.String("warning", strings.Join(r.Warnings, "; ")))
	}
	l.log.LogAttrs(context.Background(), level, message, attrs...)
}
