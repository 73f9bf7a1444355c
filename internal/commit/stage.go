package commit

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/fault"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
	"geowatchd/internal/reopen"
)

// largeBytes is the size from which a file is synced by whoever wrote it, rather
// than with a group of small deliveries that would have to wait for it.
const largeBytes = 1 << 20

const hiddenPrefix, hiddenSuffix = ".geowatchd-", ".tmp"

// stagedName returns the hidden name of the nth file staged under an ID.
func stagedName(id string, n int) string {
	return hiddenPrefix + id + "." + strconv.Itoa(n) + hiddenSuffix
}

func markerName(id string) string { return stagedName(id, 0) }

func (t *Transaction) stagedNames() []string {
	names := make([]string, len(t.output.parts))
	for n := range names {
		names[n] = stagedName(t.id, n)
	}
	return names
}

// stageIDs hands out the IDs of staged files, and knows those that are in use.
type stageIDs struct {
	// prefix is the journal's ID: another daemon may share an outbox.
	prefix string
	live   sync.Map
}

func (s *stageIDs) next() string   { return s.prefix + "-" + journal.NewToken() + journal.NewToken() }
func (s *stageIDs) keep(id string) { s.live.Store(id, true) }
func (s *stageIDs) drop(id string) { s.live.Delete(id) }

func (s *stageIDs) abandoned(id string) bool {
	_, live := s.live.Load(id)
	return !live && strings.HasPrefix(id, s.prefix+"-")
}

// Sweep removes abandoned staged files from the job's outbox, if there can be
// any: at the start, and after a removal has failed.
func (c *Committer) Sweep(outbox *folder.Dir) {
	if c.swept.Swap(true) {
		return
	}
	var debris []string
	err := outbox.List(func(name string, _ fs.FileMode) {
		if rest, ok := strings.CutPrefix(name, hiddenPrefix); ok && strings.HasSuffix(rest, hiddenSuffix) {
			if id, _, _ := strings.Cut(rest, "."); c.store.ids.abandoned(id) {
				debris = append(debris, name)
			}
		}
	})
	c.sweepLaterIf(errors.Join(err, removeAll(outbox, debris)))
}

func (c *Committer) sweepLaterIf(err error) {
	if err != nil {
		c.swept.Store(false)
	}
}

func (c *Committer) removeStaged(outbox, id string, names ...string) {
	c.store.ids.drop(id)
	if len(names) == 0 {
		return
	}
	root, err := c.folders.get(outbox, "", false)
	if err == nil {
		err = removeAll(root, names)
	}
	c.sweepLaterIf(err)
}

// removeAll removes files, and goes on after an error.
func removeAll(dir *folder.Dir, names []string) (err error) {
	for _, name := range names {
		if e := dir.Remove(name); err == nil {
			err = e
		}
	}
	return err
}

// stage adds what write creates to the output's parts, whether it succeeds or not.
func (t *Transaction) stage(root *folder.Dir, write func(formats.Sink) error) error {
	s := &sink{root: root, id: t.id, output: &t.output, reports: map[int]hash.Hash{}}
	err := write(s)
	for _, f := range s.open {
		if err == nil && f.SizeBytes >= largeBytes {
			err = f.Sync()
		}
		err = cmp.Or(err, f.Close())
	}
	for n, sum := range s.reports {
		t.output.parts[n].SHA256 = hex.EncodeToString(sum.Sum(nil))
	}
	return err
}

// restageReports writes the reports for the stem that the output has now, in place of any before.
func (t *Transaction) restageReports(root *folder.Dir) error {
	o := &t.output
	if err := removeAll(root, t.stagedNames()[o.dataParts:]); err != nil {
		return err
	}
	o.parts = o.parts[:o.dataParts]
	return t.stage(root, func(sink formats.Sink) error { return o.report(sink, o.stem) })
}

// sink makes a delivery's staged files. They lie at the top of the outbox, so
// that a delivery that fails leaves not even a subfolder.
type sink struct {
	root   *folder.Dir
	id     string
	output *output
	open   []*folder.Output
	// reports has the hashes of those, by the number of the part.
	reports map[int]hash.Hash
}

func validSuffix(suffix string) bool {
	return strings.Contains(suffix, ".") && !strings.ContainsAny(suffix, "/\\\x00")
}

// Create adds a file.
func (s *sink) Create(suffix string) (formats.Output, error) {
	taken := slices.ContainsFunc(s.output.parts, func(p delivery.Part) bool { return strings.EqualFold(p.Suffix, suffix) })
	if taken || !validSuffix(suffix) {
		return nil, fmt.Errorf("the writer asked for a file NAME%s, which is taken or no file name", suffix)
	}
	n := len(s.output.parts)
	s.output.parts = append(s.output.parts, delivery.Part{Suffix: suffix})
	name := stagedName(s.id, n)
	file, err := s.root.Create(name)
	if err != nil {
		return nil, err
	}
	var f stagedFile
	if len(s.open) < reopen.KeepOpen {
		kept := &folder.Output{File: file}
		f.Output, s.open = kept, append(s.open, kept)
	} else {
		f.Output, err = &reopen.File{Open: func() (*os.File, error) { return s.root.Update(name) }}, file.Close()
	}
	if delivery.IsReport(suffix) {
		f.hash = sha256.New()
		s.reports[n] = f.hash
	}
	return f, err
}

type stagedFile struct {
	formats.Output
	hash hash.Hash
}

func (f stagedFile) Write(p []byte) (int, error) {
	if err := fault.Step("write"); err != nil {
		return 0, err
	}
	if f.hash != nil {
		f.hash.Write(p)
	}
	return f.Output.Write(p)
}
