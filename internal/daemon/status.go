package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"geowatchd/internal/buildinfo"
	"geowatchd/internal/commit"
	"geowatchd/internal/config"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/daemon/notify"
	"geowatchd/internal/daemon/status"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// Summary is a snapshot of what is in memory: it counts since the start, and has no history or unmended failures.
func (d *Daemon) Summary() *status.Snapshot {
	s, _, _ := d.summary()
	return s
}

func (d *Daemon) summary() (*status.Snapshot, *config.Config, []*job) {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := &status.Snapshot{
		Version: status.Version, Time: time.Now(), Config: d.config.Path,
		Process:   &status.Process{PID: os.Getpid(), Program: "geowatchd " + buildinfo.Version(), Started: d.started, ReloadError: d.reloadError},
		Receivers: d.notifier.Receivers(),
	}
	for _, j := range d.jobs {
		state, _ := j.board.read()
		state.SinceStart = state.Totals
		s.Jobs = append(s.Jobs, state)
	}
	return s, d.config, d.jobs
}

// State is a snapshot without the history.
func (d *Daemon) State() *status.Snapshot {
	s, cfg, jobs := d.summary()
	// A journal that cannot be read leaves the counts since the start, and stalls the jobs.
	totals, err := d.state.journal.Totals(storedJobs(cfg))
	var looks sync.WaitGroup
	for n, j := range jobs {
		if err == nil {
			s.Jobs[n].Totals = totals[j.spec.Name]
		}
		looks.Go(func() { s.Jobs[n].Unmended = j.failures.read() })
	}
	looks.Wait()
	return s
}

// Snapshot returns the daemon's state, and the latest history that passes a filter.
func (d *Daemon) Snapshot(f status.Filter) (*status.Snapshot, error) {
	s := d.State()
	return s, s.AddHistory(d.state.journal, f)
}

// Record returns a delivery of the history.
func (d *Daemon) Record(number uint64) (journal.Record, error) { return d.state.journal.Record(number) }

// serveStatus answers the status command until the result is called.
func (d *Daemon) serveStatus() (stop func()) {
	stop, err := status.ServeSocket(d.state.dir, d)
	if err != nil {
		d.log.Warn("the status command will not work while this daemon runs", "error", err)
		return func() {}
	}
	return stop
}

// Status asks the running daemon for its state, which takes no more of the config
// than its state folder. If none runs, it looks at the journal and the inboxes
// itself, and changes nothing.
func Status(configPath string) (*status.Snapshot, error) {
	stateDir, err := config.StateDir(configPath)
	if err != nil {
		return nil, err
	}
	s, askErr := status.Ask(stateDir)
	if askErr == nil {
		return s, nil
	}
	cfg, err := config.LoadToStart(configPath)
	if err != nil {
		return nil, err
	}
	s = &status.Snapshot{Version: status.Version, Time: time.Now(), Config: cfg.Path}
	var totals map[string]status.Totals
	j, err := journal.OpenReadOnly(cfg.StateDir)
	switch {
	case errors.Is(err, folder.ErrLocked):
		// It may have been starting.
		if s, askErr = status.Ask(cfg.StateDir); askErr != nil {
			return nil, fmt.Errorf("geowatchd is running but does not answer: %w", askErr)
		}
		return s, nil
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w; run this as root, or as a member of the daemon's group", err)
	case err == nil:
		defer folder.Release(j)
		if totals, err = j.Totals(storedJobs(cfg)); err == nil {
			s.Receivers, err = notify.Stored(j)
		}
		if err := errors.Join(err, s.AddHistory(j, status.Filter{})); err != nil {
			return nil, err
		}
	case !errors.Is(err, fs.ErrNotExist):
		return nil, err
	}
	for _, spec := range cfg.Jobs {
		job := inspect(cfg, spec, j)
		job.Totals, job.Unmended = totals[spec.Name], failuresOf(spec, cfg.StateDir).find()
		s.Jobs = append(s.Jobs, job)
	}
	return s, nil
}

// inspect describes a job that is not running. The journal is nil if none ever has.
func inspect(cfg *config.Config, spec *config.Job, j *journal.Journal) status.Job {
	s := describe(spec, conversionOf(spec))
	if spec.Missing != nil {
		s.Problem = spec.Missing.Error()
	}
	s.State = status.Stopped
	var root *folder.Dir
	for _, path := range []string{spec.Outbox, spec.Inbox} {
		known := ""
		if j != nil {
			known, _ = j.Root(path) // Unknown, then.
		}
		dir, _, err := openKnown(path, known)
		if root = dir; err == nil {
			defer dir.Close()
		} else if known != "" || !errors.Is(err, fs.ErrNotExist) {
			s.Problem = err.Error()
		}
	}
	if root == nil {
		return s
	}
	version := spec.Version()
	var memory journal.Job
	if j != nil {
		memory, _ = j.Recognise(storedJobs(cfg), spec.Name) // Else all seems to wait.
		memory.FirstVersion = cmp.Or(memory.FirstVersion, version)
	}
	t := &inbox.Tracker{Rules: rulesOf(spec), Watch: func(string) {}, Unwatch: func(string) {}}
	t.Changed = func(e *inbox.Entry) {
		if spec.Leave && j != nil {
			e.JobVersion = commit.ConvertedBy(j, memory, e.Delivery)
		}
		if e.Kind == delivery.Foreign || e.JobVersion != "" {
			e.Why = e.Fault
			t.Rest(e)
			return
		}
		e.Since, e.Why = time.Unix(0, e.Main().Stamp.ModifiedNs), "geowatchd is not running"
	}
	t.Scan(root)
	list(&s, t, version)
	if err := t.Err(); err != nil {
		s.Problem = err.Error()
	}
	return s
}
