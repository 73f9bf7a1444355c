package gdbtable

import (
	"fmt"

	"geowatchd/formats/gdb/internal/wire"
)

// windowBytes is how much is read at once. Rows lie in order until they are edited.
const windowBytes = 32 << 10

// Rows reads a table's rows in the order of their ids.
type Rows struct {
	// ID and Values are those of the current row. A value is as stored, and nil for a
	// null. It is valid until the next row.
	ID     int64
	Values [][]byte
	// Err is what ended the rows, if not the table's end.
	Err error

	table         *Table
	slots         *slots
	count         int64
	window, large []byte
	windowAt      int64
	leftBytes     int64
}

// Rows starts reading.
func (t *Table) Rows() *Rows {
	return &Rows{table: t, slots: t.index.slots(), Values: make([][]byte, len(t.Fields)), leftBytes: t.file.SizeBytes}
}

// Next moves to the next row.
func (r *Rows) Next() bool {
	if r.Err != nil {
		return false
	}
	if !r.slots.next() {
		if r.Err = r.slots.err; r.Err == nil && r.count < r.table.RowCount {
			r.Err = Incomplete(r.slots.file.Name, fmt.Sprintf("it lists %d rows of %d", r.count, r.table.RowCount))
		}
		return false
	}
	r.ID, r.count = r.slots.id, r.count+1
	row, err := r.load(r.slots.offset)
	if r.leftBytes -= 4 + int64(len(row)); err == nil && r.leftBytes < 0 {
		err = damaged(r.table.file, "its rows overlap")
	}
	if err == nil && !r.cut(row) {
		err = damaged(r.table.file, fmt.Sprintf("row %d is shorter than its values", r.ID))
	}
	r.Err = err
	return err == nil
}

func (r *Rows) load(offset int64) (row []byte, err error) {
	t := r.table
	if t.holdsNothing() {
		return nil, nil
	}
	if row = r.inWindow(offset); row != nil {
		return row, nil
	}
	if offset >= t.file.SizeBytes {
		return nil, damaged(t.file, fmt.Sprintf("row %d lies beyond its end", r.ID))
	}
	r.windowAt = offset
	if r.window, err = read(r.window, t.file, offset, min(windowBytes, t.file.SizeBytes-offset)); err != nil {
		return nil, err
	}
	if row = r.inWindow(offset); row != nil {
		return row, nil
	}
	r.large, err = t.record(r.large, offset, MaxRowBytes)
	return r.large, err
}

// inWindow returns nil unless the window holds all of a row that is not empty.
func (r *Rows) inWindow(offset int64) []byte {
	if offset < r.windowAt || offset+4 > r.windowAt+int64(len(r.window)) {
		return nil
	}
	rest := r.window[offset-r.windowAt:]
	if size := int64(le.Uint32(rest)); size > 0 && size <= int64(len(rest)-4) {
		return rest[4:][:size]
	}
	return nil
}

// cut splits a row, which starts with a bit for each field that may be null.
func (r *Rows) cut(row []byte) bool {
	in := wire.Reader{Data: row}
	nulls, bit := in.Bytes(r.table.nullBytes), 0
	for i := 0; i < len(r.Values) && !in.Short; i++ {
		f := &r.table.Fields[i]
		isNull := f.Nullable && nulls[bit/8]&(1<<(bit%8)) != 0
		if f.Nullable {
			bit++
		}
		switch size := valueBytes[f.Type]; {
		case isNull || f.Type == ObjectID:
			r.Values[i] = nil
		case size > 0:
			r.Values[i] = in.Bytes(size)
		default:
			r.Values[i] = in.Bytes(in.Varuint())
		}
	}
	return !in.Short
}
