// Package delivery has the plain facts about what is dropped in an inbox and what
// comes of it. It does no I/O and imports nothing of ours.
package delivery

import (
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"strings"
)

// Delivery is the files that are handled together.
type Delivery struct {
	// Dir is the subfolder of the inbox, with slashes.
	Dir string
	// Files has the main file, and then its side files.
	Files []File
	Kind  Kind
	// Fault says why a Foreign file is one, or why a Set cannot be converted.
	Fault string
	// Again is set for a delivery that lies in an archive, and is to be converted
	// again. It is the stem that its files were dropped under.
	Again string
}

// Kind says what a delivery's files are to each other.
type Kind uint8

// The kinds of delivery.
const (
	// Single is a file that travels alone.
	Single Kind = iota
	// Set is a main file of a format that has side files.
	Set
	// Orphan is side files without their main file.
	Orphan
	// Foreign is a file that is not for the job. It is reported, and left alone.
	Foreign
	// Folder is a folder that a reader takes as a whole. It is the delivery's one file.
	Folder
)

// File is one input file.
type File struct {
	Name string
	// Suffix is the part of Name after the stem that the delivery's files share.
	Suffix string
	Stamp  Stamp
	// SHA256 is empty until the file has been read.
	SHA256 string
}

// Stamp tells, without reading a file, whether it has changed.
type Stamp struct {
	SizeBytes int64
	// ModifiedNs and ChangedNs are only ever compared with themselves: they come
	// from another host's clock, or from the file that was copied.
	ModifiedNs, ChangedNs int64
	Inode                 uint64
}

// Same reports whether two stamps show the same state. It disregards the inode,
// which some network file systems make up anew.
func (s Stamp) Same(o Stamp) bool {
	s.Inode = o.Inode
	return s == o
}

// Stem returns the name without its suffix.
func (f File) Stem() string { return strings.TrimSuffix(f.Name, f.Suffix) }

// Main returns the file that the delivery is named after.
func (d Delivery) Main() File { return d.Files[0] }

// Path returns the main file's path within the inbox.
func (d Delivery) Path() string { return path.Join(d.Dir, d.Main().Name) }

// Archive returns done or failed, for a delivery that lies there.
func (d Delivery) Archive() string {
	archive, _, _ := strings.Cut(d.Dir, "/")
	return archive
}

// AsDropped returns the delivery with the folder and the names that it had in the inbox.
func (d Delivery) AsDropped() Delivery {
	if d.Again == "" {
		return d
	}
	d = d.Clone()
	for n, f := range d.Files {
		d.Files[n].Name = d.Again + f.Suffix
	}
	_, d.Dir, _ = strings.Cut(d.Dir, "/")
	d.Again = ""
	return d
}

// Has reports whether a file has the suffix, in any letter case.
func (d Delivery) Has(suffix string) bool {
	return slices.ContainsFunc(d.Files, func(f File) bool { return strings.EqualFold(f.Suffix, suffix) })
}

// Clone returns a copy that shares nothing.
func (d Delivery) Clone() Delivery {
	d.Files = slices.Clone(d.Files)
	return d
}

// KeyBytes is the length of the keys below. The journal stores them, so the way
// they are made must not change.
const KeyBytes = 32

// StampsKey changes whenever the files are touched.
func (d Delivery) StampsKey() string {
	return d.key(func(f File) string {
		return fmt.Sprintf("%d %d %d ", f.Stamp.SizeBytes, f.Stamp.ModifiedNs, f.Stamp.ChangedNs)
	})
}

// ContentKey identifies files that have been read.
func (d Delivery) ContentKey() string { return d.key(func(f File) string { return f.SHA256 }) }

// AttemptKey identifies a delivery of a job without reading it.
func (d Delivery) AttemptKey(job string) string {
	return d.key(func(f File) string {
		return fmt.Sprintf("%s\x00%s\x00%d %d ", job, d.Dir, f.Stamp.SizeBytes, f.Stamp.ModifiedNs)
	})
}

func (d Delivery) key(fact func(File) string) string {
	h := sha256.New()
	for _, f := range d.Files {
		fmt.Fprintf(h, "%s\x00%s\x00", f.Name, fact(f))
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:KeyBytes/2])
}
