// Package commit makes each delivery happen exactly once, whenever the process
// dies. It is the only writer of the journal's intents. The steps are those of
// docs/operations.md, and this file has them in order:
//
//  1. The output is written to hidden files, and the input is looked at once more.
//  2. The hidden files are synced.
//  3. The journal records what is to be renamed to what.
//  4. The files are renamed, NAME.report.json last, and the folder is synced.
//  5. The input is moved to done/, and the journal closes its record.
//
// Before step 3 a transaction can be abandoned without a trace. After it, steps 4
// and 5 are repeated until they succeed, by this process or the next.
package commit

import (
	"time"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
)

// burstWait is how long a group waits for more when deliveries come in a burst.
const burstWait = 25 * time.Millisecond

// Conversion is what step 1 asks of the caller.
type Conversion struct {
	// Write writes the converted data.
	Write func(formats.Sink) error
	// Report writes the reports, the JSON one among them, for an output of that
	// stem. It is called again, from the goroutine of Run, if the stem is taken.
	Report func(sink formats.Sink, stem string) error
	// LookAgain returns an error if the input is no longer what was read.
	LookAgain func() error
}

// Stage is step 1, for a delivery that has an output. Any goroutine may call it.
// After an error nothing is staged; else the transaction must go to Run.
func (c *Committer) Stage(t *Transaction, conversion Conversion) error {
	root, err := c.store.openRoot(c.job.Outbox)
	if err != nil {
		return err
	}
	defer root.Close()
	c.store.ids.keep(t.id)
	t.output = output{outbox: c.job.Outbox, stem: t.dropped().Main().Stem(), report: conversion.Report}
	err = t.stage(root, conversion.Write)
	if t.output.dataParts = len(t.output.parts); err == nil {
		err = t.restageReports(root)
	}
	if err == nil {
		err = conversion.LookAgain()
	}
	if err != nil {
		c.store.ids.drop(t.id)
		c.sweepLaterIf(removeAll(root, t.stagedNames()))
		t.output = output{}
	}
	return err
}

// Run finishes the recovered transactions, and then takes those that come through
// steps 2 to 5, until the channel is closed. All that are ready go as one group,
// which pays for each sync once.
func (c *Committer) Run(recovered []*Transaction, ready <-chan *Transaction) {
	c.carryOut(recovered)
	var retry <-chan time.Time
	for tries := 0; ; {
		if len(c.held) == 0 {
			tries = 0
		} else if retry == nil && c.job.Retry {
			retry = time.After(delivery.BackOff(delivery.FirstRetry, delivery.LastRetry, tries))
		}
		select {
		case t, ok := <-ready:
			if !ok {
				return
			}
			c.carryOut(c.begin(gather(t, ready)))
		case <-retry:
			group := c.held
			c.held, retry = nil, nil
			tries++
			c.carryOut(group)
		}
	}
}

// gather returns the transactions that are ready. A lone one goes at once.
func gather(first *Transaction, ready <-chan *Transaction) []*Transaction {
	group := []*Transaction{first}
	if len(ready) > 1 {
		time.Sleep(burstWait)
	}
	for len(ready) > 0 {
		group = append(group, <-ready)
	}
	return group
}

// begin chooses the names and takes steps 2 and 3. It returns the transactions
// that got so far, and abandons the others.
func (c *Committer) begin(group []*Transaction) (begun []*Transaction) {
	for _, t := range group {
		if err := c.chooseNames(t); err != nil {
			c.abandon(t, err)
		} else {
			begun = append(begun, t)
		}
	}
	marker := c.store.ids.next()
	err := c.syncStaged(begun, marker)
	if err == nil {
		err = c.recordIntents(begun...)
	}
	if err == nil {
		return begun
	}
	// A journal that reports an error may still have stored the intents. With the
	// marker gone first, they are taken for lost, not for published.
	c.removeStaged(c.job.Outbox, marker, markerName(marker))
	for _, t := range begun {
		c.abandon(t, err)
	}
	return nil
}

func (c *Committer) abandon(t *Transaction, err error) {
	c.removeStaged(t.output.outbox, t.id, t.stagedNames()...)
	t.OnResult(Result{State: Abandoned, Err: err})
}

