package shp

import (
	"errors"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

var (
	errTooLarge  = fmt.Errorf("the shape has more than %d vertices or %d parts; split it", shape.MaxVertices, shape.MaxParts)
	errShort     = errors.New("the record is too short for the shape that it announces; export the layer again")
	errOtherType = errors.New("the shape is not of the type that the file's header names; export each type as a layer of its own")
	errParts     = errors.New("the shape's list of parts does not fit its vertices; repair the geometry")
	errNotFinite = errors.New("a vertex has no coordinates; repair the geometry")
)

// layout is a record's content cut into its arrays. All are empty for a null shape.
type layout struct {
	starts, patchTypes, xy, z, m []byte
	box, zRange, mRange          []byte
	// spare counts the bytes left over after the x and y of the vertices.
	spare int
}

// measure cuts a record's content, checking each count against its length. That
// length also says whether the optional M block is there.
func (l *layout) measure(content []byte, kind shapeType, geometry formats.Geometry) error {
	if t := shapeType(le.Uint32(content)); t == nullType {
		l.spare = len(content) - 4
		return nil
	} else if t != kind {
		return errOtherType
	}
	var parts, patches int64
	at, vertices, rangeBytes := int64(4), int64(1), int64(0)
	if geometry != formats.Point {
		at, rangeBytes = 44, 16
		if geometry == formats.MultiPoint {
			at = 40
		}
		if int64(len(content)) < at {
			return errShort
		}
		l.box = content[4:36]
		if vertices = int64(le.Uint32(content[at-4:])); geometry != formats.MultiPoint {
			parts = int64(le.Uint32(content[36:]))
		}
		if geometry == formats.MultiPatch {
			patches = parts
		}
	}
	rest := content[at:]
	if int64(len(rest)) < 4*parts+4*patches+16*vertices {
		return errShort
	}
	if vertices > shape.MaxVertices || parts > shape.MaxParts {
		return errTooLarge
	}
	l.starts, l.patchTypes, rest = rest[:4*parts], rest[4*parts:][:4*patches], rest[4*parts+4*patches:]
	l.xy, rest = rest[:16*vertices], rest[16*vertices:]
	l.spare = len(rest)
	block := rangeBytes + 8*vertices
	if vertices == 0 {
		if kind.mayHaveM() {
			l.spare = max(l.spare-32, 0) // An empty shape may have its two ranges.
		}
		return nil
	}
	if kind.hasZ() {
		if int64(len(rest)) < block {
			return errShort
		}
		l.zRange, l.z, rest = rest[:rangeBytes], rest[rangeBytes:block], rest[block:]
	}
	if kind.mayHaveM() && int64(len(rest)) >= block {
		l.mRange, l.m = rest[:rangeBytes], rest[rangeBytes:block]
	}
	return nil
}

// decodeShape appends a record's vertices and parts, and sets the spans of f.
// After an error the batch may hold some of them.
func (r *reader) decodeShape(b *formats.Batch, f *formats.Feature, content []byte) error {
	first := int32(len(b.X))
	f.Vertices = formats.Span{Start: first, End: first}
	if r.schema.Geometry == formats.Point && len(content) >= r.pointBytes && shapeType(le.Uint32(content)) == r.kind {
		return r.decodePoint(b, f, content)
	}
	var l layout
	if err := l.measure(content, r.kind, r.schema.Geometry); err != nil || len(l.xy) == 0 {
		return err
	}
	n := len(l.xy) / 16
	var x, y []float64
	b.X, x = extend(b.X, n)
	b.Y, y = extend(b.Y, n)
	sound := true
	for i := range x {
		pair := l.xy[16*i:][:16]
		x[i], y[i] = float(pair), float(pair[8:])
		if !isCoordinate(x[i]) || !isCoordinate(y[i]) {
			sound = false
		}
	}
	if r.schema.HasZ {
		b.Z = appendValues(b.Z, l.z, n)
	}
	if r.schema.HasM {
		b.M = appendValues(b.M, l.m, n)
	}
	if !sound {
		return errNotFinite
	}
	f.Vertices.End += int32(n)
	if r.schema.Geometry == formats.MultiPoint {
		return nil
	}
	return l.appendParts(b, f)
}

func isCoordinate(v float64) bool { return math.Abs(v) < -noDataLimit }

// decodePoint takes a point without coordinates for a null shape: that is how
// some programs write an empty point.
func (r *reader) decodePoint(b *formats.Batch, f *formats.Feature, content []byte) error {
	x, y := float(content[4:]), float(content[12:])
	if hasX, hasY := isCoordinate(x), isCoordinate(y); hasX != hasY {
		return errNotFinite
	} else if !hasX {
		return nil
	}
	b.X, b.Y = append(b.X, x), append(b.Y, y)
	f.Vertices.End++
	if r.schema.HasZ {
		b.Z = append(b.Z, optional(content[20:]))
	}
	if r.schema.HasM {
		b.M = append(b.M, optional(content[r.pointBytes:]))
	}
	return nil
}

// optional reads a height or measure; one that is absent or "no data" is NaN.
func optional(data []byte) float64 {
	if len(data) >= 8 {
		if v := float(data); known(v) {
			return v
		}
	}
	return math.NaN()
}

func appendValues(dst []float64, data []byte, n int) []float64 {
	dst, values := extend(dst, n)
	for i := range values {
		values[i] = optional(data[min(8*i, len(data)):])
	}
	return dst
}

func (l *layout) appendParts(b *formats.Batch, f *formats.Feature) error {
	if len(l.starts) == 0 || le.Uint32(l.starts) != 0 {
		return errParts
	}
	f.Parts.Start = int32(len(b.Parts))
	first, n := f.Vertices.Start, uint32(f.Vertices.Len())
	for at := 0; at < len(l.starts); at += 4 {
		start, end, patchType := le.Uint32(l.starts[at:]), n, uint32(0)
		if at+4 < len(l.starts) {
			end = le.Uint32(l.starts[at+4:])
		}
		if len(l.patchTypes) > 0 {
			patchType = le.Uint32(l.patchTypes[at:])
		}
		if start > end || end > n || patchType > uint32(shape.Ring) {
			return errParts
		}
		b.Parts = append(b.Parts, formats.Part{Vertices: formats.Span{Start: first + int32(start), End: first + int32(end)}, PatchType: int32(patchType)})
	}
	f.Parts.End = int32(len(b.Parts))
	return nil
}
