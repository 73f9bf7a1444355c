package journal

import (
	"net/url"
	"path"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// These types are the stored format, and only that: package commit works on its own.

// Intent is a delivery whose fate is decided but not yet carried out. It holds
// all that is needed to finish the work after a crash.
type Intent struct {
	// ID also names the delivery's staged files.
	ID    string `json:"id"`
	Inbox string `json:"inbox"`
	// Marker is the ID of an empty file staged beside the output. While it is
	// there, a staged file that is missing was published rather than lost.
	Marker string `json:"witness,omitempty"`
	// Stale has the suffixes of an older output that is to go. The first release
	// left out those of Parts, and set Replace.
	Replace bool     `json:"replace,omitempty"`
	Stale   []string `json:"stale,omitempty"`
	// Published is set once the whole output is known to be in the outbox.
	Published bool    `json:"published,omitempty"`
	Inputs    []Input `json:"inputs"`
	// Base is the stem of the inputs in the archive, and of their error file.
	Base string `json:"base,omitempty"`
	// Attempt is the key under which deaths are counted against the delivery, if
	// that count is to be cleared.
	Attempt string `json:"attempt,omitempty"`
	// From is the archive that has the inputs already, for a delivery that is
	// converted again, and Again the stem that it was dropped under.
	From  string `json:"from,omitempty"`
	Again Name   `json:"again,omitempty"`
	// JobVersion is that of the job that converted it.
	JobVersion string `json:"job_version,omitempty"`
	Record
}

// Input is one file of a delivery, as it was when it was read.
type Input struct {
	Name string `json:"name"`
	// Suffix is the part of Name after the stem that the delivery's files share.
	Suffix string `json:"suffix"`
	Stamp  Stamp  `json:"stamp"`
	SHA256 string `json:"sha256"`
	// As is the file's name in the archive.
	As string `json:"as,omitempty"`
}

// Stamp is a delivery.Stamp.
type Stamp struct {
	SizeBytes  int64  `json:"bytes"`
	ModifiedNs int64  `json:"mtime"`
	ChangedNs  int64  `json:"ctime"`
	Inode      uint64 `json:"inode"`
}

// Part is one file of an output.
type Part struct {
	Suffix string `json:"suffix"`
	// SHA256 is recorded for reports only.
	SHA256 string `json:"sha256,omitempty"`
}

// Record is what the history keeps of a delivery.
type Record struct {
	// Number counts the deliveries of all jobs, from 1.
	Number uint64    `json:"number,omitempty"`
	Time   time.Time `json:"time"`
	Job    string    `json:"job"`
	Status string    `json:"status"`
	// Dir is the delivery's subfolder, with slashes, and Name its main file.
	Dir  string `json:"dir,omitempty"`
	Name string `json:"name"`
	// Archive is done or failed; empty where the input is left in the inbox.
	Archive string `json:"archive,omitempty"`
	// Output is the stem of Parts, which are in the order of their staged names.
	Outbox   string   `json:"outbox,omitempty"`
	Output   string   `json:"output,omitempty"`
	Parts    []Part   `json:"parts,omitempty"`
	Features int64    `json:"features"`
	Seconds  float64  `json:"seconds"`
	Warnings []string `json:"warnings,omitempty"`
	Error    string   `json:"error,omitempty"`
	// SameAs is the archived delivery that this one was skipped for, as a duplicate.
	SameAs string `json:"same_as,omitempty"`
}

// Path returns the main file's path within the inbox.
func (r Record) Path() string { return path.Join(r.Dir, r.Name) }

// Seen is what a job that leaves its inputs has converted under one name.
type Seen struct {
	// Stamps spares hashing files that have not been touched.
	Stamps string `json:"stamps"`
	// Contents identifies each content that was converted, the latest last.
	Contents []string `json:"contents"`
	// JobVersion is that of the job at the last conversion.
	JobVersion string `json:"job_version,omitempty"`
	// Gone is when the file was found missing, if it is.
	Gone time.Time `json:"gone,omitzero"`
}

// Archived is a delivery that lies in done/ or failed/.
type Archived struct {
	Time time.Time `json:"time"`
	// Stem is what it was dropped under, and Content its ContentKey then.
	Stem       Name   `json:"stem"`
	Content    string `json:"content"`
	JobVersion string `json:"job_version,omitempty"`
	// Files has the main file first.
	Files []ArchivedFile `json:"files"`
}

// ArchivedFile is a file by its name in the archive.
type ArchivedFile struct {
	Name   Name   `json:"name"`
	SHA256 string `json:"sha256"`
}

// Set is where a delivery with side files was archived, for those that come late.
type Set struct {
	Time    time.Time `json:"time"`
	Archive string    `json:"archive"`
	Base    string    `json:"base"`
	Files   []Input   `json:"files"`
}

// JSON cannot carry a file name that is not UTF-8, so stored names are escaped.

// Name is one that escapes itself.
type Name string

// MarshalText implements encoding.TextMarshaler.
func (n Name) MarshalText() ([]byte, error) { return []byte(escape(string(n))), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Name) UnmarshalText(stored []byte) error {
	*n = Name(unescape(string(stored)))
	return nil
}

func escape(name string) string {
	if utf8.ValidString(name) && !strings.Contains(name, "%") {
		return name
	}
	return url.PathEscape(name)
}

func unescape(stored string) string {
	if name, err := url.PathUnescape(stored); err == nil {
		return name
	}
	return stored
}

func (r Record) withNames(f func(string) string) Record {
	r.Dir, r.Name, r.Outbox, r.Output, r.SameAs = f(r.Dir), f(r.Name), f(r.Outbox), f(r.Output), f(r.SameAs)
	return r
}

func (i Intent) withNames(f func(string) string) Intent {
	i.Inbox, i.Base, i.Record, i.Inputs = f(i.Inbox), f(i.Base), i.Record.withNames(f), inputsWithNames(i.Inputs, f)
	return i
}

func (s Set) withNames(f func(string) string) Set {
	s.Base, s.Files = f(s.Base), inputsWithNames(s.Files, f)
	return s
}

func inputsWithNames(inputs []Input, f func(string) string) []Input {
	inputs = slices.Clone(inputs)
	for n := range inputs {
		in := &inputs[n]
		in.Name, in.Suffix, in.As = f(in.Name), f(in.Suffix), f(in.As)
	}
	return inputs
}
