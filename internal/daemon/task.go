package daemon

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"geowatchd/internal/inbox"
	"geowatchd/internal/journal"
)

// task is one try at a delivery. It passes from the job's loop to a worker, to
// the committer and back, and belongs to one of them at a time.
type task struct {
	// entry is touched by the loop alone.
	entry    *inbox.Entry
	delivery inbox.Delivery
	// overdue is set once patience has run out.
	overdue bool

	intent *journal.Intent
	// quiet marks a content that was converted before, and only has new stamps.
	quiet bool
	// resume is set once the intent may have been carried out in part.
	resume bool
	// left is set when an input stayed in the inbox, because it had been replaced.
	left bool
	// unsure is set when nothing could tell whether the input was still being written.
	unsure bool
	err    error
}

// result is how a try ended.
type result struct {
	entry   *inbox.Entry
	outcome outcome
	err     error
	// record is set for a finished delivery that has a place in the history.
	record        *journal.Record
	left, overdue bool
	// unsure is the intent of an archived delivery that may yet grow.
	unsure *journal.Intent
}

type outcome uint8

const (
	// finished: converted or failed, and recorded.
	finished outcome = iota
	// changed: the files are not those that settled, and must settle again.
	changed
	// incomplete: a copy seems to be under way.
	incomplete
	// stalled: something is wrong that is not the delivery's fault. Nothing was published.
	stalled
	// held: as stalled, but the intent is in the journal, and the committer retries it.
	held
)

func (t *task) ended(o outcome, err error) result {
	return result{entry: t.entry, outcome: o, err: err, overdue: t.overdue}
}

// environmental reports whether an error is the machine's rather than the file's.
func environmental(err error) bool {
	return errors.As(err, new(*fs.PathError)) || errors.As(err, new(*os.LinkError)) ||
		errors.As(err, new(syscall.Errno)) || errors.As(err, new(*exec.Error))
}

// busy reports whether a file is merely in another program's hands, as under an
// SMB lease or share mode.
func busy(err error) bool {
	return errors.Is(err, syscall.EWOULDBLOCK) || errors.Is(err, syscall.EBUSY)
}

// Retries of a stalled delivery start at firstRetry and double up to lastRetry.
const (
	firstRetry = 250 * time.Millisecond
	lastRetry  = 30 * time.Second
)

func backOff(first, last time.Duration, tries int) time.Duration {
	return min(first<<min(tries, 20), last)
}

// stampsOf changes whenever a delivery's files are touched.
func stampsOf(files []journal.Input) string {
	return inbox.Digest(files, func(f journal.Input) string {
		return numbers(f.Stamp.SizeBytes, f.Stamp.ModifiedNs, f.Stamp.ChangedNs)
	})
}

func contentOf(files []journal.Input) string {
	return inbox.Digest(files, func(f journal.Input) string { return f.SHA256 })
}

// attemptOf identifies a delivery without reading it, for the count of its strikes.
func (j *job) attemptOf(d inbox.Delivery) string {
	return inbox.Digest(d.Files, func(f journal.Input) string {
		return j.Name + "\x00" + d.Dir + "\x00" + numbers(f.Stamp.SizeBytes, f.Stamp.ModifiedNs)
	})
}

func numbers(values ...int64) string {
	var text []byte
	for _, v := range values {
		text = append(strconv.AppendInt(text, v, 10), ' ')
	}
	return string(text)
}

// stageIDs hands out the IDs of staged files, and knows those that are in use.
type stageIDs struct {
	// prefix is the journal's ID: another daemon may share an outbox.
	prefix string
	live   sync.Map
}

func (s *stageIDs) next() string {
	id := s.prefix + "-" + journal.NewToken() + journal.NewToken()
	s.keep(id)
	return id
}

func (s *stageIDs) keep(id string) { s.live.Store(id, true) }
func (s *stageIDs) drop(id string) { s.live.Delete(id) }

func (s *stageIDs) abandoned(id string) bool {
	_, live := s.live.Load(id)
	return !live && strings.HasPrefix(id, s.prefix+"-")
}
