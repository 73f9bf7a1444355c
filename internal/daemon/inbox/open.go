package inbox

import (
	"errors"
	"io"
	"os"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

// ErrChanged says that a delivery is no longer as it was when it settled.
var ErrChanged = errors.New("it changed")

// Opened is a delivery that is being read.
type Opened struct {
	// Data is in the order of the delivery's files.
	Data formats.Delivery
	// Events, if set, is asked whether a file is being written where the kernel does not say.
	Events func(name string) (writing, known bool)
	// Unsure is set by Steady if nothing could tell that.
	Unsure bool

	dir     *folder.Dir
	inputs  []delivery.File
	handles []*os.File
}

// Open opens the files of a delivery that has settled.
func Open(root *folder.Dir, d delivery.Delivery) (*Opened, error) {
	dir, err := root.Sub(d.Dir)
	if err != nil {
		return nil, changedIfGone(err)
	}
	o := &Opened{dir: dir, inputs: d.Files}
	for _, in := range d.Files {
		f, err := dir.Read(in.Name)
		if err != nil {
			o.Close()
			return nil, changedIfGone(err)
		}
		o.handles = append(o.handles, f)
		// A section turns a wild offset from a damaged header into the end of the
		// file, where the file itself would give what looks like a fault of the disk.
		size := in.Stamp.SizeBytes
		o.Data = append(o.Data, formats.File{Name: in.Name, SizeBytes: size, Data: io.NewSectionReader(f, 0, size)})
	}
	return o, nil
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
	o.dir.Close()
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
	for n, in := range o.inputs {
		// In this order, a writer cannot write and close between the two looks unseen.
		writing, known := folder.BeingWritten(o.handles[n])
		if !known && o.Events != nil {
			writing, known = o.Events(in.Name)
		}
		if o.Unsure = o.Unsure || !known; writing {
			unfinished = &OpenError{Name: in.Name, file: o.handles[n]}
		}
		if stamp, err := o.dir.Stat(in.Name); err != nil {
			return changedIfGone(err)
		} else if !stamp.Same(in.Stamp) {
			return ErrChanged
		}
	}
	return unfinished
}

// SetHash spares Confirm the hashing of a file.
func (o *Opened) SetHash(name, sha256 string) {
	if n := slices.IndexFunc(o.inputs, func(f delivery.File) bool { return f.Name == name }); n >= 0 {
		o.inputs[n].SHA256 = sha256
	}
}

// Confirm fills in the hashes that the delivery's files still lack, and then is Steady.
func (o *Opened) Confirm() (err error) {
	for n := range o.inputs {
		if in := &o.inputs[n]; in.SHA256 == "" {
			if in.SHA256, err = folder.Hash(o.Data[n].Section()); err != nil {
				return err
			}
		}
	}
	return o.Steady()
}
