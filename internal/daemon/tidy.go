package daemon

import (
	"context"
	"time"
)

const (
	tidyEvery = time.Hour
	// leastBetweenTidies is how many deliveries bring a tidying forward. In a larger
	// memory it takes as many as that holds, so that each pays for one look at a file.
	leastBetweenTidies = 5000
)

// keepTidy applies the job's retain, and keeps its memory to the files that are
// there. It has a goroutine of its own, as it may look at a million files.
func (l *loop) keepTidy(ctx context.Context) {
	every := tidyEvery
	for _, retain := range []time.Duration{l.spec.RetainDone, l.spec.RetainFailed} {
		if retain > 0 {
			every = min(every, retain/2)
		}
	}
	for {
		l.tidy(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(every):
		case <-l.tidyNow:
		}
	}
}

func (l *loop) tidy(ctx context.Context) {
	remembered, err := l.committer.Tidy(ctx, l.log)
	l.untilTidy.Store(int64(max(remembered, leastBetweenTidies)))
	if err != nil {
		l.log.Warn("old files could not all be removed or forgotten", "error", err)
	}
}

// countForTidy is called for each delivery.
func (l *loop) countForTidy() {
	if l.untilTidy.Add(-1) == 0 {
		select {
		case l.tidyNow <- struct{}{}:
		default:
		}
	}
}
