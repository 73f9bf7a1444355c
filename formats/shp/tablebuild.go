package shp

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"geowatchd/formats"
	"geowatchd/formats/internal/scratch"
)

// Where a column's cells come from, if not from a field of the schema: the
// feature's place, or the sigmas of an axis, counted down from fromSigmas.
const (
	fromPlace  = -1
	fromSigmas = -2
)

// esriRowBytes is the longest row that Esri allows.
const esriRowBytes = 4000

// source describes one column of a new table.
type source struct {
	name     string
	from     int
	declared formats.FieldType
	// widthRunes is as in formats.Field.
	widthRunes int
}

// tableBuilder makes a table from cells of any format. Types and widths are
// known only at the end, so until then the cells wait in a scratch file, each after a
// byte with its length.
type tableBuilder struct {
	dbf        *output
	env        formats.Env
	place      string
	appendText func(dst, cell []byte) []byte
	sources    []source
	cells      scratch.File
	count      int64

	mu      sync.Mutex
	columns []column
	// emptyTexts counts the cells that a table cannot tell from null.
	emptyTexts int64
}

func newTableBuilder(sink formats.Sink, s formats.Schema, o formats.WriteOptions, place string) (*tableBuilder, error) {
	t := &tableBuilder{env: o.Env, place: place, appendText: s.AppendText, cells: scratch.File{Dir: o.ScratchDir}}
	for i, f := range s.Fields {
		switch f.Role {
		case formats.RoleX, formats.RoleY, formats.RoleZ, formats.RoleShape:
		case formats.RoleName:
			t.sources = append(t.sources, source{f.Name, i, formats.Text, f.WidthRunes})
		default:
			t.sources = append(t.sources, source{f.Name, i, f.Type, f.WidthRunes})
		}
	}
	if len(t.sources) == 0 {
		// ArcGIS refuses a table without fields.
		t.sources = append(t.sources, source{place, fromPlace, formats.Number, 0})
	}
	for axis, name := range sigmaFields[:o.Sigmas] {
		t.sources = append(t.sources, source{name, fromSigmas - axis, formats.Number, 0})
	}
	// So many fields of the greatest width still fit a row.
	if len(t.sources) > maxFields {
		return nil, fmt.Errorf("there are %d columns besides the coordinates, and a shapefile holds %d; remove some, or set write.format: csv", len(t.sources), maxFields)
	}
	t.columns = make([]column, len(t.sources))
	var err error
	if t.dbf, err = createOutput(sink, ".dbf"); err != nil {
		return nil, err
	}
	return t, writeFile(sink, ".cpg", []byte("UTF-8"))
}

func (t *tableBuilder) encode(b *formats.Batch) {
	var room [maxFields]column
	columns, out := room[:len(t.sources)], b.Encoded[encodedRows][:0]
	for i := range b.Features {
		f := &b.Features[i]
		for k := range t.sources {
			s := &t.sources[k]
			out = append(out, 0)
			start := len(out)
			switch {
			case s.from == fromPlace:
				out = strconv.AppendInt(out, f.Place, 10)
			case s.from <= fromSigmas:
				out = appendSigma(out, b.Sigmas[fromSigmas-s.from], f.Vertices)
			case t.appendText != nil:
				out = t.appendText(out, b.Cell(f, s.from))
			default:
				out = append(out, b.Cell(f, s.from)...)
			}
			if len(out)-start > maxTextWidth {
				// Padding is no part of a value.
				if out = out[:start+len(bytes.TrimRight(out[start:], " "))]; len(out)-start > maxTextWidth {
					out = out[:start+len(cutText(out[start:], maxTextWidth))]
					columns[k].shortened.add(tally{1, f.Place})
				}
			}
			if cell := out[start:]; len(cell) > 0 {
				out[start-1] = byte(len(cell))
				columns[k].see(cell, s.declared)
			}
		}
	}
	b.Encoded[encodedRows] = out
	t.mu.Lock()
	defer t.mu.Unlock()
	t.emptyTexts += int64(len(b.EmptyTexts))
	for k := range columns {
		t.columns[k].merge(&columns[k])
	}
}

