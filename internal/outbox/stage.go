// Package outbox stages an output under hidden names, and publishes it by
// renaming, with NAME.report.json last.
package outbox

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

	"geowatchd/formats"
	"geowatchd/internal/fault"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// ReportJSON is the suffix of the file that says that an output is whole.
const ReportJSON = ".report.json"

// Reports are the suffixes of what accompanies the converted data.
var Reports = []string{".report.html", ".report.txt", ".residuals.csv", ".rejected.csv", ReportJSON}

// largeBytes is the size from which a file is synced by whoever wrote it, rather
// than with a group of small deliveries that would have to wait for it.
const largeBytes = 1 << 20

const hiddenPrefix, hiddenSuffix = ".geowatchd-", ".tmp"

// StagedName returns the hidden name of the nth file staged under an ID.
func StagedName(id string, n int) string {
	return hiddenPrefix + id + "." + strconv.Itoa(n) + hiddenSuffix
}

// StagedNames returns the hidden names of an intent's output.
func StagedNames(i *journal.Intent) []string {
	names := make([]string, len(i.Parts))
	for n := range names {
		names[n] = StagedName(i.ID, n)
	}
	return names
}

// Sweep removes the staged files whose ID is abandoned.
func Sweep(root *folder.Dir, abandoned func(id string) bool) error {
	var debris []string
	err := root.List(func(name string, _ fs.FileMode) {
		if rest, ok := strings.CutPrefix(name, hiddenPrefix); ok && strings.HasSuffix(rest, hiddenSuffix) {
			if id, _, _ := strings.Cut(rest, "."); abandoned(id) {
				debris = append(debris, name)
			}
		}
	})
	return errors.Join(err, Remove(root, debris))
}

// Remove removes files, and goes on after an error.
func Remove(dir *folder.Dir, names []string) (err error) {
	for _, name := range names {
		if e := dir.Remove(name); err == nil {
			err = e
		}
	}
	return err
}

// Stage is the formats.Sink of one delivery. Its files lie at the top of the
// outbox, so that a delivery that fails leaves not even a subfolder.
type Stage struct {
	root  *folder.Dir
	id    string
	files []*stagedFile
}

// NewStage returns an empty stage.
func NewStage(root *folder.Dir, id string) *Stage { return &Stage{root: root, id: id} }

type stagedFile struct {
	file   folder.Output
	suffix string
	hash   hash.Hash
}

// Create adds a file.
func (s *Stage) Create(suffix string) (formats.Output, error) {
	taken := slices.ContainsFunc(s.files, func(f *stagedFile) bool { return strings.EqualFold(f.suffix, suffix) })
	if taken || !strings.HasPrefix(suffix, ".") || strings.ContainsAny(suffix, "/\\\x00") {
		return nil, fmt.Errorf("the writer asked for a file NAME%s, which is taken or no file name", suffix)
	}
	file, err := s.root.Create(StagedName(s.id, len(s.files)))
	if err != nil {
		return nil, err
	}
	f := &stagedFile{file: folder.Output{File: file}, suffix: suffix}
	if slices.Contains(Reports, suffix) {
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

// Close closes the files, and lists them in the order of their staged names.
func (s *Stage) Close() (parts []journal.Part, err error) {
	for _, f := range s.files {
		if f.file.SizeBytes >= largeBytes {
			err = errors.Join(err, f.file.Sync())
		}
		err = errors.Join(err, f.file.Close())
		part := journal.Part{Suffix: f.suffix}
		if f.hash != nil {
			part.SHA256 = hex.EncodeToString(f.hash.Sum(nil))
		}
		parts = append(parts, part)
	}
	return parts, err
}

// Discard removes the files, closed or not.
func (s *Stage) Discard() error {
	names := make([]string, len(s.files))
	for n, f := range s.files {
		folder.Release(f.file.File)
		names[n] = StagedName(s.id, n)
	}
	return Remove(s.root, names)
}
