package daemon

import (
	"fmt"
	"log/slog"
	"path"
	"slices"
	"time"

	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// An archived input is watched for growthTime, at every scan at first and then at
// gaps of an eighth of its age. The bounds keep a backlog on a share cheap.
const (
	growthTime       = time.Hour
	maxGrowthWatched = 10_000
	maxGrowthLooks   = 500
)

// growthWatch looks after the deliveries that were taken although their writer
// may only have paused.
type growthWatch struct {
	log     *slog.Logger
	journal *journal.Journal
	// inputs has the oldest first.
	inputs []*watchedInput
}

type watchedInput struct {
	dropped, archived delivery.Delivery
	record            journal.Record
	lookAt            time.Time
}

func (g *growthWatch) add(dropped, archived delivery.Delivery, record journal.Record) {
	g.inputs = append(g.inputs[max(0, len(g.inputs)+1-maxGrowthWatched):], &watchedInput{dropped: dropped, archived: archived, record: record})
}

// recallGrown brings back the archived deliveries that have grown, to be converted whole.
func (g *growthWatch) recallGrown(root *folder.Dir) {
	now, looks := time.Now(), 0
	g.inputs = slices.DeleteFunc(g.inputs, func(in *watchedInput) bool {
		if now.Before(in.lookAt) || looks == maxGrowthLooks {
			return false
		}
		looks++
		age := now.Sub(in.record.Time)
		in.lookAt = now.Add(age / 8)
		if archive, err := root.Sub(in.archived.Dir); err == nil {
			defer archive.Close()
			if slices.ContainsFunc(in.archived.Files, func(f delivery.File) bool { return grown(archive, f) }) {
				g.warn(in.record, in.moveBack(root, archive))
				return true
			}
		}
		return age > growthTime
	})
}

func grown(archive *folder.Dir, f delivery.File) bool {
	stamp, err := archive.Stamp(f.Name)
	if err != nil || stamp.SizeBytes != f.Stamp.SizeBytes || stamp.ModifiedNs == f.Stamp.ModifiedNs {
		return err == nil && stamp.SizeBytes > f.Stamp.SizeBytes
	}
	// A copy that set the full size first changes only the content.
	sum, err := archive.Hash(f.Name)
	return err == nil && sum != f.SHA256
}

// moveBack moves the main file last, so that its side files are there before it.
func (in *watchedInput) moveBack(root, archive *folder.Dir) error {
	dir, err := root.MakeSub(in.dropped.Dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	for n, f := range slices.Backward(in.archived.Files) {
		if err := archive.Move(f.Name, dir, in.dropped.Files[n].Name); err != nil {
			return err
		}
	}
	return nil
}

func (g *growthWatch) warn(r journal.Record, moveErr error) {
	warning := fmt.Sprintf("it grew after it had gone to %s/", r.Archive)
	if r.Output != "" {
		warning += fmt.Sprintf(", so %s.* holds only a part: DO NOT USE THAT OUTPUT", path.Join(r.Dir, r.Output))
	}
	if moveErr != nil {
		warning += fmt.Sprintf("; drop it again, as it cannot be moved back (%v)", moveErr)
	} else {
		warning += "; it is back in the inbox, to be converted whole"
	}
	g.log.Warn("taken too early", "file", r.Path(), "warning", warning)
	// The log has it, and the next delivery tells of a journal that cannot be written.
	_ = g.journal.AddRecord(journal.Record{Time: time.Now(), Job: r.Job, Status: delivery.Warning, Dir: r.Dir, Name: r.Name, Warnings: []string{warning}})
}
