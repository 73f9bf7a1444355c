// Package daemon runs the jobs of a config: it takes each delivery from its inbox
// through the pipeline to the outbox, exactly once.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

const (
	// startWait is how long the start waits to hear of an inbox in use, and stopWait
	// how long a stop waits for the jobs. A dead mount holds up neither for longer.
	startWait = 3 * time.Second
	stopWait  = 10 * time.Second
)

// Daemon is what the jobs share.
type Daemon struct {
	log                  *slog.Logger
	once                 bool
	started              time.Time
	stateDir, scratchDir string

	lock     *folder.Lock
	journal  *journal.Journal
	attempts *journal.Attempts
	ids      stageIDs
	gate     gate
	running  sync.WaitGroup
	// roots maps each inbox and outbox to the folder.Identity that was last found in order.
	roots sync.Map
	// begun is closed when no inbox has proved to be in use. No job works before.
	begun chan struct{}
	// leftBehind counts the deliveries that --once gave up on.
	leftBehind atomic.Int64

	mu     sync.Mutex
	config *config.Config
	// retired has the jobs of earlier configs that may not have stopped yet.
	jobs, retired []*job
	cancelJobs    context.CancelFunc
	reloadError   string
	totals        map[string]*totals
}

// open takes the state folder for this process.
func open(cfg *config.Config, log *slog.Logger, once bool) (_ *Daemon, err error) {
	d := &Daemon{
		log: log, once: once, started: time.Now(), stateDir: cfg.StateDir, scratchDir: filepath.Join(cfg.StateDir, "scratch"),
		begun: make(chan struct{}), totals: map[string]*totals{},
	}
	if err := os.MkdirAll(d.stateDir, 0o750); err != nil {
		return nil, fmt.Errorf("the state folder cannot be made; choose another with the key state: %w", err)
	}
	dir, err := folder.Open(d.stateDir)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	if d.lock, err = dir.Lock(); errors.Is(err, folder.ErrLocked) {
		return nil, fmt.Errorf("the state folder %s is %w, which is already running; stop that one, or see 'geowatchd status'", d.stateDir, folder.ErrLocked)
	} else if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, d.close())
		}
	}()
	if d.journal, err = journal.Open(d.stateDir, func(err error) { log.Error("damaged journal", "error", err) }); err != nil {
		return nil, err
	}
	if d.attempts, err = d.journal.OpenAttempts(); err != nil {
		return nil, err
	}
	pending, err := d.journal.Pending()
	if err != nil {
		return nil, err
	}
	d.ids.prefix = d.journal.ID()
	for _, i := range pending {
		d.ids.keep(i.ID)
		d.ids.keep(i.Witness)
	}
	d.forgetSets()
	if err := os.RemoveAll(d.scratchDir); err != nil {
		return nil, err
	}
	return d, os.Mkdir(d.scratchDir, 0o700)
}

func (d *Daemon) close() (err error) {
	if d.attempts != nil {
		err = d.attempts.Close()
	}
	if d.journal != nil {
		err = errors.Join(err, d.journal.Close())
	}
	d.lock.Release()
	return err
}

// startJobs puts a config in force. The jobs that run now finish what they have
// staged and give up what they have not; their successors wait for that.
func (d *Daemon) startJobs(ctx context.Context, cfg *config.Config) []*job {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.cancelJobs != nil {
		d.cancelJobs()
	}
	ctx, d.cancelJobs = context.WithCancel(ctx)
	d.retired = slices.DeleteFunc(slices.Concat(d.retired, d.jobs), (*job).stopped)
	d.config, d.jobs = cfg, nil
	for _, spec := range cfg.Jobs {
		var predecessors []*job
		for _, p := range d.retired {
			if p.Name == spec.Name || p.Inbox == spec.Inbox {
				predecessors = append(predecessors, p)
			}
		}
		if d.totals[spec.Name] == nil {
			d.totals[spec.Name] = new(totals)
		}
		j := newJob(d, cfg, spec)
		d.jobs = append(d.jobs, j)
		d.running.Go(func() { j.run(ctx, predecessors) })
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
	stopped := make(chan struct{})
	go func() {
		d.running.Wait()
		close(stopped)
	}()
	select {
	case <-stopped:
		return d.close()
	case <-time.After(stopWait):
		d.log.Warn("a job does not stop; the next start will finish its work")
		return d.attempts.Close()
	}
}
