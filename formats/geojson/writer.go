package geojson

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/scratch"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// undecided stands before a cell that is a number if all of its column are. The
// column's index follows in four bytes, then the cell, and this mark again. JSON
// has no such byte.
const undecided = 0x01

type writer struct {
	out                 formats.Output
	schema              formats.Schema
	options             formats.WriteOptions
	decimals, zDecimals int
	columns             []attribute.Column
	// keys holds each column's name in quotes, with its colon.
	keys [][]byte
	// hasText marks the untyped columns that are known not to be numbers.
	hasText []atomic.Bool
	// held is nil unless the features must wait for the types of such columns.
	held    *scratch.File
	started bool

	measures, surfaces atomic.Int64
}

func create(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (_ formats.Writer, err error) {
	w := &writer{schema: s, options: o, columns: attribute.Columns(s, o)}
	w.decimals, w.zDecimals = shape.Decimals(o)
	w.hasText = make([]atomic.Bool, len(w.columns))
	for _, c := range w.columns {
		if w.keys = append(w.keys, append(appendString(nil, []byte(c.Name)), ':')); c.Type == formats.Untyped {
			w.held = &scratch.File{Dir: o.ScratchDir}
		}
	}
	if w.out, err = sink.Create(".geojson"); err != nil {
		return nil, err
	}
	head := fmt.Appendf(nil, `{"type":"FeatureCollection","name":%s,%s"features":[`, appendString(nil, []byte(o.Name)), crsMember(o))
	if err := write(w.out, head); err != nil {
		return nil, err
	}
	return w, nil
}

func write(out formats.Output, text []byte) error {
	if _, err := out.Write(text); err != nil {
		return fmt.Errorf("writing the GeoJSON file: %w", err)
	}
	return nil
}

// encoder renders one batch.
type encoder struct {
	*writer
	b          *formats.Batch
	text, cell []byte
	ring       []int32
}

// Encode renders each feature on a line, after a comma.
func (w *writer) Encode(b *formats.Batch) error {
	e := encoder{writer: w, b: b, text: b.Encoded[0][:0], cell: b.Encoded[1]}
	var measures int64
	for i := range b.Features {
		f := &b.Features[i]
		e.add(",\n" + `{"type":"Feature","properties":{`)
		for k := range w.columns {
			e.separate()
			e.text = append(e.text, w.keys[k]...)
			e.value(k, f)
		}
		e.add(`},"geometry":`)
		e.geometry(f, w.schema.GeometryOf(f))
		e.add("}")
		measures += shape.CountKnown(b.M, f.Vertices)
	}
	w.measures.Add(measures)
	b.Encoded[0], b.Encoded[1] = e.text, e.cell[:0]
	return nil
}

func (e *encoder) add(text string) { e.text = append(e.text, text...) }

// separate adds a comma, unless a list has just been opened.
func (e *encoder) separate() {
	if last := e.text[len(e.text)-1]; last != '[' && last != '{' {
		e.text = append(e.text, ',')
	}
}

func (e *encoder) value(k int, f *formats.Feature) {
	c := &e.columns[k]
	cell, ok := c.Append(e.cell[:0], &e.schema, e.b, f)
	e.cell = cell
	var bare bool
	switch c.Type {
	case formats.Number, formats.Integer:
		// A shapefile may spell a number .5 or +1.
		if bare = numberBytes(cell) == len(cell); !bare {
			if v, isNumber := decimal.Parse(cell); isNumber {
				cell, bare = decimal.Append(cell[:0], v, -1), true
			}
		}
	case formats.Logical:
		bare = string(cell) == "true" || string(cell) == "false"
	case formats.JSON:
		bare = json.Valid(cell)
	case formats.Untyped:
		if ok && attribute.IsPlainNumber(cell) {
			e.text = append(append(binary.LittleEndian.AppendUint32(append(e.text, undecided), uint32(k)), cell...), undecided)
			return
		} else if ok && !e.hasText[k].Load() {
			e.hasText[k].Store(true)
		}
	}
	switch {
	case !ok:
		e.add("null")
	case bare && len(cell) > 0:
		e.text = append(e.text, cell...)
	default:
		e.text = appendString(e.text, cell)
	}
}

func (e *encoder) geometry(f *formats.Feature, kind formats.Geometry) {
	v, parts := f.Vertices, e.b.Parts[f.Parts.Start:f.Parts.End]
	switch {
	case v.Len() == 0 || kind == formats.NoGeometry:
		e.add("null")
		return
	case kind == formats.Mixed:
		e.add(`{"type":"GeometryCollection","geometries":[`)
		for member := range shape.Members(e.b, f) {
			e.separate()
			e.geometry(&member, member.Geometry)
		}
		e.add("]")
	case kind == formats.Point:
		e.add(`{"type":"Point","coordinates":`)
		e.position(v.Start)
	case kind == formats.MultiPoint:
		e.add(`{"type":"MultiPoint","coordinates":`)
		e.path(v)
	case kind == formats.Line && len(parts) == 1 && !f.Multi:
		e.add(`{"type":"LineString","coordinates":`)
		e.path(v)
	case kind == formats.Line:
		e.add(`{"type":"MultiLineString","coordinates":[`)
		for _, p := range parts {
			if p.Vertices.Len() > 0 {
				e.separate()
				e.path(p.Vertices)
			}
		}
		e.add("]")
	default:
		e.polygons(f, kind)
	}
	e.add("}")
}

func (e *encoder) polygons(f *formats.Feature, kind formats.Geometry) {
	const single, multi = `{"type":"Polygon","coordinates":`, `{"type":"MultiPolygon","coordinates":[`
	start, outers := len(e.text), 0
	e.add(single + "[")
	shape.Rings(e.b, f, kind, &e.ring, func(ring []int32, hole bool) {
		if !hole {
			if outers++; outers > 1 {
				e.add("],[")
			}
		}
		e.separate()
		e.add("[")
		for _, i := range ring {
			e.separate()
			e.position(i)
		}
		e.add("]")
	})
	if e.add("]"); outers > 1 || f.Multi {
		e.text = append(slices.Replace(e.text, start, start+len(single), []byte(multi)...), ']')
	}
	if kind == formats.MultiPatch {
		e.surfaces.Add(1)
	}
}

func (e *encoder) path(v formats.Span) {
	e.add("[")
	for i := v.Start; i < v.End; i++ {
		e.separate()
		e.position(i)
	}
	e.add("]")
}

func (e *encoder) position(i int32) {
	text := append(decimal.AppendOver(append(e.text, '['), e.b.X[i], e.decimals), ',')
	if text = decimal.AppendOver(text, e.b.Y[i], e.decimals); e.schema.HasZ && !math.IsNaN(e.b.Z[i]) {
		text = decimal.AppendOver(append(text, ','), e.b.Z[i], e.zDecimals)
	}
	e.text = append(text, ']')
}

func (w *writer) Write(b *formats.Batch) error {
	text := b.Encoded[0]
	if len(text) == 0 {
		return nil
	}
	if !w.started {
		text, w.started = text[len(","):], true
	}
	if w.held != nil {
		return w.held.WriteBlock(text)
	}
	return write(w.out, text)
}

// release writes a block that was held, now that each column's type is known.
func (w *writer) release(block []byte) error {
	if ctx := w.options.Context; ctx != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	// The text only shrinks, so it is rewritten in place.
	text := block[:0]
	for {
		plain, rest, found := bytes.Cut(block, []byte{undecided})
		if text = append(text, plain...); !found {
			return write(w.out, text)
		}
		quoted := w.hasText[binary.LittleEndian.Uint32(rest)].Load()
		var cell []byte
		if cell, block, _ = bytes.Cut(rest[4:], []byte{undecided}); quoted {
			text = append(append(append(text, '"'), cell...), '"')
		} else {
			text = append(text, cell...)
		}
	}
}

func (w *writer) Finish() error {
	if w.held != nil {
		if err := w.held.EachBlock(w.release); err != nil {
			return err
		}
	}
	attribute.Lose(w.options.Notes, map[string]int64{"M values": w.measures.Load()})
	if n := w.surfaces.Load(); n > 0 {
		w.options.Notes.Noticef("%d surfaces became polygons, one for each face", n)
	}
	return write(w.out, []byte("\n]}\n"))
}

func (w *writer) Close() error { return w.held.Close() }
