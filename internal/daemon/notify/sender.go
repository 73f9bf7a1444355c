package notify

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
)

const (
	// A burst has ended when no notice has come for burstGap. It is waited for no
	// longer than maxGather, and not once fullBatch notices are there.
	burstGap  = 500 * time.Millisecond
	maxGather = 5 * time.Second
	fullBatch = 1000
	// maxBatchBytes keeps a digest well below the 1 MB at which web servers refuse.
	maxBatchBytes = 256 << 10
	firstRetry    = time.Second
	// maxUnstored bounds the notices in memory; the oldest gives way.
	maxUnstored = 100
)

// pace is how much a kind of receiver can bear.
type pace struct {
	// singles is how many notices of one job and event go by themselves.
	singles int
	// After a run of freeMessages, messages are gap apart on average.
	freeMessages   int
	gap, lastRetry time.Duration
}

func paceOf(a config.Address) pace {
	if a.Mail != nil {
		// People read these, and servers lock out a client that keeps failing.
		return pace{singles: 1, freeMessages: 10, gap: time.Minute, lastRetry: 5 * time.Minute}
	}
	return pace{singles: 3, lastRetry: delivery.LastRetry}
}

// sender empties the queue of one receiver, in order.
type sender struct {
	key     string
	address config.Address
	journal *journal.Journal
	log     *slog.Logger
	pace    pace

	cancel context.CancelFunc
	// wake ends a wait. Once flushing is closed nothing is waited for, and progress
	// hears of each message sent. done is closed when run has ended.
	wake, flushing, progress, done chan struct{}

	// unmarked were sent, but the journal has not taken that in yet.
	unmarked []journal.Notice
	// paidUntil is when the messages so far are used up, at one for each pace.gap.
	paidUntil time.Time

	// reading orders the reads of queue from the journal.
	reading sync.Mutex

	mu           sync.Mutex
	queue        journal.Queue
	unstored     []journal.Notice
	problem      string
	failingSince time.Time
}

func (s *sender) run(ctx context.Context) {
	defer close(s.done)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer s.cancel()
	watching.Go(func() { s.watchQueue(ctx) })
	for tries := 0; ctx.Err() == nil; {
		changed, last := s.journal.Changed(), s.isFlushing()
		sent, err := s.sendNext(ctx)
		if ctx.Err() != nil {
			return
		}
		s.setProblem(err)
		switch {
		case last && (err != nil || !sent):
			return
		case err != nil:
			s.wait(ctx, nil, time.After(delivery.BackOff(firstRetry, s.pace.lastRetry, tries)))
			tries++
		case !sent:
			s.wait(ctx, changed, nil)
			fallthrough
		default:
			tries = 0
		}
	}
}

// watchQueue keeps the status true while the sender waits for its receiver.
func (s *sender) watchQueue(ctx context.Context) {
	for {
		changed := s.journal.Changed()
		_, _ = s.readQueue() // sendNext meets the same error.
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

// wait reports whether the timer ran out.
func (s *sender) wait(ctx context.Context, changed <-chan struct{}, timer <-chan time.Time) bool {
	select {
	case <-timer:
		return true
	case <-changed:
	case <-s.wake:
	case <-s.flushing:
	case <-ctx.Done():
	}
	return false
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (s *sender) wakeUp() { signal(s.wake) }

func (s *sender) isFlushing() bool {
	select {
	case <-s.flushing:
		return true
	default:
		return false
	}
}

// sendNext sends one batch, if anything waits.
func (s *sender) sendNext(ctx context.Context) (sent bool, err error) {
	if err := errors.Join(s.sendUnstored(ctx), s.markSent()); err != nil {
		return false, err
	}
	waiting, err := s.readQueue()
	if err != nil || waiting == 0 {
		return false, err
	}
	if s.state().Problem == "" {
		s.gather(ctx, waiting)
	}
	batch, err := s.journal.NextBatch(s.key, maxBatchBytes)
	if err != nil {
		return false, err
	}
	for _, notices := range split(batch, s.pace.singles) {
		if err := s.send(ctx, notices); err != nil {
			return false, err
		}
		s.unmarked = notices
		if err := s.markSent(); err != nil {
			return false, err
		}
	}
	return true, nil
}

// gather waits for the end of a burst, and for the receiver's pace.
func (s *sender) gather(ctx context.Context, waiting int) {
	began, allowed := time.Now(), s.paidUntil.Add(-time.Duration(s.pace.freeMessages)*s.pace.gap)
	for waiting < fullBatch && s.wait(ctx, nil, time.After(burstGap)) {
		before := waiting
		waiting = s.state().Waiting
		if (waiting == before || time.Since(began) >= maxGather) && time.Now().After(allowed) {
			return
		}
	}
}

func (s *sender) send(ctx context.Context, notices []journal.Notice) error {
	if err := deliver(ctx, s.address, messageOf(notices)); err != nil {
		return err
	}
	// Full digests go without waiting, and must not run up a debt of hours.
	now := time.Now()
	owed := min(max(s.paidUntil.Sub(now), 0), time.Duration(s.pace.freeMessages)*s.pace.gap)
	s.paidUntil = now.Add(owed + s.pace.gap)
	signal(s.progress)
	return nil
}

func (s *sender) markSent() error {
	if len(s.unmarked) == 0 {
		return nil
	}
	err := s.journal.Sent(s.key, s.unmarked)
	if err == nil {
		s.unmarked = nil
	}
	return err
}

func (s *sender) addUnstored(n journal.Notice) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unstored = append(s.unstored[max(0, len(s.unstored)+1-maxUnstored):], n)
	s.wakeUp()
}

func (s *sender) sendUnstored(ctx context.Context) error {
	s.mu.Lock()
	unstored := slices.Clone(s.unstored)
	s.mu.Unlock()
	for _, n := range unstored {
		if err := s.send(ctx, []journal.Notice{n}); err != nil {
			return err
		}
		s.mu.Lock()
		s.unstored = slices.DeleteFunc(s.unstored, func(o journal.Notice) bool { return o.ID == n.ID })
		s.mu.Unlock()
	}
	return nil
}

// flush returns when the queue is empty, or the receiver has failed or is silent.
func (s *sender) flush(ctx context.Context) {
	close(s.flushing)
	for going := true; going; {
		going = false
		select {
		case <-s.progress:
			going = true
		case <-s.done:
		case <-ctx.Done():
		case <-time.After(flushPatience):
		}
	}
	if waiting, _ := s.readQueue(); waiting > 0 {
		s.log.Warn("notices are left for the next run", "notices", waiting)
	}
}
