package daemon

import (
	"cmp"
	"fmt"
	"sync"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/daemon/status"
	"geowatchd/internal/journal"
	"geowatchd/pipeline"
)

const (
	// showEvery bounds the cost of summing up a large inbox.
	showEvery = 100 * time.Millisecond
	// deadAfter is how long a look at the folders may take before the job counts as stalled.
	deadAfter = 20 * time.Second
)

// board is where a job's loop posts its state. Reading it never waits for a disk.
type board struct {
	totals *totals

	mu           sync.Mutex
	job          status.Job
	waitingSince time.Time
}

// describe takes a nil conversion for a job that lacks one of its files.
func describe(j *config.Job, conversion *pipeline.Job) status.Job {
	s := status.Job{Name: j.Name, Inbox: j.Inbox, Outbox: j.Outbox, Source: "?", Target: "?", State: status.Idle}
	if conversion == nil {
		return s
	}
	if s.Source, s.Target = "as each file declares", conversion.Target.String(); conversion.Source != nil {
		s.Source = conversion.Source.String()
	}
	return s
}

func (b *board) edit(change func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change()
}

func (b *board) post(s status.Job) { b.edit(func() { b.job = s }) }

// waitFor runs something that a dead mount would never let end.
func (b *board) waitFor(io func()) {
	b.edit(func() { b.waitingSince = time.Now() })
	io()
	b.edit(func() { b.waitingSince = time.Time{} })
}

// totals count a job's deliveries since the start, across reloads.
type totals struct {
	sync.Mutex
	status.Totals
}

func (b *board) count(r journal.Record) {
	b.totals.Lock()
	defer b.totals.Unlock()
	b.totals.Add(r)
}

// read returns the job's state, and whether its folders have stopped answering.
func (b *board) read() (job status.Job, dead bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	job = b.job
	b.totals.Lock()
	defer b.totals.Unlock()
	job.Totals = b.totals.Totals
	if waited := time.Since(b.waitingSince); !b.waitingSince.IsZero() && waited > deadAfter {
		job.State, dead = status.Stalled, true
		job.Problem = fmt.Sprintf("the inbox or the outbox has not answered for %s; is a mount dead?", waited.Round(time.Second))
	}
	return job, dead
}

// show posts the job's state if it has changed, and logs a stall when it begins
// and ends. If it is too soon for that, it returns when to call again.
func (l *loop) show(force bool) (again time.Time) {
	if !force && !l.unshown {
		return time.Time{}
	}
	if next := l.shownAt.Add(showEvery); !force && time.Now().Before(next) {
		return next
	}
	l.unshown, l.shownAt = false, time.Now()
	s := describe(l.spec, l.conversion)
	stalledOn := list(&s, &l.tracker, l.version)
	if s.Waiting.Count > 0 {
		s.State = status.Working
	}
	if err := cmp.Or(l.problem, l.tracker.Err()); err != nil {
		s.Problem = err.Error()
	} else if stalledOn != nil {
		s.Problem = stalledOn.Path() + ": " + stalledOn.Why
	}
	switch {
	case s.Problem != "":
		s.State = status.Stalled
		// Staged names differ at each try, so a delivery's trouble is told only once.
		if s.Problem != l.loggedProblem && (l.loggedProblem == "" || stalledOn == nil) {
			l.log.Error("stalled", "error", s.Problem)
		}
	case l.loggedProblem != "":
		l.log.Info("recovered")
	}
	l.loggedProblem = s.Problem
	l.board.post(s)
	return time.Time{}
}

// list fills in what waits in an inbox, and returns the oldest entry that is stalled.
func list(s *status.Job, t *inbox.Tracker, version string) (stalledOn *inbox.Entry) {
	now := time.Now()
	for e := range t.All() {
		if e.Stalled && (stalledOn == nil || e.Since.Before(stalledOn.Since)) {
			stalledOn = e
		}
		if e.JobVersion != "" && e.JobVersion != version {
			s.Outdated++
		}
		files, why := &s.Waiting, e.Why
		switch {
		case e.State == inbox.Resting && why == "":
			continue
		case e.State == inbox.Resting:
			files = &s.Skipped
		case why != "":
		case e.State == inbox.Busy:
			why = "being converted"
		case now.Sub(e.Since) < t.Settle:
			why = "settling"
		default:
			why = "waiting for its turn"
		}
		files.Add(e.Since, func() (string, string) { return e.Path(), why })
	}
	return stalledOn
}
