package commit

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"sync"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/fault"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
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

// stage is the formats.Sink of one delivery. Its files lie at the top of the
// outbox, so that a delivery that fails leaves not even a subfolder.
type stage struct {
	root  *folder.Dir
	id    string
	files []*stagedFile
}

type stagedFile struct {
	file   folder.Output
	suffix string
	hash   hash.Hash
}

// Create adds a file.
func (s *stage) Create(suffix string) (formats.Output, error) {
	taken := slices.ContainsFunc(s.files, func(f *stagedFile) bool { return strings.EqualFold(f.suffix, suffix) })
	if taken || !strings.HasPrefix(suffix, ".") || strings.ContainsAny(suffix, "/\\\x00") {
		return nil, fmt.Errorf("the writer asked for a file NAME%s, which is taken or no file name", suffix)
	}
	file, err := s.root.Create(stagedName(s.id, len(s.files)))
	if err != nil {
		return nil, err
	}
	f := &stagedFile{file: folder.Output{File: file}, suffix: suffix}
	if delivery.IsReport(suffix) {
		f.hash = sha256.New()
	}
	s.files = append(s.files, f)
	return f, nil
}

func (f *stagedFile) Write(p []byte) (int, error) {
	if err := fault.Step("write"); err != nil {
		return 0, err
	}
	if f.hash != nil {
		f.hash.Write(p)
	}
	return f.file.Write(p)
}

func (f *stagedFile) WriteAt(p []byte, offset int64) (int, error) { return f.file.WriteAt(p, offset) }

// close closes the files, and lists them in the order of their staged names.
func (s *stage) close() (parts []delivery.Part, err error) {
	for _, f := range s.files {
		if f.file.SizeBytes >= largeBytes {
			err = errors.Join(err, f.file.Sync())
		}
		err = errors.Join(err, f.file.Close())
		part := delivery.Part{Suffix: f.suffix}
		if f.hash != nil {
			part.SHA256 = hex.EncodeToString(f.hash.Sum(nil))
		}
		parts = append(parts, part)
	}
	return parts, err
}

// discard removes the files, closed or not.
func (s *stage) discard() error {
	names := make([]string, len(s.files))
	for n, f := range s.files {
		folder.Release(f.file.File)
		names[n] = stagedName(s.id, n)
	}
	return removeAll(s.root, names)
}
