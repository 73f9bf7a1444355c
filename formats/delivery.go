package formats

import (
	"io"
	"path"
	"strings"
)

// Delivery is the files that are converted together, the main file first. For a
// folder, the main file is empty and bears the folder's name, and the files in
// the folder follow.
type Delivery []File

// File is one open file of a delivery. Data allows concurrent reads.
type File struct {
	// Name has no folder.
	Name      string
	SizeBytes int64
	Data      io.ReaderAt
}

// Ext returns the file's extension in lower case, with the dot.
func (f File) Ext() string { return strings.ToLower(path.Ext(f.Name)) }

// Stem returns the file's name without its extension.
func (f File) Stem() string { return strings.TrimSuffix(f.Name, path.Ext(f.Name)) }

// Section returns a reader of the whole file, with a position of its own.
func (f File) Section() *io.SectionReader { return io.NewSectionReader(f.Data, 0, f.SizeBytes) }

// Find returns the first file with the extension, given in lower case.
func (d Delivery) Find(ext string) (File, bool) {
	for _, f := range d {
		if f.Ext() == ext {
			return f, true
		}
	}
	return File{}, false
}
