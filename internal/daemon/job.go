package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/folder"
	"geowatchd/internal/inbox"
	"geowatchd/pipeline"
)

// maxInFlight bounds the deliveries between a job's loop and its journal, and so
// the size of a group.
const maxInFlight = 512

// job runs one inbox. Its loop decides what is due, its workers convert, and its
// committer publishes. All of its I/O is in those goroutines, so that a dead
// mount holds up no other job.
type job struct {
	*config.Job
	daemon           *Daemon
	config           *config.Config
	log              *slog.Logger
	rules            inbox.Rules
	workers, history int
	// conversion is the config's pipeline, once none of its files is missing.
	conversion *pipeline.Job
	watcher    watcher

	tasks, staged chan *task
	results       chan result
	// opened is closed after the first look at the folders, with openErr set; done
	// when the job has stopped.
	opened, done chan struct{}
	openErr      error
	// unswept is set while the outbox may hold abandoned staged files.
	unswept atomic.Bool
	board   board
}

func newJob(d *Daemon, cfg *config.Config, spec *config.Job) *job {
	j := &job{
		Job: spec, daemon: d, config: cfg, log: d.log.With("job", spec.Name), rules: rulesOf(spec),
		workers: cmp.Or(cfg.Workers, min(max(runtime.GOMAXPROCS(0), 2), 4)), history: cfg.History,
		tasks: make(chan *task), staged: make(chan *task, maxInFlight), results: make(chan result, 2*maxInFlight),
		opened: make(chan struct{}), done: make(chan struct{}),
	}
	if spec.Missing == nil {
		j.conversion = spec.Pipeline
	}
	j.watcher.log = j.log
	j.unswept.Store(true)
	j.board.job, j.board.totals = describe(spec, j.conversion), d.totals[spec.Name]
	return j
}

func (j *job) stopped() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func rulesOf(spec *config.Job) inbox.Rules {
	return inbox.Rules{Formats: spec.Pipeline.Formats, Selects: spec.Selects}
}

// loop is the state of a job's own goroutine.
type loop struct {
	*job
	tracker inbox.Tracker
	lock    *folder.Lock
	// problem is what keeps the whole job from working.
	problem error
	// flying counts the tasks handed out; holding has those that the committer retries.
	flying  int
	holding map[*inbox.Entry]bool
	// nextScan is when the periodic scan is due, and restUntil the earliest time
	// for a look that an event asks for.
	nextScan, restUntil time.Time
	// pauseUntil keeps a job whose deliveries all stall from racing through them.
	pauseUntil time.Time
	stalls     int
	// complaint is the trouble that was logged last.
	complaint string
	batch     *batch
	// archived has the deliveries that are watched for growth, the oldest first.
	archived []*archived
}

// run works until the context ends or, under --once, until nothing is left to do.
// It starts when the jobs that it succeeds have stopped.
func (j *job) run(ctx context.Context, predecessors []*job) {
	defer close(j.done)
	j.board.waitFor(func() {
		for _, p := range predecessors {
			<-p.done
		}
	})
	l := &loop{job: j, holding: map[*inbox.Entry]bool{}}
	l.tracker = inbox.Tracker{Rules: j.rules, Settle: j.Settle, Watch: l.watcher.add, Unwatch: l.watcher.remove, Changed: l.classify}
	if j.daemon.once {
		l.batch = newBatch()
	} else {
		l.watcher.start(j.Inbox)
		defer l.watcher.stop()
	}
	defer func() { l.lock.Release() }()

	recovered, ok := l.open(ctx)
	if !ok {
		return
	}
	if j.daemon.once {
		j.awaitFeeders(ctx)
	}
	var workers, committer sync.WaitGroup
	for range j.workers {
		workers.Go(func() { j.work(ctx) })
	}
	committer.Go(func() { j.commit(recovered) })
	l.serve(ctx)

	close(j.tasks)
	go func() {
		workers.Wait()
		close(j.staged)
		committer.Wait()
		close(j.results)
	}()
	for r := range j.results {
		l.apply(r)
	}
	l.reportLeft()
	l.show(true)
}

// open waits until the inbox is ours, and takes over what an earlier run began.
func (l *loop) open(ctx context.Context) (recovered []*task, ok bool) {
	for first := true; ; first = false {
		l.board.waitFor(func() {
			var root *folder.Dir
			if root, l.problem = l.reach(); l.problem == nil {
				root.Close()
				if l.conversion == nil {
					l.conversion, l.problem = l.Reread()
				}
			}
			if l.problem == nil {
				recovered, l.problem = l.takeOver()
			}
		})
		if first {
			l.openErr = l.problem
			close(l.opened)
		}
		select {
		case <-ctx.Done():
			return nil, false
		case <-l.daemon.begun:
		}
		if l.problem == nil {
			return recovered, true
		}
		l.show(true)
		if l.batch != nil {
			return nil, false
		}
		select {
		case <-ctx.Done():
			return nil, false
		case <-time.After(min(l.Scan, lastRetry)):
		}
	}
}

func (l *loop) serve(ctx context.Context) {
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	for ctx.Err() == nil {
		l.lookIfDue()
		ready, wake := l.plan(time.Now())
		if l.batch != nil && l.flying == 0 && (l.problem != nil || l.tracker.Queued() == 0 && !l.tracker.Dirty()) {
			return
		}
		var tasks chan<- *task
		var next *task
		if ready != nil {
			tasks, next = l.tasks, &task{entry: ready, delivery: ready.Snapshot(), overdue: time.Since(ready.Since) >= l.Patience}
		}
		timer.Reset(time.Until(earliest(wake, l.show(false))))
		select {
		case tasks <- next:
			l.tracker.Take(ready)
			l.flying++
			l.board.stale = true
		case r := <-l.results:
			l.apply(r)
			for len(l.results) > 0 {
				l.apply(<-l.results)
			}
		case <-l.watcher.ready:
			l.notice()
		case <-timer.C:
		case <-ctx.Done():
		}
	}
}

// plan returns the entry to hand to a worker now, if any, and when to wake up at the latest.
func (l *loop) plan(now time.Time) (ready *inbox.Entry, wake time.Time) {
	wake = l.nextScan
	if l.problem != nil {
		return nil, wake
	}
	if now.Before(l.pauseUntil) {
		wake = earliest(wake, l.pauseUntil)
	} else if l.flying < maxInFlight {
		var due time.Time
		ready, due = l.tracker.Next(now)
		wake = earliest(wake, due)
	}
	if l.tracker.Dirty() {
		wake = earliest(wake, l.restUntil)
	}
	return ready, wake
}

// earliest returns a, or b if that is set and earlier.
func earliest(a, b time.Time) time.Time {
	if !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
