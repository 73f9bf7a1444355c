package commit

import (
	"sync/atomic"
	"time"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// Store is what the committers of one process share.
type Store struct {
	journal  *journal.Journal
	stateDir string
	openRoot func(path string) (*folder.Dir, error)
	ids      stageIDs
	reserved reserved
}

// NewStore takes over a journal's intents. openRoot opens an inbox or an outbox.
func NewStore(j *journal.Journal, stateDir string, openRoot func(path string) (*folder.Dir, error)) (*Store, error) {
	s := &Store{journal: j, stateDir: stateDir, openRoot: openRoot, ids: stageIDs{prefix: j.ID()}, reserved: reserved{by: map[string]*Committer{}}}
	pending, err := j.Pending()
	for _, i := range pending {
		s.ids.keep(i.ID)
		s.ids.keep(i.Marker)
	}
	return s, err
}

// Job is what the protocol needs to know of one.
type Job struct {
	Name, Inbox, Outbox string
	// Leave keeps inputs in the inbox. Replace lets an output take the place of
	// an older one of the same input.
	Leave, Replace bool
	// Retry has held transactions tried again by this process.
	Retry bool
	// Retain is how long the inputs in each archive are kept; 0 is for ever.
	Retain map[string]time.Duration
	// History is how many records the journal keeps.
	History int
	Formats *formats.Registry
}

// Committer runs the protocol for one job.
type Committer struct {
	job   Job
	store *Store
	// memory is set by Recognise, before any other use.
	memory journal.Job
	// swept is unset while the outbox may hold abandoned staged files.
	swept atomic.Bool

	// The rest belongs to the goroutine of Run.
	folders folders
	// refusals has, by a delivery's path, why its output could not take the names chosen for it.
	refusals map[string][]error
	// held has the transactions that met trouble after step 3.
	held []*Transaction
}

// Committer returns one for a job. Any older one of that job must have ended.
func (s *Store) Committer(job Job) *Committer {
	return &Committer{job: job, store: s, folders: folders{stateDir: s.stateDir, openRoot: s.openRoot}, refusals: map[string][]error{}}
}

// New returns a transaction that has taken no step yet.
func (c *Committer) New(d delivery.Delivery) *Transaction {
	return &Transaction{Delivery: d, id: c.store.ids.next(), inbox: c.job.Inbox}
}

// Recover returns the transactions that an earlier run left after step 3. ours
// is asked with the name and inbox that their job had then.
func (c *Committer) Recover(ours func(job, inbox string) bool) (recovered []*Transaction, err error) {
	intents, err := c.store.journal.Pending()
	for _, i := range intents {
		if !ours(i.Job, i.Inbox) {
			continue
		}
		t := transactionOf(i)
		if t.inbox != c.job.Inbox {
			// The whole tree has been moved.
			t.inbox, t.output.outbox = c.job.Inbox, c.job.Outbox
		}
		recovered = append(recovered, t)
	}
	return recovered, err
}
