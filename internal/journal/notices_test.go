package journal

import (
	"errors"
	"fmt"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"
)

func endAll(t *testing.T, j *Journal, status string, n int) {
	t.Helper()
	ends := make([]End, n)
	for i := range ends {
		ends[i].Intent = &Intent{ID: "id", Record: Record{Job: "job", Status: status, Name: fmt.Sprint(i, "\xff%41.csv"), Features: 2}}
	}
	must(t, j.Finish(ends, 3))
}

func receiver(key string, events ...string) Receiver { return Receiver{Key: key, Events: events} }

func nextBatch(t *testing.T, j *Journal, key string) []Notice {
	t.Helper()
	batch, err := j.NextBatch(key, 1<<30)
	must(t, err)
	return batch
}

func wantWaiting(t *testing.T, j *Journal, want map[string]int) {
	t.Helper()
	queues, err := j.Queues()
	must(t, err)
	got := map[string]int{}
	for key, q := range queues {
		got[key] = q.Len()
	}
	wantEqual(t, got, want)
}

func TestABatchStaysTheSameUntilItIsSent(t *testing.T) {
	dir := t.TempDir()
	j := mustOpen(t, dir)
	must(t, j.SetReceivers([]Receiver{receiver("a", "failed"), receiver("b", "failed", "ok")}))
	endAll(t, j, "failed", 2)
	endAll(t, j, "ok", 1)
	first := nextBatch(t, j, "a")
	wantEqual(t, first[1].Record.Name, "1\xff%41.csv")
	wantEqual(t, nextBatch(t, j, "b")[:2], first)
	endAll(t, j, "failed", 3)
	must(t, j.Close())

	j = mustOpen(t, dir)
	wantEqual(t, nextBatch(t, j, "a"), first)
	must(t, j.Sent("a", first))
	must(t, j.Sent("a", first))
	wantWaiting(t, j, map[string]int{"a": 3, "b": 6})
	wantEqual(t, len(nextBatch(t, j, "a")), 3)
}

func TestAFullQueueKeepsRoomForFailuresAndTellsOfTheRest(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	must(t, j.SetReceivers([]Receiver{receiver("a", "failed", "ok")}))
	endAll(t, j, "ok", MaxWaiting+7)
	endAll(t, j, "failed", 1)
	batch := nextBatch(t, j, "a")
	wantEqual(t, len(batch), MaxWaiting+1)
	wantEqual(t, batch[MaxWaiting].Record.Status, "failed")
	must(t, j.Sent("a", batch))
	told := nextBatch(t, j, "a")
	wantEqual(t, told[0].Dropped, 7)
	must(t, j.Sent("a", told))
	wantWaiting(t, j, map[string]int{"a": 0})
}

func TestTheNoticesOfARemovedReceiverPassOn(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	other := receiver("other", "failed")
	must(t, j.SetReceivers([]Receiver{receiver("typo", "failed", "ok"), other}))
	endAll(t, j, "failed", 2)
	endAll(t, j, "ok", 1)
	failures := nextBatch(t, j, "other")
	must(t, j.Sent("other", failures))

	// They are kept while nobody new is there, and a removed one gets no more.
	must(t, j.SetReceivers([]Receiver{other}))
	endAll(t, j, "ok", 1)
	wantWaiting(t, j, map[string]int{"typo": 3, "other": 0})
	mended := []Receiver{other, receiver("mended", "failed")}
	must(t, j.SetReceivers(mended))
	wantWaiting(t, j, map[string]int{"typo": 1, "other": 0, "mended": 2})
	wantEqual(t, nextBatch(t, j, "mended"), failures)

	must(t, j.update(func(tx *bolt.Tx) error { return setReceivers(tx, mended, time.Now().Add(KeepRemoved+time.Hour)) }))
	wantWaiting(t, j, map[string]int{"other": 0, "mended": 2})
}

func TestTotalsBeginWithTheHistoryAndOutliveIt(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	must(t, j.AddRecord(Record{Job: "job", Status: "warning"}))
	totals, err := j.Totals([]Job{{Name: "job"}})
	must(t, err)
	wantEqual(t, totals, map[string]Totals{"job": {Warned: 1}})
	endAll(t, j, "ok", 5)
	endAll(t, j, "failed", 4)
	totals, err = j.Totals([]Job{{Name: "job"}})
	must(t, err)
	wantEqual(t, totals, map[string]Totals{"job": {OK: 5, Warned: 1, Failed: 4, Features: 18}})
}

func TestAMendedCopyKeepsNoticesAndTotals(t *testing.T) {
	j := mustOpen(t, t.TempDir())
	j.damaged = func(error) {}
	must(t, j.SetReceivers([]Receiver{receiver("a", "ok")}))
	endAll(t, j, "ok", 5)
	must(t, j.rebuild(&damageError{j.path, errors.New("for a test")}))
	endAll(t, j, "ok", 1)
	totals, err := j.Totals([]Job{{Name: "job"}})
	must(t, err)
	wantEqual(t, totals["job"].OK, 6)
	wantEqual(t, len(nextBatch(t, j, "a")), 6)
}