// fields lays out the table as the cells so far ask for it.
func (t *tableBuilder) fields() (fields []field, rowBytes int, sizeBytes int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	fields = make([]field, len(t.columns))
	for k := range fields {
		fields[k] = t.columns[k].field(t.sources[k].declared)
	}
	// Texts keep the width that their source allows them, where a row has room for that.
	roomy := slices.Clone(fields)
	for k, s := range t.sources {
		if roomy[k].kind == 'C' {
			roomy[k].width = max(roomy[k].width, int32(min(s.widthRunes, maxTextWidth)))
		}
	}
	if placeFields(roomy) <= esriRowBytes {
		fields = roomy
	}
	rowBytes = int(placeFields(fields))
	return fields, rowBytes, int64(preambleBytes+descriptorBytes*len(fields)+2) + t.count*int64(rowBytes)
}

func (t *tableBuilder) write(b *formats.Batch) error {
	t.count += int64(len(b.Features))
	_, _, sizeBytes := t.fields()
	if err := t.dbf.checkSize(sizeBytes); err != nil {
		return err
	}
	return t.cells.WriteBlock(b.Encoded[encodedRows])
}

func (t *tableBuilder) finish() error {
	fields, rowBytes, _ := t.fields()
	t.name(fields)
	t.warn(rowBytes)
	t.tellTypes(fields)
	out, blank := tableHeader(fields, t.count, rowBytes), bytes.Repeat([]byte{' '}, rowBytes)
	err := t.cells.EachBlock(func(cells []byte) error {
		for len(cells) > 0 {
			out = append(out, blank...)
			row := out[len(out)-rowBytes:]
			for k := range fields {
				end := 1 + int(cells[0])
				if end > 1 {
					fields[k].put(row, cells[1:end])
				}
				cells = cells[end:]
			}
			if len(out) >= formats.BatchBytes {
				if err := t.dbf.write(out); err != nil {
					return err
				}
				out = out[:0]
			}
		}
		return cancelled(t.env)
	})
	if err != nil {
		return err
	}
	return t.dbf.write(append(out, endMark))
}

// name names the fields, and tells which names had to change.
func (t *tableBuilder) name(fields []field) {
	wanted := make([]string, len(fields))
	for k, s := range t.sources {
		wanted[k] = s.name
	}
	var changed []string
	for k, name := range fieldNames(wanted) {
		if fields[k].name = []byte(name); name != wanted[k] {
			changed = append(changed, fmt.Sprintf("%.60q to %s", wanted[k], name))
		}
	}
	if changed != nil {
		t.env.Notes.Noticef("fields were renamed, as a shapefile's names must differ and have up to %d bytes of letters, digits and _: %s",
			maxNameBytes, strings.Join(changed, ", "))
	}
}

// warn tells what did not fit.
func (t *tableBuilder) warn(rowBytes int) {
	var shortened []string
	for k, s := range t.sources {
		if cut := t.columns[k].shortened; cut.count > 0 {
			shortened = append(shortened, fmt.Sprintf("%d in %.60q (first in %s %d)", cut.count, s.name, t.place, cut.firstPlace))
		}
	}
	if shortened != nil {
		t.env.Notes.Warnf("values were shortened to the %d bytes that a shapefile holds: %s; write.format: csv keeps them whole",
			maxTextWidth, strings.Join(shortened, ", "))
	}
	if rowBytes > esriRowBytes {
		t.env.Notes.Warnf("a row of the table has %d bytes, and ArcGIS may not open one of more than 4,000; remove some columns, or set write.format: csv", rowBytes)
	}
}

// tellTypes tells of the types that a table does not have. Their values are whole.
func (t *tableBuilder) tellTypes(fields []field) {
	var names []string
	for k, s := range t.sources {
		if fields[k].kind == 'C' && s.declared >= formats.Integer {
			names = append(names, string(fields[k].name))
		}
	}
	if names != nil {
		t.env.Notes.Noticef("a shapefile has no times, lists, binary data or whole numbers of more than 18 digits, so these fields hold text: %s", strings.Join(names, ", "))
	}
	if t.emptyTexts > 0 {
		t.env.Notes.Noticef("%d empty texts became null, as a shapefile does not tell the two apart", t.emptyTexts)
	}
}

func tableHeader(fields []field, count int64, rowBytes int) []byte {
	const dBase3 = 3
	year, month, day := time.Now().Date()
	header := make([]byte, preambleBytes)
	copy(header, []byte{dBase3, byte(year - 1900), byte(month), byte(day)})
	le.PutUint32(header[countAt:], uint32(count))
	le.PutUint16(header[headerBytesAt:], uint16(preambleBytes+descriptorBytes*len(fields)+1))
	le.PutUint16(header[rowBytesAt:], uint16(rowBytes))
	for _, f := range fields {
		header = f.appendDescriptor(header)
	}
	return append(header, terminator)
}

func (t *tableBuilder) close() error { return t.cells.Close() }
