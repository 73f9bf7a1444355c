package daemon

import (
	"context"
	"time"

	"geowatchd/internal/daemon/status"
)

// stallCheck is how often the jobs are asked whether they are stalled. They cannot
// tell of it themselves, as one may hang on a dead mount.
const stallCheck = time.Second

// stalls has the names of the jobs whose stall has been told.
type stalls map[string]bool

func (d *Daemon) watchStalls(ctx context.Context) {
	for tick := time.Tick(stallCheck); ; {
		select {
		case <-tick:
			d.receivers.retry()
			d.tellStalls()
		case <-ctx.Done():
			return
		}
	}
}

// tellStalls sends one notice for each stall, however long it lasts.
func (d *Daemon) tellStalls() {
	told := stalls{}
	for _, j := range d.Summary().Jobs {
		if told[j.Name] = j.State == status.Stalled; told[j.Name] && !d.stalls[j.Name] {
			d.notifier.Stalled(j.Name, j.Problem)
		}
	}
	d.stalls = told
}
