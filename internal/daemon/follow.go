package daemon

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/folder"
	"geowatchd/internal/inbox"
	"geowatchd/internal/journal"
)

// follow sends side files after a set that was archived without them.
func (j *job) follow(ctx context.Context, t *task, late *inbox.Opened) error {
	i := t.intent
	set, ok, err := j.daemon.journal.SetOf(j.Name, i.Dir, i.Inputs[0])
	if err != nil {
		return err
	}
	// A part that the set already has is the start of a new copy, not a straggler.
	repeats := slices.ContainsFunc(set.Files, func(f journal.Input) bool { return hasSuffix(i.Inputs, f.Suffix) })
	if !ok || j.Leave || repeats {
		return fmt.Errorf("%s is %w: it is a side file, and there is no %s",
			i.Name, formats.ErrIncomplete, strings.Join(j.rules.MainsOf(t.delivery), " or "))
	}
	came := fmt.Sprintf("it came after %s had gone to %s/", set.Files[0].Name, set.Archive)
	if set.Archive == inbox.Done && hasSuffix(i.Inputs, ".prj") {
		if err := j.secondThoughts(ctx, i.Dir, set, late); err != nil {
			return fmt.Errorf("%s, and with it that set would have been refused, so DO NOT USE ITS OUTPUT: %w", came, err)
		}
	}
	i.Status, i.Archive, i.Base = journal.Warning, set.Archive, set.Base
	i.Warnings = []string{came + ", and follows it unused; to have it count, drop the whole set again"}
	for n, f := range i.Inputs {
		i.Inputs[n].As = folder.Numbered(set.Base, 1, len(f.Suffix)) + f.Suffix
	}
	return late.Hash()
}

func hasSuffix(files []journal.Input, suffix string) bool {
	return slices.ContainsFunc(files, func(f journal.Input) bool { return strings.EqualFold(f.Suffix, suffix) })
}

// secondThoughts runs a set from done/ again with its late parts, and keeps
// nothing: a .prj may show that the set was never in the job's source system.
// Where the set has been taken away, there is nothing to be learnt.
func (j *job) secondThoughts(ctx context.Context, dir string, set journal.Set, late *inbox.Opened) error {
	archived := inbox.Delivery{Dir: path.Join(set.Archive, dir), Files: slices.Clone(set.Files)}
	for n, f := range archived.Files {
		archived.Files[n].Name = f.As
	}
	root, err := folder.Open(j.Inbox)
	if err != nil {
		return err
	}
	defer root.Close()
	in, err := inbox.Open(root, archived)
	if errors.Is(err, inbox.ErrChanged) {
		return nil
	} else if err != nil {
		return err
	}
	defer in.Close()
	_, err = j.runPipeline(ctx, slices.Concat(in.Data, late.Data), discard{})
	return err
}

// discard is a sink that keeps nothing.
type discard struct{}

func (d discard) Create(string) (formats.Output, error) { return d, nil }
func (discard) Write(p []byte) (int, error)             { return len(p), nil }
func (discard) WriteAt(p []byte, _ int64) (int, error)  { return len(p), nil }
