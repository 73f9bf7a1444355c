// Package status tells what the daemon is doing: in a terminal, on a web page and
// as metrics.
package status

import (
	"time"

	"geowatchd/internal/journal"
)

// Version is that of the snapshot's JSON form.
const Version = 1

// Snapshot is the daemon's state at one moment.
type Snapshot struct {
	Version int       `json:"version"`
	Time    time.Time `json:"time"`
	Config  string    `json:"config"`
	// Process is nil when the daemon is not running.
	Process   *Process   `json:"process"`
	Jobs      []Job      `json:"jobs"`
	Receivers []Receiver `json:"receivers,omitempty"`
	// Recent has the latest deliveries and Failures the latest that failed, the newest first.
	Recent   []journal.Record `json:"recent"`
	Failures []journal.Record `json:"failures"`
}

// Process describes a running daemon.
type Process struct {
	PID     int       `json:"pid"`
	Program string    `json:"program"`
	Started time.Time `json:"started"`
	// ReloadError is why the config on disk is not the one in force.
	ReloadError string `json:"reload_error,omitempty"`
}

// The values of Job.State.
const (
	Idle    = "idle"
	Working = "working"
	Stalled = "stalled"
	Stopped = "stopped"
)

// Job is the state of one job.
type Job struct {
	Name   string `json:"name"`
	Inbox  string `json:"inbox"`
	Outbox string `json:"outbox"`
	Source string `json:"source"`
	Target string `json:"target"`
	State  string `json:"state"`
	// Problem is why the job is stalled.
	Problem string `json:"problem,omitempty"`
	// Waiting is the deliveries still to be handled, and Skipped the files that
	// will not be until they change.
	Waiting  List     `json:"waiting"`
	Skipped  List     `json:"skipped"`
	Unmended Unmended `json:"unmended"`
	// Outdated counts the outputs that an older version of the job made.
	Outdated int `json:"outdated"`
	// Totals count across restarts.
	Totals
	SinceStart Totals `json:"since_start"`
}

// Totals count a job's deliveries.
type Totals = journal.Totals

// Unmended lists the failed deliveries that have not been mended, redone or removed.
type Unmended struct {
	List
	// Problem is why there may be more.
	Problem string `json:"problem,omitempty"`
}

// Receiver is the state of one that is sent notices.
type Receiver struct {
	Name string   `json:"name"`
	When []string `json:"when"`
	// Waiting counts the notices still to be sent, and Dropped those that found
	// the queue full, until the receiver has been told of that.
	Waiting int `json:"waiting"`
	Dropped int `json:"dropped"`
	// Problem is why the last try failed, and Since when the first did.
	Problem string    `json:"problem,omitempty"`
	Since   time.Time `json:"since,omitzero"`
	// Removed is set for one that has left the config with notices unsent.
	Removed bool `json:"removed,omitempty"`
}

// maxListed keeps a list readable when thousands of files wait.
const maxListed = 25

// List is a count of files, with the oldest of them.
type List struct {
	Count  int    `json:"count"`
	Oldest []File `json:"oldest"`
}

// File is something in an inbox, and why it is still there.
type File struct {
	Path  string    `json:"path"`
	Why   string    `json:"why"`
	Since time.Time `json:"since"`
}

// Add counts a file, and describes it only if it is among the oldest.
func (l *List) Add(since time.Time, describe func() (path, why string)) {
	l.Count++
	n := len(l.Oldest)
	for n > 0 && since.Before(l.Oldest[n-1].Since) {
		n--
	}
	if n == maxListed {
		return
	}
	if len(l.Oldest) < maxListed {
		l.Oldest = append(l.Oldest, File{})
	}
	copy(l.Oldest[n+1:], l.Oldest[n:])
	path, why := describe()
	l.Oldest[n] = File{Path: path, Why: why, Since: since}
}

// More returns how many files are counted but not listed.
func (l List) More() int { return l.Count - len(l.Oldest) }
