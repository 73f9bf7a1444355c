package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"syscall"
	"time"

	"geowatchd/internal/folder"
	"geowatchd/internal/inbox"
	"geowatchd/internal/journal"
	"geowatchd/internal/outbox"
)

const (
	// maxRenames bounds how often one try chooses new names because others took them.
	maxRenames = 5
	burstWait  = 25 * time.Millisecond
)

// committer carries a job's staged deliveries through the steps that make each
// happen exactly once: sync, journal, publish, archive, journal. Whatever has been
// staged meanwhile goes as the next group, which pays for each sync once.
type committer struct {
	*job
	folders folders
	namer   outbox.Namer
	// reserved has the names in the archives that the group has chosen.
	reserved map[string]bool
	// pending has the tasks whose intent is in the journal and met trouble.
	pending []*task
}

// commit runs until the workers are done, starting with what an earlier run left.
func (j *job) commit(recovered []*task) {
	c := &committer{job: j, folders: folders{daemon: j.daemon}, namer: outbox.Namer{Formats: j.Pipeline.Formats, Replace: j.Replace}, reserved: map[string]bool{}}
	c.carryOut(recovered)
	var retry <-chan time.Time
	for tries := 0; ; {
		if len(c.pending) == 0 {
			tries = 0
		} else if retry == nil && !j.daemon.once {
			retry = time.After(backOff(firstRetry, lastRetry, tries))
		}
		select {
		case t, ok := <-j.staged:
			if !ok {
				return
			}
			c.carryOut(c.begin(c.gather(t)))
		case <-retry:
			group := c.pending
			c.pending, retry = nil, nil
			tries++
			c.carryOut(group)
		}
	}
}

// gather returns the deliveries that are staged. A lone one goes at once; in a
// burst, more are on their way and worth a short wait.
func (c *committer) gather(first *task) []*task {
	group := []*task{first}
	if len(c.staged) > 1 {
		time.Sleep(burstWait)
	}
	for len(c.staged) > 0 {
		group = append(group, <-c.staged)
	}
	return group
}

// begin names the outputs and archives, makes the staged files durable, and then
// the intents. It returns the tasks that got so far; the others leave no trace.
func (c *committer) begin(group []*task) (begun []*task) {
	var intents []*journal.Intent
	var staged []string
	witness := c.daemon.ids.next()
	for _, t := range group {
		i := t.intent
		if err := c.name(t); err != nil {
			c.abandon(t, err)
			continue
		}
		begun = append(begun, t)
		if len(i.Parts) > 0 {
			i.Witness = witness
			staged = append(staged, outbox.StagedNames(i)...)
		}
		if len(i.Parts) > 0 || i.Archive != "" {
			intents = append(intents, i)
		}
	}
	var err error
	if len(staged) > 0 {
		err = c.secure(witness, staged)
	} else {
		c.daemon.ids.drop(witness)
	}
	if err == nil && len(intents) > 0 {
		err = c.daemon.journal.Begin(intents...)
	}
	if err == nil {
		return begun
	}
	// A commit that reports an error may still have reached the disk. With the
	// witness gone first, such an intent is taken for lost, not for published.
	c.removeStaged(c.Outbox, witness, outbox.StagedName(witness, 0))
	for _, t := range begun {
		c.abandon(t, err)
	}
	return nil
}

func (c *committer) name(t *task) error {
	i := t.intent
	if i.Archive != "" {
		archiver, err := c.archiver(i)
		if err == nil {
			err = c.checkMove(i, archiver.To)
		}
		if err == nil && i.Base == "" {
			err = archiver.Name(c.reserved)
		}
		if err != nil {
			return err
		}
	}
	if len(i.Parts) == 0 {
		return nil
	}
	root, dir, err := c.folders.outputOf(i)
	if err == nil && i.Dir != "" {
		err = root.CanMoveTo(dir)
	}
	if err != nil {
		return err
	}
	if err = c.namer.Name(dir, i, t.delivery.Stem()); folder.BadName(err) {
		err = c.namer.Name(dir, i, folder.Plain(t.delivery.Stem()))
	}
	return err
}

// checkMove finds, before anything is published, that an input lies on another
// file system than its archive. It is not copied and deleted instead: that would
// lose whatever a writer that we cannot see still adds to it.
func (c *committer) checkMove(i *journal.Intent, archive *folder.Dir) error {
	// Any trouble with the folder comes again when the input is archived.
	if from, _ := c.folders.get(i.Inbox, i.Dir, false); from != nil {
		if err := from.CanMoveTo(archive); err != nil {
			return fmt.Errorf("%w, or give this job after: leave", err)
		}
	}
	return nil
}

