package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path"
	"slices"
	"strings"
	"time"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/daemon/status"
	"geowatchd/internal/delivery"
	"geowatchd/internal/printable"
)

// Once handles what is in the inboxes now. It waits for deliveries to settle, but
// not for an incomplete one or a stalled job. The error tells of all that was not
// converted.
func Once(ctx context.Context, cfg *config.Config, log *slog.Logger) error {
	return once(ctx, cfg, log, nil)
}

// once, given a job, handles only what the redo command has asked of that.
func once(ctx context.Context, cfg *config.Config, log *slog.Logger, redoOnly *config.Job) (err error) {
	d, err := open(cfg, log, true)
	if err != nil {
		return err
	}
	d.redoOnly = redoOnly
	defer func() { err = errors.Join(err, d.stop()) }()
	jobs := d.startJobs(ctx, cfg)
	if err := d.awaitStart(jobs); err != nil {
		return err
	}
	defer d.serveStatus()()
	for _, j := range jobs {
		j.await(ctx)
	}
	d.tellStalls()
	d.notifier.Flush(ctx)
	var failed, leftBehind int64
	var faults []string
	for _, j := range jobs {
		s, _ := j.board.read()
		leftBehind += j.leftBehind.Load()
		if failed += s.Failed; s.State == status.Stalled {
			faults = append(faults, fmt.Sprintf("job %s is stalled: %s", j.spec.Name, printable.Line(s.Problem)))
		}
	}
	if leftBehind > 0 {
		faults = slices.Insert(faults, 0, deliveries(leftBehind)+" left in the inbox for the next run")
	}
	if failed > 0 {
		faults = slices.Insert(faults, 0, deliveries(failed)+" failed")
	}
	if len(faults) > 0 {
		return errors.New(strings.Join(faults, "; "))
	}
	return nil
}

func deliveries(n int64) string {
	if n == 1 {
		return "1 delivery"
	}
	return fmt.Sprintf("%d deliveries", n)
}

// maxChanges is how often, and for how many times its settle, --once lets a delivery change.
const maxChanges = 3

// backlog is what a job has to handle under --once: the files that its first look found.
type backlog struct {
	// sealed is when that look ended.
	sealed time.Time
	// changes counts how often each file has been found changed.
	changes map[string]int
	// left has the entries that were given up on.
	left map[*inbox.Entry]bool
	// redoOnly is set where the first look adds nothing.
	redoOnly bool
}

func newBacklog(redoOnly bool) *backlog {
	return &backlog{changes: map[string]int{}, left: map[*inbox.Entry]bool{}, redoOnly: redoOnly}
}

// expect adds a delivery that is to be converted again, unless the backlog is nil.
func (b *backlog) expect(d delivery.Delivery) {
	if b != nil {
		b.changes[d.Path()] = max(b.changes[d.Path()], 1)
	}
}

// seal ends the first look. A nil backlog may be sealed.
func (b *backlog) seal() {
	if b != nil && b.sealed.IsZero() {
		b.sealed = time.Now()
	}
}

// admit reports whether an entry that is new or has changed is to be handled.
func (b *backlog) admit(e *inbox.Entry, settle time.Duration) bool {
	known, changes := b.sealed.IsZero() && !b.redoOnly, 0
	for _, f := range e.Files {
		n, ok := b.changes[path.Join(e.Dir, f.Name)]
		known, changes = known || ok, max(changes, n)
	}
	if !known {
		return false
	}
	for _, f := range e.Files {
		b.changes[path.Join(e.Dir, f.Name)] = changes + 1
	}
	if b.left[e] = changes > maxChanges && time.Since(b.sealed) > maxChanges*settle; b.left[e] {
		e.Why = "it keeps changing"
	}
	return !b.left[e]
}

// reportLeftBehind logs and counts what --once has given up on.
func (l *loop) reportLeftBehind() (n int64) {
	for e := range l.tracker.All() {
		if l.backlog != nil && l.backlog.left[e] {
			l.log.Warn("left in the inbox", "file", e.Path(), "reason", e.Why)
			n++
		}
	}
	return n
}
