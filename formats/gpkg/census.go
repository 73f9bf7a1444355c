package gpkg

import (
	"fmt"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/sqlite"
)

// census is what a layer really holds. SQLite enforces no declared type, so a layer
// of polygons may hold a collection, and a column of dates a number.
type census struct {
	rows       int64
	types      geometry.Types
	hasZ, hasM bool
	// keyed is true if every row has an integer key above the one before.
	keyed             bool
	firstKey, lastKey int64
}

// takeCensus passes over a layer once, and lets the columns see their values.
func (f *file) takeCensus(l *layer, columns []column) error {
	// Joins and formulas can make any amount of data from a small file.
	const rowBytes = 32
	c, leftBytes := &census{keyed: true}, 32<<20+32*f.db.SizeBytes()
	f.db.StartPass()
	err := f.db.Query(l.selectSQL(columns, ""), func(row *sqlite.Stmt) error {
		c.keyed = c.keyed && row.ColumnType(keyAt) == sqlite.Integer && (c.rows == 0 || row.ColumnInt64(keyAt) > c.lastKey)
		if c.lastKey = row.ColumnInt64(keyAt); c.rows == 0 {
			c.firstKey = c.lastKey
		}
		c.rows++
		blob := row.ColumnRawBlob(shapeAt)
		if h, err := geometry.ReadHead(blob); err == nil {
			c.types, c.hasZ, c.hasM = c.types.With(h.Type), c.hasZ || h.HasZ, c.hasM || h.HasM
		}
		leftBytes -= rowBytes + int64(len(blob))
		for i := range columns {
			leftBytes -= columns[i].see(row, firstColumnAt+i)
		}
		if leftBytes < 0 {
			return fmt.Errorf("layer %q of %s makes far more data than the file holds; save it as a plain table, or remove it", l.name, f.name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if c.types == 0 && l.shapeColumn != "" {
		c.types, c.hasZ, c.hasM = c.types.With(l.shapeType), l.hasZ, l.hasM
	}
	l.census = c
	return nil
}

// placeIsKey is true if a row can go by the number that a GIS shows for it.
func (c *census) placeIsKey() bool { return c.keyed && c.firstKey > 0 }

// schema describes a layer's shapes, after its census.
func (f *file) schema(l *layer, notes *formats.Notes) (s formats.Schema, err error) {
	c := l.census
	s = formats.Schema{Geometry: c.types.Kind(), HasZ: c.hasZ, HasM: c.hasM, Place: "row"}
	s.HasArcs = c.types&geometry.Curved != 0 || c.types.Has(geometry.Collection)
	if c.placeIsKey() {
		s.Place = "feature"
	}
	s.Declared, err = f.declared(l, notes)
	return s, err
}

// shapeReader turns the rows of a layer into features.
type shapeReader struct {
	geometry.Decoder
	layer *layer
	rows  int64
}

func newShapeReader(l *layer, verbatim bool) shapeReader {
	return shapeReader{Decoder: geometry.Decoder{HasZ: l.census.hasZ, HasM: l.census.hasM, Verbatim: verbatim}, layer: l}
}

// read adds the row's vertices to the batch. blob is valid until the next row, and is
// nil for a null shape. An error is the row's alone.
func (r *shapeReader) read(b *formats.Batch, row *sqlite.Stmt) (f formats.Feature, blob []byte, err error) {
	r.rows++
	n := int32(len(b.X))
	f = formats.Feature{Place: r.rows, Vertices: formats.Span{Start: n, End: n}, FirstCell: int32(len(b.Cells))}
	if r.layer.census.placeIsKey() {
		f.Place = row.ColumnInt64(keyAt)
	}
	if blob = row.ColumnRawBlob(shapeAt); len(blob) == 0 {
		return f, nil, nil
	}
	h, err := geometry.ReadHead(blob)
	if err != nil {
		return f, blob, err
	}
	if own := r.layer.systemID; h.SystemID > 0 && own > 0 && int64(h.SystemID) != own {
		return f, blob, fmt.Errorf("the shape is in the system %d, but its layer in %d; export the layer again", h.SystemID, own)
	}
	err = r.Decode(b, &f, blob, h)
	return f, blob, err
}

// maxBatchRows keeps a batch of tiny rows within a core's cache.
const maxBatchRows = 4096