// secure adds the witness to the staged files, and syncs them all.
func (c *committer) secure(witness string, staged []string) error {
	root, err := c.folders.get(c.Outbox, "", false)
	if err != nil {
		return err
	}
	f, err := root.Create(outbox.StagedName(witness, 0))
	if err != nil {
		return err
	}
	if err := f.Close(); err != nil {
		return err
	}
	return root.SyncFiles(staged)
}

func (c *committer) abandon(t *task, err error) {
	c.removeStaged(t.intent.Outbox, t.intent.ID, outbox.StagedNames(t.intent)...)
	c.results <- t.ended(stalled, err)
}

func (c *committer) removeStaged(outboxPath, id string, names ...string) {
	c.daemon.ids.drop(id)
	if len(names) == 0 {
		return
	}
	root, err := c.folders.get(outboxPath, "", false)
	if err == nil {
		err = outbox.Remove(root, names)
	}
	c.tidied(err)
}

// carryOut does what the intents say, or what is left of it, and ends them. Each
// step is durable before the next begins, and may be repeated.
func (c *committer) carryOut(group []*task) {
	for _, t := range group {
		t.err = nil
	}
	// The folders that naming opened have not changed, and need no sync.
	c.folders.close()
	c.step(group, c.publish)
	for _, t := range group {
		t.intent.Published = t.intent.Published || t.err == nil
	}
	c.step(group, c.archive)
	c.end(group)
	c.folders.close()
	c.namer.Release()
	clear(c.reserved)
}

// step takes the tasks that have met no trouble through one step, and syncs it.
func (c *committer) step(group []*task, do func(*task) error) {
	for _, t := range group {
		if t.err == nil {
			t.err = do(t)
		}
	}
	if err := c.folders.syncAndClose(); err != nil {
		for _, t := range group {
			if t.err == nil {
				t.err = err
			}
		}
	}
}

func (c *committer) publish(t *task) error {
	i := t.intent
	if len(i.Parts) == 0 || i.Published {
		return nil
	}
	root, dir, err := c.folders.outputOf(i)
	if err != nil {
		return err
	}
	p := outbox.Publisher{Root: root, Dir: dir, Formats: c.Pipeline.Formats, Intent: i}
	stem := t.delivery.Stem()
	for range maxRenames {
		if err = p.Publish(t.resume); folder.BadName(err) {
			stem = folder.Plain(t.delivery.Stem())
		} else if !errors.Is(err, fs.ErrExist) || i.Replace {
			break
		}
		if err := p.Withdraw(); err != nil {
			return err
		}
		if err := c.amend(i, func(renamed *journal.Intent) error { return c.namer.Name(dir, renamed, stem) }); err != nil {
			return err
		}
	}
	return err
}

// amend changes an intent, but only if the journal takes the change.
func (c *committer) amend(i *journal.Intent, change func(*journal.Intent) error) error {
	amended := *i
	amended.Inputs = slices.Clone(i.Inputs)
	err := change(&amended)
	if err == nil {
		err = c.daemon.journal.Begin(&amended)
	}
	if err == nil {
		*i = amended
	}
	return err
}

func (c *committer) archiver(i *journal.Intent) (a inbox.Archiver, err error) {
	a.Intent = i
	a.To, err = c.folders.get(i.Inbox, path.Join(i.Archive, i.Dir), true)
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
		err = fmt.Errorf("%w; let geowatchd write there, or give the job after: leave", err)
	}
	return a, err
}

func (c *committer) archive(t *task) error {
	i := t.intent
	if i.Archive == "" {
		return c.noteError(t)
	}
	a, err := c.archiver(i)
	if err != nil {
		return err
	}
	if a.From, err = c.folders.get(i.Inbox, i.Dir, false); errors.Is(err, fs.ErrNotExist) && i.Dir != "" {
		// Its owner has taken the whole subfolder away.
		return nil
	} else if err != nil {
		return err
	}
	for try := range maxRenames {
		if t.left, err = a.Archive(explain(i), t.resume || try > 0); !errors.Is(err, fs.ErrExist) {
			break
		}
		err := c.amend(i, func(renamed *journal.Intent) error { return inbox.Archiver{To: a.To, Intent: renamed}.Name(c.reserved) })
		if err != nil {
			return err
		}
	}
	return err
}
