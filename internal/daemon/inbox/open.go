package inbox

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
	"geowatchd/internal/reopen"
)

// ErrChanged says that a delivery is no longer as it was when it settled.
var ErrChanged = errors.New("it changed")

// Opened is a delivery that is being read.
type Opened struct {
	// Data is in the order of the delivery's files. A folder's members follow it.
	// The names are those that the files were dropped under.
	Data formats.Delivery
	// Events, if set, is asked whether a file is being written where the kernel does not say.
	Events func(name string) (writing, known bool)
	// Unsure is set by Steady if nothing could tell that.
	Unsure bool

	dir      *folder.Dir
	delivery delivery.Delivery
	// files are what is read, in filesDir: the delivery's own, or a folder's members.
	files    []delivery.File
	filesDir *folder.Dir
	// handles has those that are kept open, by name.
	handles map[string]*os.File
}

// Open opens the files of a delivery that has settled.
func Open(root *folder.Dir, d delivery.Delivery) (*Opened, error) {
	dir, err := root.Sub(d.Dir)
	if err != nil {
		return nil, changedIfGone(err)
	}
	o := &Opened{dir: dir, delivery: d, files: d.Files, filesDir: dir, handles: map[string]*os.File{}}
	if d.Kind == delivery.Folder {
		if o.filesDir, o.files, err = dir.Members(d.Main().Name); err != nil {
			dir.Close()
			return nil, changedIfGone(err)
		}
		o.Data = formats.Delivery{{Data: strings.NewReader("")}}
	}
	largest := slices.SortedStableFunc(slices.Values(o.files), func(a, b delivery.File) int { return cmp.Compare(b.Stamp.SizeBytes, a.Stamp.SizeBytes) })
	for _, in := range largest[:min(len(largest), reopen.KeepOpen)] {
		f, err := o.filesDir.Read(in.Name)
		if err != nil {
			o.Close()
			return nil, changedIfGone(err)
		}
		o.handles[in.Name] = f
	}
	for _, in := range o.files {
		o.Data = append(o.Data, formats.File{Name: in.Name, SizeBytes: in.Stamp.SizeBytes, Data: o.section(in)})
	}
	for n, in := range d.AsDropped().Files {
		o.Data[n].Name = in.Name
	}
	return o, nil
}

// section turns a wild offset from a damaged header into the end of the file,
// where the file itself would give what looks like a fault of the disk.
func (o *Opened) section(in delivery.File) *io.SectionReader {
	if f := o.handles[in.Name]; f != nil {
		return io.NewSectionReader(f, 0, in.Stamp.SizeBytes)
	}
	return io.NewSectionReader(&reopen.File{Open: func() (*os.File, error) {
		f, err := o.filesDir.Read(in.Name)
		return f, changedIfGone(err)
	}}, 0, in.Stamp.SizeBytes)
}

func changedIfGone(err error) error {
	if folder.Gone(err) {
		return ErrChanged
	}
	return err
}

// Close closes the files.
func (o *Opened) Close() {
	for _, f := range o.handles {
		folder.Release(f)
	}
	if o.dir.Close(); o.filesDir != o.dir {
		o.filesDir.Close()
	}
}

// OpenError says that a program still has a file open for writing.
type OpenError struct {
	Name string
	file *os.File
}

func (e *OpenError) Error() string {
	return e.Name + " is incomplete: a program still has it open for writing"
}

// Writer names who must close the file. The delivery must still be open.
func (e *OpenError) Writer() string { return folder.Writer(e.file) }

// Steady returns ErrChanged unless the files are as they were when they settled,
// and an *OpenError while one is open for writing.
func (o *Opened) Steady() error {
	var unfinished error
	o.Unsure = false
	// In this order, a writer cannot write and close between the two looks unseen.
	for _, in := range o.files {
		if err := o.checkClosed(in.Name); errors.As(err, new(*OpenError)) {
			unfinished = err
		} else if err != nil {
			return changedIfGone(err)
		}
	}
	for _, in := range o.delivery.Files {
		if stamp, err := o.dir.Stamp(in.Name); err != nil {
			return changedIfGone(err)
		} else if !stamp.Same(in.Stamp) {
			return ErrChanged
		}
	}
	return unfinished
}

func (o *Opened) checkClosed(name string) (err error) {
	f, kept := o.handles[name]
	if !kept {
		if f, err = o.filesDir.Read(name); err != nil {
			return err
		}
	}
	writing, known := folder.BeingWritten(f)
	if !known && o.Events != nil && o.filesDir == o.dir {
		writing, known = o.Events(name)
	}
	if o.Unsure = o.Unsure || !known; writing {
		o.handles[name] = f
		return &OpenError{Name: name, file: f}
	} else if !kept {
		folder.Release(f)
	}
	return nil
}

// SetHash spares Confirm the hashing of a file.
func (o *Opened) SetHash(name, sha256 string) {
	if n := slices.IndexFunc(o.Data[len(o.Data)-len(o.files):], func(f formats.File) bool { return f.Name == name }); n >= 0 {
		o.files[n].SHA256 = sha256
	}
}

// Confirm fills in the hashes that the delivery's files still lack, and then is Steady.
func (o *Opened) Confirm() (err error) {
	for n := range o.files {
		if in := &o.files[n]; in.SHA256 == "" {
			if in.SHA256, err = folder.Hash(o.section(*in)); err != nil {
				return err
			}
		}
	}
	if o.delivery.Kind == delivery.Folder {
		o.delivery.Files[0].SHA256 = folder.HashOf(o.files)
	}
	return o.Steady()
}
