package gdb

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/esrishape"
	"geowatchd/formats/gdb/internal/gdbtable"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/records"
	"geowatchd/formats/internal/shape"
	"geowatchd/formats/internal/table"
)

// maxBatchRows keeps a batch of tiny rows within a core's cache.
const maxBatchRows = 4096

// reader decodes as it reads: a few bytes of curves can make many vertices, so only
// decoding tells when a batch is full.
type reader struct {
	folder *folder
	name   string
	table  *gdbtable.Table
	rows   *gdbtable.Rows
	shapes esrishape.Decoder
	schema formats.Schema
	notes  *formats.Notes
	// columns holds the table's index of each of the schema's fields, and shapeAt that of the shape, or -1.
	columns []int
	shapeAt int

	straightened, badTexts int64
}

var kinds = [...]formats.Geometry{
	esrishape.Point: formats.Point, esrishape.MultiPoint: formats.MultiPoint, esrishape.Polyline: formats.Line, esrishape.Polygon: formats.Polygon,
}

func newReader(f *folder, name string, t *gdbtable.Table, o formats.ReadOptions) (formats.Reader, error) {
	r := &reader{folder: f, name: name, table: t, rows: t.Rows(), notes: o.Notes, shapeAt: -1}
	r.schema = formats.Schema{Geometry: kinds[t.Shapes.Kind], HasZ: t.Shapes.HasZ, HasM: t.Shapes.HasM, Place: "object"}
	r.schema.HasArcs = o.Arcs && t.Shapes.Kind >= esrishape.Polyline
	if !strings.HasPrefix(t.Shapes.WKT, "{") {
		r.schema.Declared.WKT = t.Shapes.WKT
	}
	r.shapes = esrishape.Decoder{Layer: t.Shapes.Layer, Tolerance: records.Tolerance(o.Axes, r.schema.Declared)}
	for i, field := range t.Fields {
		switch {
		case field.Type == gdbtable.Shape:
			r.shapeAt = i
		case field.Type == gdbtable.ObjectID && !t.KnowsIDs():
			r.schema.Place = "row"
			o.Notes.Warnf("column %q of layer %q is left out: 64-bit ids with large gaps are stored in an unknown way; copy them to a field of their own to keep them", field.Name, name)
			o.Notes.Lose("object ids", t.RowCount)
		default:
			r.columns, r.schema.Fields = append(r.columns, i), append(r.schema.Fields, describe(field))
		}
	}
	records.NoteMeasures(o.Notes, r.schema.Fields)
	o.Notes.Copied(table.Unconverted(r.schema.Fields))
	if err := attribute.AssignRoles(r.schema.Fields, o, f.main.Name); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *reader) Schema() formats.Schema { return r.schema }

func (r *reader) Read(b *formats.Batch) error {
	count := 0
	for ; len(b.Raw)+16*len(b.X) < formats.BatchBytes && count < maxBatchRows && r.rows.Next(); count++ {
		if err := r.add(b); errors.Is(err, esrishape.ErrZeros) {
			return r.folder.within(gdbtable.Incomplete(fmt.Sprintf("layer %q", r.name), err.Error()))
		} else if err != nil {
			records.RejectLast(b, err)
		}
	}
	if count == 0 && r.rows.Err == nil {
		return io.EOF
	}
	return r.folder.within(r.rows.Err)
}

// add appends the current row as a feature, whatever the error.
func (r *reader) add(b *formats.Batch) (err error) {
	n := int32(len(b.X))
	b.Features = append(b.Features, formats.Feature{Place: r.rows.ID, Vertices: formats.Span{Start: n, End: n}, FirstCell: int32(len(b.Cells))})
	if r.shapeAt >= 0 {
		err = r.shapes.Decode(b, r.rows.Values[r.shapeAt])
	}
	if err == nil && !r.schema.HasArcs {
		arcs, ok := shape.StraightenLast(b, r.shapes.Tolerance)
		if r.straightened += int64(arcs); !ok {
			err = esrishape.ErrTooLarge
		}
	}
	for _, i := range r.columns {
		field, value, start := &r.table.Fields[i], r.rows.Values[i], len(b.Raw)
		var cellErr error
		if field.Type == gdbtable.ObjectID {
			b.Raw = strconv.AppendInt(b.Raw, r.rows.ID, 10)
		} else if value != nil {
			b.Raw, cellErr = appendCell(b.Raw, field, value, r.table.UTF16)
		}
		if !records.EndCell(b, start, value == nil || len(value) > 0) {
			r.badTexts++
		}
		err = cmp.Or(err, cellErr)
	}
	return err
}

func (r *reader) Close() error {
	r.notes.Lose(records.StraightenedArcs, r.straightened)
	r.notes.Lose("Bézier and elliptic curves, which became lines within 1 mm", r.shapes.Straightened)
	records.NoteBadTexts(r.notes, r.name, r.badTexts)
	r.straightened, r.shapes.Straightened, r.badTexts = 0, 0, 0
	return nil
}
