package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"geowatchd/internal/commit"
	"geowatchd/internal/config"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
	"geowatchd/pipeline"
)

// maxInFlight bounds the deliveries between a job's loop and its journal, and so
// the size of a group.
const maxInFlight = 512

// loop decides what is due in one inbox. It belongs to the job's own goroutine.
type loop struct {
	spec    *config.Job
	log     *slog.Logger
	board   *board
	state   *state
	workers int
	// owns tells whether an earlier run's work is this job's to finish.
	owns func(job, inbox string) bool
	// conversion is nil while one of the job's files is missing.
	conversion *pipeline.Job
	// version is the job's at the last scan.
	version string
	// memory is the job as the journal knows it, among all that are configured.
	memory     journal.Job
	configured []journal.Job

	tracker   inbox.Tracker
	watcher   *watcher
	growth    growthWatch
	notes     *notes
	committer *commit.Committer
	recovered []*commit.Transaction
	results   chan result
	// backlog is nil unless under --once.
	backlog *backlog
	// redos has the stems of the archived deliveries that are to be converted again, by path.
	redos map[string]string
	// asked and requestsDue say that the redo command may have left a request.
	asked       <-chan struct{}
	requestsDue bool
	// tidyNow is sent to when untilTidy, a count of deliveries, has run down.
	tidyNow   chan struct{}
	untilTidy atomic.Int64

	lock *folder.Lock
	// problem is what keeps the whole job from working.
	problem error
	// inFlight counts the tasks handed out, but for those that the committer holds.
	inFlight int
	held     map[*inbox.Entry]bool
	// nextScan is when the periodic scan is due, and restUntil the earliest time
	// for a look that an event asks for.
	nextScan, restUntil time.Time
	// pauseUntil keeps a job whose deliveries all stall from racing through them.
	pauseUntil time.Time
	stalls     int
	// unshown is set when something has changed since the board was last written, at shownAt.
	unshown       bool
	shownAt       time.Time
	loggedProblem string
}

func newLoop(cfg *config.Config, spec *config.Job, board *board, state *state, log *slog.Logger, backlog *backlog) *loop {
	log = log.With("job", spec.Name)
	l := &loop{
		spec: spec, log: log, board: board, state: state, conversion: conversionOf(spec),
		workers: cmp.Or(cfg.Workers, min(max(runtime.GOMAXPROCS(0), 2), 4)),
		owns:    func(job, inbox string) bool { return ownerOf(cfg, job, inbox) == spec },
		watcher: &watcher{log: log}, growth: growthWatch{log: log, journal: state.journal},
		results: make(chan result, 2*maxInFlight), held: map[*inbox.Entry]bool{},
		configured: storedJobs(cfg), notes: newNotes(cfg, spec, log), backlog: backlog, requestsDue: true, tidyNow: make(chan struct{}, 1),
		committer: state.commits.Committer(commit.Job{
			Name: spec.Name, Inbox: spec.Inbox, Outbox: spec.Outbox, Leave: spec.Leave, Replace: spec.Replace,
			Retry: backlog == nil, History: cfg.History, Formats: spec.Pipeline.Formats,
			Retain: map[string]time.Duration{delivery.DoneDir: spec.RetainDone, delivery.FailedDir: spec.RetainFailed},
		}),
	}
	l.tracker = inbox.Tracker{Rules: rulesOf(spec), Settle: spec.Settle, Watch: l.watcher.add, Unwatch: l.watcher.remove, Changed: l.classify}
	return l
}

// open tries to make the inbox ours, and to take over what an earlier run began.
func (l *loop) open() error {
	l.board.waitFor(func() {
		var root *folder.Dir
		if root, l.problem = l.reach(); l.problem != nil {
			return
		}
		root.Close()
		if l.conversion == nil {
			l.conversion, l.problem = l.spec.Reread()
		}
		if l.problem == nil {
			l.version = l.spec.Version()
			l.memory, l.problem = l.committer.Recognise(l.configured, l.version)
		}
		if l.problem == nil {
			l.problem = l.loadRedos()
		}
		if l.problem == nil {
			l.recovered, l.problem = l.committer.Recover(l.owns)
		}
	})
	return l.problem
}

