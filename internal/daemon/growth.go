package daemon

import (
	"fmt"
	"path"
	"slices"
	"time"

	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// An archived input is watched for growthWatch, at every scan at first and then
// at gaps of an eighth of its age. The bounds keep a backlog on a share cheap.
const (
	growthWatch      = time.Hour
	maxGrowthWatched = 10_000
	maxGrowthLooks   = 500
)

// archived is a delivery that was taken although its writer may only have paused.
type archived struct {
	intent *journal.Intent
	lookAt time.Time
}

func (l *loop) expectGrowth(i *journal.Intent) {
	l.archived = append(l.archived[max(0, len(l.archived)+1-maxGrowthWatched):], &archived{intent: i})
}

// recallGrown brings back the archived deliveries that have grown, to be converted whole.
func (l *loop) recallGrown(root *folder.Dir) {
	now, looks := time.Now(), 0
	l.archived = slices.DeleteFunc(l.archived, func(a *archived) bool {
		if now.Before(a.lookAt) || looks == maxGrowthLooks {
			return false
		}
		looks++
		age := now.Sub(a.intent.Time)
		a.lookAt = now.Add(age / 8)
		return l.recall(root, a.intent) || age > growthWatch
	})
}

// recall reports whether the delivery had grown.
func (l *loop) recall(root *folder.Dir, i *journal.Intent) bool {
	archive, err := root.Sub(path.Join(i.Archive, i.Dir))
	if err != nil {
		return false
	}
	defer archive.Close()
	if !slices.ContainsFunc(i.Inputs, func(in journal.Input) bool {
		stamp, err := archive.Stat(in.As)
		// A copy that set the full size first changes only the content.
		if err != nil || stamp.SizeBytes != in.Stamp.SizeBytes || stamp.ModifiedNs == in.Stamp.ModifiedNs {
			return err == nil && stamp.SizeBytes > in.Stamp.SizeBytes
		}
		sum, err := archive.Hash(in.As)
		return err == nil && sum != in.SHA256
	}) {
		return false
	}
	warning := fmt.Sprintf("it grew after it had gone to %s/", i.Archive)
	if i.Output != "" {
		warning += fmt.Sprintf(", so %s.* holds only a part: DO NOT USE THAT OUTPUT", path.Join(i.Dir, i.Output))
	}
	if err := moveBack(root, archive, i); err != nil {
		warning += fmt.Sprintf("; drop it again, as it cannot be moved back (%v)", err)
	} else {
		warning += "; it is back in the inbox, to be converted whole"
	}
	l.log.Warn("taken too early", "file", i.Path(), "warning", warning)
	// The log has it, and the next delivery tells of a journal that cannot be written.
	_ = l.daemon.journal.Note(journal.Record{Time: time.Now(), Job: l.Name, Status: journal.Warning, Dir: i.Dir, Name: i.Name, Warnings: []string{warning}})
	return true
}

// moveBack moves the main file last, so that its side files are there before it.
func moveBack(root, archive *folder.Dir, i *journal.Intent) error {
	dir, err := root.MakeSub(i.Dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	for _, in := range slices.Backward(i.Inputs) {
		if err := archive.Move(in.As, dir, in.Name); err != nil {
			return err
		}
	}
	return nil
}
