package shp

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"geowatchd/formats"
)

// The layout of a dBASE table: a preamble, a descriptor for each field, a
// terminator, perhaps padding, rows of one length, and perhaps an end mark.
const (
	preambleBytes   = 32
	descriptorBytes = 32
	countAt         = 4
	headerBytesAt   = 8
	rowBytesAt      = 10
	languageAt      = 29

	terminator  = 0x0d
	deletedMark = '*'
	endMark     = 0x1a

	maxNameBytes = 10
	maxTextWidth = 254
	maxFields    = 255
	maxRowBytes  = 1<<16 - 1
)

// field is one column of a table. offset counts from the row's deletion mark.
type field struct {
	name          []byte
	kind          byte
	offset, width int32
	decimals      uint8
}

func (f field) fieldType() formats.FieldType {
	switch {
	case f.kind == 'N' || f.kind == 'F' || f.isBinaryNumber():
		return formats.Number
	case f.kind == 'D':
		return formats.Date
	case f.kind == 'L':
		return formats.Logical
	}
	return formats.Text
}

// isBinaryNumber is true of Visual FoxPro's integer and double.
func (f field) isBinaryNumber() bool {
	return f.kind == 'I' && f.width == 4 || f.kind == 'B' && f.width == 8
}

func (f field) isOpaque() bool {
	return strings.IndexByte("CNFDLM", f.kind) < 0 && !f.isBinaryNumber()
}

func (f field) appendDescriptor(dst []byte) []byte {
	var d [descriptorBytes]byte
	copy(d[:maxNameBytes], f.name)
	d[11], d[16], d[17] = f.kind, byte(f.width), f.decimals
	return append(dst, d[:]...)
}

type table struct {
	file formats.File
	// header is all before the rows, and trailer the byte after them, if any.
	header, trailer []byte
	count, rowBytes int64
	fields          []field
	// memo is nil without memo fields, or without their file.
	memo *memo
}

func (t *table) rowOffset(index int64) int64 { return int64(len(t.header)) + index*t.rowBytes }

func (t *table) hasMemoFields() bool {
	return slices.ContainsFunc(t.fields, func(f field) bool { return f.kind == 'M' })
}

func openTable(f formats.File, d formats.Delivery) (*table, error) {
	preamble, err := appendAt(nil, f, 0, preambleBytes)
	if err != nil {
		return nil, err
	}
	t := &table{file: f, count: int64(le.Uint32(preamble[countAt:])), rowBytes: int64(le.Uint16(preamble[rowBytesAt:]))}
	size := int64(le.Uint16(preamble[headerBytesAt:]))
	switch {
	case allZero(preamble[rowBytesAt:]):
		return nil, incomplete(f, "its header is not all there")
	// The low three bits are the version: 3, or 0 to 5 in FoxPro's and later tables.
	case size < preambleBytes || t.rowBytes == 0 || preamble[0]&7 > 5 || preamble[2] > 12 && preamble[3] > 31:
		return nil, damaged(f, "it does not start as a dBASE table does")
	}
	if t.header, err = appendAt(nil, f, 0, size); err != nil {
		return nil, err
	}
	end := t.rowOffset(t.count)
	if t.fields, err = parseFields(t.header); errors.Is(err, formats.ErrIncomplete) {
		return nil, incomplete(f, zeroTail)
	} else if err != nil {
		return nil, damaged(f, "%v", err)
	}
	if end > f.SizeBytes {
		return nil, incomplete(f, "it has %d of the %d rows that its header announces", (f.SizeBytes-size)/t.rowBytes, t.count)
	}
	if t.trailer, err = appendAt(nil, f, end, min(f.SizeBytes-end, 1)); err != nil {
		return nil, err
	}
	if err := t.checkLastRow(); err != nil {
		return nil, err
	}
	if t.hasMemoFields() {
		t.memo, err = openMemo(d)
	}
	return t, err
}

// parseFields reads the descriptors of a whole header.
func parseFields(header []byte) ([]field, error) {
	var fields []field
	rest := header[preambleBytes:]
	for ; len(rest) >= descriptorBytes && rest[0] != terminator; rest = rest[descriptorBytes:] {
		if allZero(rest[11:]) {
			return nil, formats.ErrIncomplete
		}
		name, _, _ := bytes.Cut(rest[:11], []byte{0})
		fields = append(fields, field{name: bytes.TrimRight(name, " "), kind: rest[11], width: int32(rest[16]), decimals: rest[17]})
	}
	// Clipper and FoxPro keep the high byte of a text's width in the place of
	// the decimals; others leave rubbish there. The row's length tells which.
	rowBytes := int32(le.Uint16(header[rowBytesAt:]))
	wide := slices.Clone(fields)
	for i, f := range wide {
		if f.kind == 'C' {
			wide[i].width += int32(f.decimals) << 8
		}
	}
	if placeFields(wide) == rowBytes {
		return wide, nil
	}
	if placeFields(fields) > rowBytes {
		return nil, errors.New("its fields are wider than its rows")
	}
	return fields, nil
}

// placeFields sets the offsets, and returns the bytes of a row that holds them.
func placeFields(fields []field) int32 {
	offset := int32(1)
	for i := range fields {
		fields[i].offset = offset
		offset += fields[i].width
	}
	return offset
}
