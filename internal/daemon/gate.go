package daemon

import (
	"context"
	"sync"
	"time"
)

const (
	// maxStrikes is how often a delivery may take the process down with it.
	maxStrikes = 3
	// suspectDelay is how long the process must have lived before it retries a
	// delivery that was under way when the last one died. Innocent files go first,
	// and a storm of kills from outside seldom hits the same suspect again.
	suspectDelay = time.Second
	// maxSolitude bounds how long a suspect waits for others, and they for it.
	maxSolitude = 5 * time.Second
	gatePoll    = 2 * time.Millisecond
)

// gate lets a suspect be converted alone, so that a further death is its own.
// Waiting at it is rare, so it polls.
type gate struct {
	mu         sync.Mutex
	running    int
	aloneUntil time.Time
}

// enter waits for the turn of a conversion, which lasts until leave is called.
func (g *gate) enter(ctx context.Context, suspect bool) (leave func()) {
	var claim time.Time
	g.await(ctx, func() bool {
		if time.Now().Before(g.aloneUntil) {
			return false
		}
		if suspect {
			claim = time.Now().Add(maxSolitude)
			g.aloneUntil = claim
		}
		return true
	}, func() { g.running++ })
	if suspect {
		giveUp := claim.Add(-maxSolitude / 2)
		g.await(ctx, func() bool { return g.running == 1 || time.Now().After(giveUp) }, func() {})
	}
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.running--
		if g.aloneUntil.Equal(claim) {
			g.aloneUntil = time.Time{}
		}
	}
}

// await runs then, under the lock, once ready holds or the context has ended.
func (g *gate) await(ctx context.Context, ready func() bool, then func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for !ready() && ctx.Err() == nil {
		g.mu.Unlock()
		time.Sleep(gatePoll)
		g.mu.Lock()
	}
	then()
}
