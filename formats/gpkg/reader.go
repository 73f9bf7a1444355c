package gpkg

import (
	"fmt"
	"io"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/records"
	"geowatchd/formats/internal/shape"
	"geowatchd/formats/internal/table"
)

type reader struct {
	db     *sqlite.DB
	rows   *sqlite.Stmt
	shapes shapeReader
	schema formats.Schema
	notes  *formats.Notes
	// tolerance is how far a line may stray from the arc it stands for.
	tolerance float64
	done      bool

	straightened, emptyShapes, badTexts int64
}

func (f *file) newReader(l *layer, o formats.ReadOptions) (_ *reader, err error) {
	if l.census == nil {
		if err = f.markJSON(l); err == nil {
			err = f.takeCensus(l, l.columns)
		}
		if err != nil {
			return nil, err
		}
	}
	r := &reader{db: f.db, shapes: newShapeReader(l, false), notes: o.Notes}
	if r.schema, err = f.schema(l, o.Notes); err != nil {
		return nil, err
	}
	r.schema.HasArcs, r.tolerance = r.schema.HasArcs && o.Arcs, records.Tolerance(o.Axes, r.schema.Declared)
	for _, c := range l.columns {
		if c.field.Key = l.key != "" && c.name == l.key && l.census.keyed; c.misfit {
			o.Notes.Noticef("column %q of layer %q holds values of another type than it declares, so it is read as text", c.name, l.name)
		}
		r.schema.Fields = append(r.schema.Fields, c.field)
	}
	records.NoteMeasures(o.Notes, r.schema.Fields)
	o.Notes.Copied(table.Unconverted(r.schema.Fields))
	if err := attribute.AssignRoles(r.schema.Fields, o, f.name); err != nil {
		return nil, err
	}
	f.db.StartPass()
	r.rows, err = f.db.Prepare(l.selectSQL(l.columns, ""))
	return r, err
}

const jsonType = "application/json"

// markJSON finds the text columns that the extension for schemas declares as JSON.
func (f *file) markJSON(l *layer) error {
	if !f.hasTable("gpkg_data_columns") {
		return nil
	}
	return f.db.Query("SELECT column_name FROM gpkg_data_columns WHERE table_name = ? COLLATE NOCASE AND mime_type = ?", func(row *sqlite.Stmt) error {
		for i, c := range l.columns {
			if fold(c.name) == fold(row.ColumnText(0)) && c.field.Type == formats.Text {
				l.columns[i].field.Type, l.columns[i].field.WidthRunes = formats.JSON, 0
			}
		}
		return nil
	}, l.source.name, jsonType)
}

func (r *reader) Schema() formats.Schema { return r.schema }

func (r *reader) Read(b *formats.Batch) error {
	before := r.shapes.rows
	err := r.db.Do(func() error {
		for !r.done && len(b.Raw)+16*len(b.X) < formats.BatchBytes && r.shapes.rows-before < maxBatchRows {
			if r.done = !r.rows.Step(); r.done {
				return r.rows.Err()
			}
			if r.add(b); r.shapes.rows > r.shapes.layer.census.rows {
				return fmt.Errorf("layer %q gives other rows each time that it is read; save it as a table", r.shapes.layer.name)
			}
		}
		return nil
	})
	if err == nil && r.shapes.rows == before {
		return io.EOF
	}
	return err
}

// add appends the current row, as a feature or as a bad row.
func (r *reader) add(b *formats.Batch) {
	f, blob, err := r.shapes.read(b, r.rows)
	b.Features = append(b.Features, f)
	if err == nil && !r.schema.HasArcs {
		arcs, ok := shape.StraightenLast(b, r.tolerance)
		if r.straightened += int64(arcs); !ok {
			err = geometry.ErrTooLarge
		}
	}
	if err == nil && blob != nil && f.Vertices.Len() == 0 {
		r.emptyShapes++
	}
	r.addCells(b)
	if err != nil {
		records.RejectLast(b, err)
	}
}

func (r *reader) addCells(b *formats.Batch) {
	columns := r.shapes.layer.columns
	for i := range columns {
		start := len(b.Raw)
		raw, isNull := columns[i].appendCell(b.Raw, r.rows, firstColumnAt+i)
		if b.Raw = raw; !records.EndCell(b, start, isNull) {
			r.badTexts++
		}
	}
}

func (r *reader) Close() error {
	r.notes.Lose(records.StraightenedArcs, r.straightened)
	r.notes.Lose("empty shapes, which are written as null shapes", r.emptyShapes)
	records.NoteBadTexts(r.notes, r.shapes.layer.name, r.badTexts)
	r.straightened, r.emptyShapes, r.badTexts = 0, 0, 0
	// The statement only repeats an error that Read has given.
	_ = r.db.Do(r.rows.Close)
	return nil
}
