package daemon

import (
	"geowatchd/internal/commit"
	"geowatchd/internal/daemon/inbox"
	"geowatchd/internal/delivery"
)

// task is one try at a delivery. The loop hands it to a worker, and gets it back
// in a result, from the worker or from the committer.
type task struct {
	// entry is touched by the loop alone.
	entry    *inbox.Entry
	delivery delivery.Delivery
	// overdue is set once patience has run out.
	overdue bool
	// unsure is set when nothing could tell whether the input was still being written.
	unsure bool
}

// result is how a try ended.
type result struct {
	task
	ending ending
	err    error
	// committed and attempt are set where the committer had it.
	committed commit.Result
	attempt   string
}

type ending uint8

const (
	// finished: converted or failed, and recorded.
	finished ending = iota
	// changed: the files are not those that settled, and must settle again.
	changed
	// lost: the staged output was taken away, and must be made again.
	lost
	// incomplete: a copy seems to be under way.
	incomplete
	// stalled: something is wrong that is not the delivery's fault. Nothing was published.
	stalled
	// held: as stalled, but the intent is in the journal, and the committer retries it.
	held
)

var endingOf = [...]ending{commit.Finished: finished, commit.Abandoned: stalled, commit.Lost: lost, commit.Held: held}

// reportTo returns the OnResult of the task's transaction.
func (t task) reportTo(results chan<- result, attempt string) func(commit.Result) {
	return func(r commit.Result) {
		results <- result{task: t, ending: endingOf[r.State], err: r.Err, committed: r, attempt: attempt}
	}
}
