// Package daemon runs the jobs of a config. Each job has a loop that watches its
// inbox and decides what is due, workers that convert, and a committer that
// publishes. All of a job's I/O is in those goroutines, so that a dead mount holds
// up no other job.
package daemon

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/notify"
	"geowatchd/internal/folder"
)

const (
	// startWait is how long the start waits to hear of an inbox in use, and stopWait
	// how long a stop waits for the jobs. A dead mount holds up neither for longer.
	startWait = 3 * time.Second
	stopWait  = 10 * time.Second
)

// Daemon starts and stops the jobs, and answers for their status.
type Daemon struct {
	log       *slog.Logger
	once      bool
	started   time.Time
	state     *state
	running   sync.WaitGroup
	notifier  *notify.Notifier
	receivers receivers
	stalls    stalls
	// redoOnly is the one job that runs, for the redo command.
	redoOnly *config.Job
	// begun is closed when no inbox has proved to be in use. No job works before.
	begun chan struct{}

	mu     sync.Mutex
	config *config.Config
	// retired has the jobs of earlier configs that may not have stopped yet.
	jobs, retired []*job
	cancelJobs    context.CancelFunc
	reloadError   string
	totals        map[string]*totals
}

func open(cfg *config.Config, log *slog.Logger, once bool) (d *Daemon, err error) {
	d = &Daemon{log: log, once: once, started: time.Now(), begun: make(chan struct{}), totals: map[string]*totals{}}
	if d.state, err = openState(cfg.StateDir, log); err != nil {
		return nil, err
	}
	d.notifier = notify.New(d.state.journal, log)
	if err := d.notifier.Configure(cfg.Receivers); err != nil {
		return nil, errors.Join(err, d.state.close())
	}
	d.receivers.notifier, d.receivers.log, d.receivers.config = d.notifier, log, cfg
	return d, nil
}

// startJobs puts a config in force. The jobs that run now finish what they have
// staged and give up what they have not; their successors wait for that.
func (d *Daemon) startJobs(ctx context.Context, cfg *config.Config) []*job {
	d.receivers.change(cfg)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.cancelJobs != nil {
		d.cancelJobs()
	}
	ctx, d.cancelJobs = context.WithCancel(ctx)
	d.retired = slices.DeleteFunc(slices.Concat(d.retired, d.jobs), (*job).stopped)
	d.config, d.jobs = cfg, nil
	for _, spec := range cfg.Jobs {
		if d.redoOnly != nil && spec != d.redoOnly {
			continue
		}
		if d.totals[spec.Name] == nil {
			d.totals[spec.Name] = new(totals)
		}
		d.jobs = append(d.jobs, newJob(spec, d.totals[spec.Name], d.state.dir))
	}
	for _, j := range d.jobs {
		order := startOrder{begun: d.begun, predecessors: j.predecessors(d.retired)}
		var backlog *backlog
		if d.once {
			order.feeders, backlog = j.feeders(d.jobs), newBacklog(d.redoOnly != nil)
		}
		l := newLoop(cfg, j.spec, j.board, d.state, d.log, backlog)
		d.running.Go(func() { j.run(ctx, l, order) })
	}
	return d.jobs
}

// awaitStart returns the error of a job whose inbox another daemon has.
func (d *Daemon) awaitStart(jobs []*job) error {
	timeout, cancel := context.WithTimeout(context.Background(), startWait)
	defer cancel()
	for _, j := range jobs {
		select {
		case <-j.opened:
			if errors.Is(j.openErr, folder.ErrLocked) {
				return j.openErr
			}
		case <-timeout.Done():
		}
	}
	close(d.begun)
	return nil
}

// stop ends the jobs, and closes the state unless one of them hangs in its I/O.
func (d *Daemon) stop() error {
	d.cancelJobs()
	d.notifier.Stop()
	stopped := make(chan struct{})
	go func() {
		d.running.Wait()
		close(stopped)
	}()
	select {
	case <-stopped:
		return d.state.close()
	case <-time.After(stopWait):
		d.log.Warn("a job does not stop; the next start will finish its work")
		return d.state.suspects.attempts.Close()
	}
}
