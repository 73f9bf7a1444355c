package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/status"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// The redo command cannot open the journal while a daemon has it. It leaves a
// request in the state folder, and the job's loop leaves an answer beside it.
const (
	requestPrefix, requestSuffix, answerSuffix = "redo-", ".json", ".answer"
	requestVersion                             = 1
	// answerWait outlasts the first scan of a large inbox on a share.
	answerWait = 30 * time.Second
	answerPoll = 20 * time.Millisecond
)

// Selection says which of a job's earlier deliveries to convert again. A zero one is all.
type Selection struct {
	// Files are paths within the inbox: as dropped, or as in done/ or failed/.
	Files    []string `json:"-"`
	Failed   bool     `json:"failed,omitempty"`
	Outdated bool     `json:"outdated,omitempty"`
}

type request struct {
	Version int    `json:"version"`
	Job     string `json:"job"`
	// JobVersion, if set, is the only one that may do the work.
	JobVersion string `json:"job_version,omitempty"`
	Selection
	Names []journal.Name `json:"files,omitempty"`
}

// Answer is what came of a request.
type Answer struct {
	// Taken counts the deliveries that are converted again.
	Taken int `json:"taken"`
	// PassedOver says which were left out, and why.
	PassedOver []string `json:"passed_over,omitempty"`
	Refusal    string   `json:"refusal,omitempty"`
	By         Doer     `json:"-"`
}

// Doer is who converts them.
type Doer uint8

const (
	// NextRun has been left the request. Nothing is known of it yet.
	NextRun Doer = iota
	// RunningDaemon has taken it.
	RunningDaemon
	// ThisProcess has done the work.
	ThisProcess
)

// Redo has earlier deliveries converted again: by the daemon if one runs, and else
// here. Another user than the daemon's, root above all, only leaves the request.
func Redo(ctx context.Context, cfg *config.Config, spec *config.Job, selection Selection, log *slog.Logger) (a Answer, err error) {
	r := request{Version: requestVersion, Job: spec.Name, JobVersion: spec.Version(), Selection: selection}
	for _, file := range selection.Files {
		r.Names = append(r.Names, journal.Name(file))
	}
	if err := os.MkdirAll(cfg.StateDir, 0o750); err != nil {
		return a, err
	}
	_, askErr := status.Ask(cfg.StateDir)
	running, own := askErr == nil, folder.IsOwn(cfg.StateDir)
	if !running && !own {
		r.JobVersion = ""
	}
	name, err := leaveRequest(cfg.StateDir, r)
	if errors.Is(err, fs.ErrPermission) {
		return a, fmt.Errorf("%w; run this as root, or as the daemon's user", err)
	} else if err != nil || !running && !own {
		return a, err
	}
	by, wait := RunningDaemon, answerWait
	if !running {
		if err = once(ctx, cfg, log, spec); errors.Is(err, folder.ErrLocked) {
			err = nil
		} else {
			by, wait = ThisProcess, 0
		}
	}
	a, answered := awaitAnswer(ctx, filepath.Join(cfg.StateDir, name+answerSuffix), wait)
	if a.Refusal != "" {
		return a, errors.New(a.Refusal)
	} else if answered {
		a.By = by
	} else if err != nil {
		err = fmt.Errorf("%w; the request is kept until the job runs", err)
	}
	return a, err
}

func leaveRequest(stateDir string, r request) (name string, err error) {
	dir, err := folder.Open(stateDir)
	if err != nil {
		return "", err
	}
	defer dir.Close()
	name = requestPrefix + journal.NewToken()
	return name, errors.Join(putJSON(dir, name+requestSuffix, r), dir.Sync())
}

// putJSON makes a file appear whole.
func putJSON[T any](dir *folder.Dir, name string, value T) error {
	data, err := json.Marshal(value)
	if err == nil {
		err = dir.WriteFile(name+".tmp", string(data))
	}
	if err != nil {
		return err
	}
	// The other side may be another user, and the state folder keeps strangers out.
	_ = os.Chmod(dir.Path(name+".tmp"), 0o644)
	return dir.Replace(name+".tmp", dir, name)
}

func awaitAnswer(ctx context.Context, path string, wait time.Duration) (a Answer, ok bool) {
	for deadline := time.Now().Add(wait); ; time.Sleep(answerPoll) {
		if data, err := os.ReadFile(path); err == nil {
			_ = os.Remove(path) // Else the daemon does, later.
			return a, json.Unmarshal(data, &a) == nil
		}
		if ctx.Err() != nil || time.Now().After(deadline) {
			return a, false
		}
	}
}

// requests returns the names of those that wait, and removes answers that nobody has fetched.
func (s *state) requests() (names []string) {
	entries, _ := os.ReadDir(s.dir) // The next second will do as well.
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), requestPrefix) {
			continue
		}
		if name, ok := strings.CutSuffix(e.Name(), requestSuffix); ok {
			names = append(names, name)
		} else if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(s.dir, e.Name())) // Likewise.
		}
	}
	return names
}

// takeRequests answers the job's. Its loop hands out no work until each is removed
// for good, so a crash in between only has the same deliveries marked once more.
func (l *loop) takeRequests(root *folder.Dir) error {
	for _, name := range l.state.requests() {
		var r request
		data, err := os.ReadFile(filepath.Join(l.state.dir, name+requestSuffix))
		if err != nil || json.Unmarshal(data, &r) != nil || r.Version != requestVersion {
			continue
		}
		// The first job also answers for one that is no longer there.
		known := slices.ContainsFunc(l.configured, func(j journal.Job) bool { return j.Name == r.Job })
		if r.Job != l.spec.Name && (known || l.configured[0].Name != l.spec.Name) {
			continue
		}
		for _, file := range r.Names {
			r.Files = append(r.Files, string(file))
		}
		a, err := l.redo(root, r)
		if err != nil {
			return err
		}
		if a.Refusal != "" {
			l.log.Warn("redo refused", "reason", a.Refusal)
		} else {
			l.log.Info("redo", "deliveries", a.Taken)
		}
		if err := l.state.answer(name, a); err != nil {
			return err
		}
	}
	return nil
}

func (s *state) answer(name string, a Answer) error {
	dir, err := folder.Open(s.dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	return errors.Join(putJSON(dir, name+answerSuffix, a), dir.Remove(name+requestSuffix), dir.Sync())
}

// passOnRequests wakes the jobs if there are any.
func (d *Daemon) passOnRequests() {
	if len(d.state.requests()) == 0 {
		return
	}
	for _, j := range d.jobs {
		select {
		case j.asked <- struct{}{}:
		default:
		}
	}
}
