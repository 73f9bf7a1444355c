// Package notify tells people and programs of events. The journal queues a notice
// for each receiver, in the commit that stores the event, and each receiver has a
// goroutine that empties its queue. So none holds up another, or any job.
package notify

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/status"
	"geowatchd/internal/journal"
)

const (
	// flushPatience is how long Flush waits for a receiver that makes no progress.
	flushPatience = 10 * time.Second
	// stopWait bounds a stop where a sender hangs on a dead mount.
	stopWait = time.Second
)

// Notifier sends the notices of a journal.
type Notifier struct {
	journal *journal.Journal
	log     *slog.Logger
	running sync.WaitGroup

	mu      sync.Mutex
	senders []*sender
	// removed has the receivers that left the config while notices waited.
	removed []status.Receiver
}

// New returns a notifier without receivers.
func New(j *journal.Journal, log *slog.Logger) *Notifier { return &Notifier{journal: j, log: log} }

// keyOf is a hash, as an address may hold a secret.
func keyOf(j *journal.Journal, a config.Address) string {
	text, _ := json.Marshal(a) // It is made of strings and numbers.
	return fmt.Sprintf("%.12x", sha256.Sum256(append(text, j.ID()...)))
}

// Configure puts a config's receivers in force. One that stays is not disturbed,
// but is tried again at once if it fails. After an error nothing has changed.
func (n *Notifier) Configure(receivers []config.Receiver) error {
	stored := make([]journal.Receiver, len(receivers))
	for i, r := range receivers {
		stored[i] = journal.Receiver{Key: keyOf(n.journal, r.Address), Label: r.String(), Events: r.When}
	}
	if err := n.journal.SetReceivers(stored); err != nil {
		return fmt.Errorf("the receivers cannot be stored: %w", err)
	}
	queues, _ := n.journal.Queues() // The senders tell of a journal that cannot be read.
	var removed []status.Receiver
	for _, key := range slices.Sorted(maps.Keys(queues)) {
		if q := queues[key]; !q.Removed.IsZero() {
			removed = append(removed, describe(q))
			n.log.Warn("notices are kept for a receiver that is not in the config", "receiver", q.Label, "notices", q.Len(),
				"until", q.Removed.Add(journal.KeepRemoved).Format(time.DateOnly))
		}
	}

	n.mu.Lock()
	defer n.mu.Unlock()
	older := n.senders
	n.senders, n.removed = nil, removed
	for i, r := range receivers {
		key := stored[i].Key
		if at := slices.IndexFunc(older, func(s *sender) bool { return s.key == key }); at >= 0 {
			older[at].wakeUp()
			n.senders = append(n.senders, older[at])
		} else {
			n.senders = append(n.senders, n.start(key, r.Address, queues[key]))
		}
	}
	for _, s := range older {
		if !slices.Contains(n.senders, s) {
			s.cancel()
		}
	}
	return nil
}

func (n *Notifier) start(key string, a config.Address, q journal.Queue) *sender {
	ctx, cancel := context.WithCancel(context.Background())
	s := &sender{
		key: key, address: a, journal: n.journal, log: n.log.With("receiver", a.String()), pace: paceOf(a), queue: q,
		cancel: cancel, wake: make(chan struct{}, 1), flushing: make(chan struct{}), progress: make(chan struct{}, 1), done: make(chan struct{}),
	}
	n.running.Go(func() { s.run(ctx) })
	return s
}

func (n *Notifier) current() []*sender {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.senders
}

// Stalled tells of a job that has stalled. The cause may be a full disk that the
// journal is on too, so a notice that cannot be stored is sent from memory.
func (n *Notifier) Stalled(job, problem string) {
	senders := slices.DeleteFunc(slices.Clone(n.current()), func(s *sender) bool { return !slices.Contains(s.state().When, config.Stalled) })
	r := journal.Record{Time: time.Now(), Job: job, Status: config.Stalled, Error: problem}
	if len(senders) == 0 || n.journal.AddNotice(r) == nil {
		return
	}
	notice := journal.NewNotice(r)
	for _, s := range senders {
		s.addUnstored(notice)
	}
}

// Flush sends what waits, and ends the senders. It gives up on a receiver at its
// first failure, and leaves the rest to the next run.
func (n *Notifier) Flush(ctx context.Context) {
	var flushing sync.WaitGroup
	for _, s := range n.current() {
		flushing.Go(func() { s.flush(ctx) })
	}
	flushing.Wait()
}

// Stop breaks off what is being sent. It stays in the journal.
func (n *Notifier) Stop() {
	for _, s := range n.current() {
		s.cancel()
	}
	stopped := make(chan struct{})
	go func() {
		n.running.Wait()
		close(stopped)
	}()
	select {
	case <-stopped:
	case <-time.After(stopWait):
	}
}

// Receivers returns the state of each. It never waits for a disk.
func (n *Notifier) Receivers() (receivers []status.Receiver) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, s := range n.senders {
		receivers = append(receivers, s.state())
	}
	return append(receivers, n.removed...)
}

// Stored returns what a journal knows of its receivers while no daemon runs.
func Stored(j *journal.Journal) (receivers []status.Receiver, err error) {
	queues, err := j.Queues()
	for _, key := range slices.Sorted(maps.Keys(queues)) {
		receivers = append(receivers, describe(queues[key]))
	}
	return receivers, err
}

func describe(q journal.Queue) status.Receiver {
	return status.Receiver{Name: q.Label, When: q.Events, Waiting: q.Len(), Dropped: q.Dropped, Removed: !q.Removed.IsZero()}
}
