package notify

import (
	"errors"
	"time"

	"geowatchd/internal/daemon/status"
	"geowatchd/internal/journal"
)

// readQueue brings the sender's copy up to date, and returns how many notices wait.
func (s *sender) readQueue() (waiting int, err error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	queues, err := s.journal.Queues()
	if err != nil {
		return 0, err
	}
	q, ok := queues[s.key]
	if !ok {
		return 0, errors.New("the journal has lost its queue; reload geowatchd")
	}
	s.mu.Lock()
	began := q.Dropped > 0 && s.queue.Dropped == 0
	s.queue = q
	s.mu.Unlock()
	if began {
		s.log.Error("notices are being dropped, as the queue is full", "limit", journal.MaxWaiting)
	}
	return q.Len(), nil
}

// setProblem logs when a receiver begins to fail, and when it has recovered.
func (s *sender) setProblem(err error) {
	s.mu.Lock()
	failing := s.problem != ""
	if err == nil {
		s.problem, s.failingSince = "", time.Time{}
	} else if s.problem = err.Error(); !failing {
		s.failingSince = time.Now()
	}
	s.mu.Unlock()
	if err != nil && !failing {
		s.log.Warn("notices cannot be sent, and are kept", "error", err)
	} else if err == nil && failing {
		s.log.Info("notices are sent again")
	}
}

func (s *sender) state() status.Receiver {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := describe(s.queue)
	r.Name, r.Waiting, r.Problem, r.Since = s.address.String(), r.Waiting+len(s.unstored), s.problem, s.failingSince
	return r
}