// awaitOpen repeats open until it has succeeded. Under --once it does not wait.
func (l *loop) awaitOpen(ctx context.Context) (ok bool) {
	for err := l.problem; err != nil; err = l.open() {
		if l.show(true); l.backlog != nil {
			return false
		}
		select {
		case <-ctx.Done():
			return false
		case <-time.After(min(l.spec.Scan, delivery.LastRetry)):
		}
	}
	return true
}

func (l *loop) close() {
	l.lock.Release()
	l.watcher.stop()
}

// run starts the workers and the committer, feeds them, and waits for them to end.
func (l *loop) run(ctx context.Context) {
	var tidier sync.WaitGroup
	defer tidier.Wait()
	if l.backlog == nil {
		l.watcher.start(l.spec.Inbox)
		tidier.Go(func() { l.keepTidy(ctx) })
	} else if !l.backlog.redoOnly {
		l.tidy(ctx)
	}
	l.adoptRecovered()
	tasks, ready := make(chan task), make(chan *commit.Transaction, maxInFlight)
	w := &worker{
		spec: l.spec, conversion: l.conversion, scratchDir: l.state.scratchDir,
		roots: l.state.roots, suspects: l.state.suspects, watcher: l.watcher, committer: l.committer,
	}
	var workers, committer sync.WaitGroup
	for range l.workers {
		workers.Go(func() { w.run(ctx, tasks, ready, l.results) })
	}
	committer.Go(func() { l.committer.Run(l.recovered, ready) })
	l.dispatch(ctx, tasks)

	close(tasks)
	go func() {
		workers.Wait()
		close(ready)
		committer.Wait()
		close(l.results)
	}()
	for r := range l.results {
		l.apply(r)
	}
}

// adoptRecovered marks the inputs of an earlier run's transactions as busy.
func (l *loop) adoptRecovered() {
	for _, t := range l.recovered {
		if len(l.tracker.Rules.Sidecars(t.Delivery.Main().Name)) > 0 {
			t.Delivery.Kind = delivery.Set
		}
		e := l.tracker.Hold(t.Delivery.Clone())
		if l.backlog != nil {
			l.backlog.admit(e, l.spec.Settle)
		}
		t.OnResult = task{entry: e, delivery: t.Delivery}.reportTo(l.results, t.Attempt)
	}
	if l.inFlight = len(l.recovered); l.inFlight > 0 {
		l.log.Info("finishing what the last run began", "deliveries", l.inFlight)
	}
}

func (l *loop) dispatch(ctx context.Context, tasks chan<- task) {
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for ctx.Err() == nil {
		l.lookIfDue()
		due, wake := l.next(time.Now())
		if l.backlog != nil && l.inFlight == 0 && (l.problem != nil || l.tracker.Queued() == 0 && !l.lookWanted()) {
			return
		}
		var offer chan<- task
		var next task
		if due != nil {
			offer, next = tasks, task{entry: due, delivery: due.Clone(), overdue: time.Since(due.Since) >= l.spec.Patience || due.Again != ""}
		}
		timer.Reset(time.Until(earliest(wake, l.show(false))))
		select {
		case offer <- next:
			l.tracker.Take(due)
			l.inFlight++
			l.unshown = true
		case r := <-l.results:
			l.apply(r)
			for len(l.results) > 0 {
				l.apply(<-l.results)
			}
		case <-l.watcher.ready:
			l.takeHints()
		case <-l.asked:
			l.requestsDue = true
		case <-timer.C:
		case <-ctx.Done():
		}
	}
}

// next returns the entry to hand to a worker now, if any, and when to wake up at the latest.
func (l *loop) next(now time.Time) (due *inbox.Entry, wake time.Time) {
	wake = l.nextScan
	if l.problem != nil {
		return nil, wake
	}
	if now.Before(l.pauseUntil) {
		wake = earliest(wake, l.pauseUntil)
	} else if l.inFlight < maxInFlight {
		var dueAt time.Time
		due, dueAt = l.tracker.Next(now)
		wake = earliest(wake, dueAt)
	}
	if l.lookWanted() {
		wake = earliest(wake, l.restUntil)
	}
	return due, wake
}

// earliest returns a, or b if that is set and earlier.
func earliest(a, b time.Time) time.Time {
	if !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
