package daemon

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/journal"
	"geowatchd/pipeline"
)

// job is the daemon's handle on a job's goroutines.
type job struct {
	spec     *config.Job
	board    *board
	failures *failures
	// opened is closed after the first look at the folders, with openErr set; done
	// when the job has stopped.
	opened, done chan struct{}
	openErr      error
	// asked wakes the loop for a request of the redo command.
	asked chan struct{}
	// leftBehind counts the deliveries that --once gave up on.
	leftBehind atomic.Int64
}

func newJob(spec *config.Job, totals *totals, stateDir string) *job {
	return &job{
		spec: spec, board: &board{job: describe(spec, conversionOf(spec)), totals: totals},
		failures: failuresOf(spec, stateDir),
		opened:   make(chan struct{}), done: make(chan struct{}), asked: make(chan struct{}, 1),
	}
}

// startOrder is what a job waits for.
type startOrder struct {
	predecessors, feeders []*job
	begun                 <-chan struct{}
}

// predecessors are the jobs of earlier configs with the same name or inbox.
func (j *job) predecessors(retired []*job) []*job {
	return slices.DeleteFunc(slices.Clone(retired), func(o *job) bool { return o.spec.Name != j.spec.Name && o.spec.Inbox != j.spec.Inbox })
}

// feeders are the jobs that write to its inbox. Under --once it waits for them, so
// that one run takes a file down a whole chain. The config has no rings.
func (j *job) feeders(jobs []*job) []*job {
	return slices.DeleteFunc(slices.Clone(jobs), func(o *job) bool { return o == j || !within(j.spec.Inbox, o.spec.Outbox) })
}

// run works until the context ends or, under --once, until nothing is left to do.
func (j *job) run(ctx context.Context, l *loop, order startOrder) {
	defer close(j.done)
	l.asked = j.asked
	j.board.waitFor(func() {
		for _, p := range order.predecessors {
			<-p.done
		}
	})
	defer l.close()
	j.openErr = l.open()
	close(j.opened)
	select {
	case <-ctx.Done():
		return
	case <-order.begun:
	}
	if !l.awaitOpen(ctx) {
		return
	}
	for _, feeder := range order.feeders {
		feeder.await(ctx)
	}
	l.run(ctx)
	j.leftBehind.Store(l.reportLeftBehind())
	l.show(true)
}

func (j *job) stopped() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

// await returns when a job has ended, or its folders have stopped answering.
func (j *job) await(ctx context.Context) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		select {
		case <-j.done:
			return
		case <-ctx.Done():
			return
		case <-tick.C:
			if _, dead := j.board.read(); dead {
				return
			}
		}
	}
}

// conversionOf returns a job's pipeline, or nil if one of its files is missing.
func conversionOf(spec *config.Job) *pipeline.Job {
	if spec.Missing != nil {
		return nil
	}
	return spec.Pipeline
}

func rulesOf(spec *config.Job) inbox.Rules {
	return inbox.Rules{Formats: spec.Pipeline.Formats, Selects: spec.Selects}
}

// storedJobs returns what the journal knows a config's jobs by.
func storedJobs(cfg *config.Config) (jobs []journal.Job) {
	for _, j := range cfg.Jobs {
		jobs = append(jobs, journal.Job{Name: j.Name, Inbox: j.Inbox, Outbox: j.Outbox})
	}
	return jobs
}

// ownerOf returns the job that finishes what an earlier run began: the one of the
// same name or, if that has been renamed, the one on the same inbox.
func ownerOf(cfg *config.Config, name, inbox string) *config.Job {
	n := slices.IndexFunc(cfg.Jobs, func(j *config.Job) bool { return j.Name == name })
	if n < 0 {
		n = slices.IndexFunc(cfg.Jobs, func(j *config.Job) bool { return j.Inbox == inbox })
	}
	if n < 0 {
		return nil
	}
	return cfg.Jobs[n]
}