// syncStaged is step 2. It adds the group's marker, an empty hidden file: while
// that is there, a staged file that is missing was published, not cleared away.
func (c *Committer) syncStaged(group []*Transaction, marker string) error {
	var staged []string
	for _, t := range group {
		if t.hasOutput() {
			t.output.marker = marker
			staged = append(staged, t.stagedNames()...)
		}
	}
	if len(staged) == 0 {
		return nil
	}
	root, err := c.folders.get(c.job.Outbox, "", false)
	if err != nil {
		return err
	}
	c.store.ids.keep(marker)
	f, err := root.Create(markerName(marker))
	if err != nil {
		return err
	}
	if err := f.Close(); err != nil {
		return err
	}
	return root.SyncFiles(staged)
}

// recordIntents is step 3. A transaction that renames nothing needs none.
func (c *Committer) recordIntents(group ...*Transaction) error {
	var intents []*journal.Intent
	for _, t := range group {
		if t.hasOutput() || t.archives() {
			intents = append(intents, c.intentOf(t))
		}
	}
	if len(intents) == 0 {
		return nil
	}
	return c.store.journal.Begin(intents...)
}

// carryOut takes steps 4 and 5, or what is left of them.
func (c *Committer) carryOut(group []*Transaction) {
	for _, t := range group {
		t.err = nil
	}
	// The folders that naming opened have not changed, and need no sync.
	c.folders.close()
	c.durably(group, c.publish)
	for _, t := range group {
		t.output.published = t.output.published || t.err == nil
	}
	c.durably(group, c.archive)
	c.closeIntents(group)

	results := make([]Result, len(group))
	for n, t := range group {
		results[n] = c.conclude(t)
	}
	c.removeMarkers(group)
	for n, t := range group {
		t.OnResult(results[n])
	}
	c.folders.close()
	c.releaseNames()
}

// durably takes the transactions that have met no trouble through one step, and
// syncs the folders that it changed.
func (c *Committer) durably(group []*Transaction, step func(*Transaction) error) {
	for _, t := range group {
		if t.err == nil {
			t.err = step(t)
		}
	}
	err := c.folders.syncAndClose()
	for _, t := range group {
		if t.err == nil {
			t.err = err
		}
	}
}

// closeIntents ends step 5, for the transactions that were carried out or lost.
// Whatever must be stored if and only if a delivery happened goes into this commit.
func (c *Committer) closeIntents(group []*Transaction) {
	var ends []journal.End
	var ending []*Transaction
	for _, t := range group {
		end := journal.End{Intent: c.intentOf(t), NoRecord: t.Repeat || t.err != nil, JobKey: c.memory.Key}
		if t.err == nil {
			end.Set, end.Archived, end.Redone = setToRemember(t), archivedToRemember(t), t.Delivery.Again != ""
			end.Seen, t.err = c.seenAfter(t)
		}
		if t.err == nil || t.lost() {
			ends, ending = append(ends, end), append(ending, t)
		}
	}
	if len(ends) == 0 {
		return
	}
	if err := c.store.journal.Finish(ends, c.job.History); err != nil {
		for _, t := range ending {
			t.err = err
		}
	}
}

// conclude lets go of a transaction whose intent is closed, and holds any other.
func (c *Committer) conclude(t *Transaction) Result {
	switch {
	case t.lost():
		c.removeStaged(t.output.outbox, t.id, t.stagedNames()...)
		return Result{State: Lost, Err: t.err}
	case t.err != nil:
		if t.output.published && !t.resume && t.hasOutput() {
			// The trouble may last for days. The marker still serves if this fails.
			_ = c.recordIntents(t)
		}
		t.resume = true
		c.held = append(c.held, t)
		return Result{State: Held, Err: t.err}
	}
	c.store.ids.drop(t.id)
	r := Result{State: Finished, Replaced: t.replaced, Mended: t.mended}
	if !t.Repeat {
		r.Record = new(c.recordOf(t))
	}
	if t.archives() && !t.replaced {
		r.Archived = new(t.archived())
	}
	return r
}

// removeMarkers removes those of the group that no held transaction needs.
func (c *Committer) removeMarkers(group []*Transaction) {
	skip := map[string]bool{"": true}
	for _, t := range c.held {
		skip[t.output.marker] = true
	}
	for _, t := range group {
		if marker := t.output.marker; !skip[marker] {
			skip[marker] = true
			c.removeStaged(t.output.outbox, marker, markerName(marker))
		}
	}
}
