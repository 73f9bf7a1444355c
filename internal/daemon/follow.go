package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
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
	// A set that failed is likely to be copied again, and must find its first parts here.
	if !ok || j.Leave || set.Archive == inbox.Failed && !t.overdue || j.repeats(i, set) {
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
		i.Inputs[n].As = nameBeside(set, f)
	}
	return late.Hash()
}

func nameBeside(set journal.Set, late journal.Input) string {
	return folder.Numbered(set.Base, 1, len(late.Suffix)) + late.Suffix
}

// repeats reports whether the set has one of the parts already, from the start or
// from an earlier straggler. They are then the beginning of a new copy.
func (j *job) repeats(i *journal.Intent, set journal.Set) bool {
	return slices.ContainsFunc(set.Files, func(f journal.Input) bool { return hasSuffix(i.Inputs, f.Suffix) }) ||
		slices.ContainsFunc(i.Inputs, func(f journal.Input) bool {
			_, err := os.Lstat(filepath.Join(j.Inbox, set.Archive, i.Dir, nameBeside(set, f)))
			return err == nil
		})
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
