package gpkg

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"sync"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/geometry"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/formats/internal/scratch"
	"geowatchd/internal/decimal"
)

// maxColumns is SQLite's limit, less the key and the shape.
const maxColumns = 1998

// writer makes one layer. The types of its columns and shapes are known only at the
// end, so until then its rows wait in a scratch file. There a row is its shape and
// its cells, each after its length plus one; 0 is null.
type writer struct {
	db       *sqlite.DB
	table    string
	schema   formats.Schema
	options  formats.WriteOptions
	systemID int32
	columns  []outputColumn
	rows     scratch.File

	// keyField is the field that becomes the primary key while its values rise, or -1.
	keyField int
	lastKey  int64

	mu   sync.Mutex
	seen findings
}

// findings is what the features so far have shown.
type findings struct {
	cells []cellFindings
	// outermost holds the types of whole shapes, and used those of their members too.
	outermost, used      geometry.Types
	shapes, withZ, withM int64
}

func newWriter(db *sqlite.DB, table string, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	w := &writer{db: db, table: table, schema: s, options: o, rows: scratch.File{Dir: o.ScratchDir}, keyField: -1, lastKey: math.MinInt64}
	for i, f := range s.Fields {
		switch f.Role {
		case formats.RoleX, formats.RoleY, formats.RoleZ, formats.RoleShape:
			continue
		}
		if f.Type == formats.Untyped && f.Role == formats.RoleName {
			f.Type = formats.Text
		}
		if w.columns = append(w.columns, outputColumn{Field: f, from: i}); f.Key && f.Type == formats.Integer && w.keyField < 0 {
			w.keyField = i
		}
	}
	for axis, name := range []string{"sigma_x", "sigma_y", "sigma_z"}[:o.Sigmas] {
		w.columns = append(w.columns, outputColumn{Field: formats.Field{Name: name, Type: formats.Number, Bits: 64}, from: axis, isSigma: true})
	}
	if len(w.columns) > maxColumns {
		return nil, fmt.Errorf("there are %d columns, and a GeoPackage holds %d; remove some, or set write.format: csv", len(w.columns), maxColumns)
	}
	w.seen.cells = make([]cellFindings, len(w.columns))
	if s.Geometry == formats.NoGeometry {
		return w, nil
	}
	return w, db.Do(func() (err error) {
		w.systemID, err = addSystem(db, o)
		return err
	})
}

// Encode renders a batch's rows, after their count.
func (w *writer) Encode(b *formats.Batch) error {
	seen := findings{cells: make([]cellFindings, len(w.columns))}
	encoder := geometry.Encoder{Schema: &w.schema, SystemID: w.systemID}
	out, value := binary.AppendUvarint(b.Encoded[0][:0], uint64(len(b.Features))), b.Encoded[1]
	for i := range b.Features {
		f := &b.Features[i]
		hasShape := f.Vertices.Len() > 0 && w.schema.Geometry != formats.NoGeometry
		if hasShape {
			value = encoder.Append(value[:0], b, f)
			seen.seeShape(value)
		}
		out = appendValue(out, value, !hasShape)
		for k := range w.columns {
			var isNull bool
			if value, isNull = w.appendCell(value[:0], b, f, &w.columns[k]); !isNull {
				seen.cells[k].see(value, w.columns[k].Type)
			}
			out = appendValue(out, value, isNull)
		}
	}
	b.Encoded[0], b.Encoded[1], seen.used = out, value, encoder.Used
	w.mu.Lock()
	defer w.mu.Unlock()
	w.seen.merge(seen)
	return nil
}

func (w *writer) appendCell(dst []byte, b *formats.Batch, f *formats.Feature, c *outputColumn) (cell []byte, isNull bool) {
	switch {
	case c.isSigma:
		if sigmas := b.Sigmas[c.from]; f.Vertices.Len() == 1 && int(f.Vertices.Start) < len(sigmas) && !math.IsNaN(sigmas[f.Vertices.Start]) {
			return decimal.Append(dst, sigmas[f.Vertices.Start], -1), false
		}
		return dst, true
	case w.schema.AppendText != nil:
		return w.schema.AppendText(dst, b.Cell(f, c.from)), b.IsNull(f, c.from)
	}
	return append(dst, b.Cell(f, c.from)...), b.IsNull(f, c.from)
}

func appendValue(dst, value []byte, isNull bool) []byte {
	if isNull {
		return append(dst, 0)
	}
	return append(binary.AppendUvarint(dst, uint64(len(value))+1), value...)
}

// cutValue returns nil for a null.
func cutValue(data []byte) (value, rest []byte) {
	size, n := binary.Uvarint(data)
	if data = data[n:]; size == 0 {
		return nil, data
	}
	return data[:size-1], data[size-1:]
}

func (s *findings) seeShape(blob []byte) {
	h, _ := geometry.ReadHead(blob) // It is the encoder's own.
	s.outermost = s.outermost.With(h.Type)
	if s.shapes++; h.HasZ {
		s.withZ++
	}
	if h.HasM {
		s.withM++
	}
}

func (s *findings) merge(o findings) {
	s.outermost, s.used = s.outermost|o.outermost, s.used|o.used
	s.shapes, s.withZ, s.withM = s.shapes+o.shapes, s.withZ+o.withZ, s.withM+o.withM
	for k := range s.cells {
		s.cells[k].merge(o.cells[k])
	}
}

func (w *writer) Write(b *formats.Batch) error {
	if len(b.Features) == 0 {
		return nil
	}
	for i := 0; i < len(b.Features) && w.keyField >= 0; i++ {
		key, err := strconv.ParseInt(string(b.Cell(&b.Features[i], w.keyField)), 10, 64)
		if err != nil || key <= w.lastKey {
			w.keyField = -1
		}
		w.lastKey = key
	}
	return w.rows.WriteBlock(b.Encoded[0])
}

func (w *writer) Finish() error { return w.db.Do(newTable(w).create) }

func (w *writer) Close() error { return w.rows.Close() }
