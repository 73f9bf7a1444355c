// Package gdbtable reads one table of a file geodatabase: a .gdbtable file of fields
// and rows, and a .gdbtablx file of where each row is. Esri publishes no layout; this
// one follows Even Rouault's, https://github.com/rouault/dump_gdbtable/wiki/FGDB-Spec.
package gdbtable

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/wire"
)

// MaxRowBytes is the limit of one row, with its shape or attachment.
const MaxRowBytes = 128 << 20

// The versions of both files.
const ids32, ids64 = 3, 4

// Table is an open table. It does not change, so several Rows may read it at once.
type Table struct {
	Fields []Field
	// Shapes describes the field of type Shape, if there is one.
	Shapes Shapes
	// HasRaster is true if there is a field of rasters. Fields then stops short of it.
	HasRaster bool
	// UTF16 is true where texts are not UTF-8.
	UTF16 bool
	// RowCount leaves out deleted rows.
	RowCount int64

	file      formats.File
	index     index
	nullBytes uint64
}

// Open reads a table's description, and checks that both files are whole.
func Open(data, offsets formats.File) (*Table, error) {
	const headerBytes, maxFieldsBytes = 40, 16 << 20
	header, err := read(nil, data, 0, headerBytes)
	if err != nil {
		return nil, err
	}
	r := wire.Reader{Data: header}
	version, rows32, _, rows64, sizeBytes, fieldsAt := r.Uint(4), r.Uint(4), r.Uint(8), r.Uint(8), r.Uint(8), r.Uint(8)
	t := &Table{file: data, RowCount: int64(rows32)}
	switch {
	case fieldsAt == 0:
		return nil, zeros(data)
	case version != ids32 && version != ids64:
		return nil, unknownVersion(data, version)
	case sizeBytes > uint64(data.SizeBytes):
		return nil, Incomplete(data.Name, fmt.Sprintf("it has %d bytes of %d", data.SizeBytes, sizeBytes))
	case fieldsAt > uint64(data.SizeBytes):
		return nil, damaged(data, "its fields lie beyond its end")
	case version == ids64:
		t.RowCount = int64(rows64)
	}
	fields, err := t.record(nil, int64(fieldsAt), maxFieldsBytes)
	if err != nil {
		return nil, err
	}
	if !t.readFields(fields) {
		if bytes.HasSuffix(fields, make([]byte, 8)) {
			return nil, zeros(data)
		}
		return nil, damaged(data, "the list of its fields cannot be read")
	}
	if t.index, err = openIndex(offsets); err != nil {
		return nil, err
	}
	return t, t.checkEnd()
}

// record reads what follows a length of four bytes.
func (t *Table) record(dst []byte, offset, limitBytes int64) ([]byte, error) {
	dst, err := read(dst, t.file, offset, 4)
	if err != nil {
		return nil, err
	}
	switch size := int64(le.Uint32(dst)); {
	case size == 0:
		return nil, zeros(t.file)
	case offset+4+size > t.file.SizeBytes:
		return nil, damaged(t.file, "a record runs past its end")
	case size > limitBytes:
		return nil, fmt.Errorf("%s has a record of more than %d MiB; split the shape, or remove the attachment", t.file.Name, limitBytes>>20)
	default:
		return read(dst, t.file, offset+4, size)
	}
}

// checkEnd finds a copy into a file of full size. A value may end in zeros too, so
// those only lead to a look at the row that is stored last.
func (t *Table) checkEnd() error {
	tail, err := read(nil, t.file, t.file.SizeBytes-32, 32)
	if err != nil || !allZero(tail) || t.holdsNothing() {
		return err
	}
	last, slots := int64(0), t.index.slots()
	for slots.next() {
		last = max(last, slots.offset)
	}
	if slots.err != nil || last == 0 {
		return slots.err
	}
	if tail, err = read(tail, t.file, last, 4); err == nil && allZero(tail) {
		return zeros(t.file)
	}
	return err
}

// holdsNothing is true of a table of ids alone, whose rows are empty.
func (t *Table) holdsNothing() bool {
	return !slices.ContainsFunc(t.Fields, func(f Field) bool { return f.Type != ObjectID })
}

// KnowsIDs is false for a table with 64-bit ids and large gaps, whose list of gaps is
// of unknown layout. Its rows are numbered as they are stored.
func (t *Table) KnowsIDs() bool { return !t.index.unknownGaps }

// read overwrites dst with a part of a file.
func read(dst []byte, f formats.File, offset, count int64) ([]byte, error) {
	if offset+count > f.SizeBytes {
		return nil, Incomplete(f.Name, fmt.Sprintf("it has %d bytes, and needs %d", f.SizeBytes, offset+count))
	}
	dst = slices.Grow(dst[:0], int(count))[:count]
	switch n, err := f.Data.ReadAt(dst, offset); {
	case n == len(dst):
		return dst, nil
	case errors.Is(err, io.EOF):
		return nil, Incomplete(f.Name, "it shrank while it was read")
	default:
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	}
}

func allZero(data []byte) bool { return len(bytes.TrimLeft(data, "\x00")) == 0 }

// Incomplete returns the error for a geodatabase that may still be being copied.
func Incomplete(name, why string) error {
	return fmt.Errorf("%s is %w: %s; if it is not being copied now, copy the whole geodatabase again", name, formats.ErrIncomplete, why)
}

func zeros(f formats.File) error { return Incomplete(f.Name, "it has zeros where data should be") }

func damaged(f formats.File, why string) error {
	return fmt.Errorf("%s is damaged: %s; copy the geodatabase again, or export its layers", f.Name, why)
}

func unknownVersion(f formats.File, version uint64) error {
	return fmt.Errorf("%s is damaged, or of the unknown version %d; export the layers to a GeoPackage", f.Name, version)
}
