package daemon

import (
	"context"
	"sync"
	"time"

	"geowatchd/internal/journal"
)

const (
	// maxDeaths is how often the process may die on a delivery before that fails.
	maxDeaths = 3
	// suspectDelay is how long the process must have lived before it retries a
	// delivery that was under way when the last one died. Innocent files go first,
	// and a storm of kills from outside seldom hits the same suspect again.
	suspectDelay = time.Second
	// maxAlone bounds how long a suspect waits for others, and they for it.
	maxAlone = 5 * time.Second
	turnPoll = 2 * time.Millisecond
)

// suspects are the deliveries that were under way when a process died. Each is
// converted alone, so that a further death is its own. Waiting is rare, so it polls.
type suspects struct {
	attempts *journal.Attempts
	// retryAt is the earliest time for a suspect.
	retryAt time.Time

	mu         sync.Mutex
	running    int
	aloneUntil time.Time
}

// enter waits for the turn of a conversion, which lasts until leave is called.
func (s *suspects) enter(ctx context.Context, suspect bool) (leave func()) {
	var claim time.Time
	s.await(ctx, func() bool {
		if time.Now().Before(s.aloneUntil) {
			return false
		}
		if suspect {
			claim = time.Now().Add(maxAlone)
			s.aloneUntil = claim
		}
		return true
	}, func() { s.running++ })
	if suspect {
		giveUp := claim.Add(-maxAlone / 2)
		s.await(ctx, func() bool { return s.running == 1 || time.Now().After(giveUp) }, func() {})
	}
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.running--
		if s.aloneUntil.Equal(claim) {
			s.aloneUntil = time.Time{}
		}
	}
}

// await runs then, under the lock, once ready holds or the context has ended.
func (s *suspects) await(ctx context.Context, ready func() bool, then func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for !ready() && ctx.Err() == nil {
		s.mu.Unlock()
		time.Sleep(turnPoll)
		s.mu.Lock()
	}
	then()
}
