// Package esrishape decodes the shapes of a file geodatabase: those of Esri's Extended
// Shape Buffer Format, with coordinates as differences of scaled integers.
package esrishape

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/wire"
	"geowatchd/formats/internal/shape"
)

// Kind is the kind of a layer's shapes.
type Kind uint8

// The kinds.
const (
	None Kind = iota
	Point
	MultiPoint
	Polyline
	Polygon
	MultiPatch Kind = 9
)

// Layer is what the shapes of a layer share.
type Layer struct {
	Kind       Kind
	HasZ, HasM bool
	X, Y, Z, M Axis
}

// Axis turns a stored integer into a coordinate.
type Axis struct{ Origin, Scale float64 }

// at takes -1 for a missing value.
func (a Axis) at(stored int64) float64 {
	if v := float64(stored)/a.Scale + a.Origin; stored != -1 && !math.IsInf(v, 0) {
		return v
	}
	return math.NaN()
}

var (
	// ErrZeros is the error for a shape that ends in zeros, as in a copy under way.
	ErrZeros = errors.New("a shape ends in zeros")
	// ErrTooLarge is the error for a shape beyond the limits of a batch.
	ErrTooLarge  = fmt.Errorf("the shape has more than %d vertices or %d parts; split it", shape.MaxVertices, shape.MaxParts)
	errOtherKind = errors.New("the shape is not of its layer's kind; run Repair Geometry")
	errShort     = errors.New("the shape is shorter than it announces; run Repair Geometry")
	errParts     = errors.New("the shape's parts do not fit its vertices; run Repair Geometry")
	errNotFinite = errors.New("a vertex has no coordinates; run Repair Geometry")
)

// The flags of the general shape types.
const hasCurves, hasM, hasZ = 1 << 29, 1 << 30, 1 << 31

// types gives each shape type its kind, and the flags that the older ones imply.
var types = [256]struct {
	kind  Kind
	flags uint64
}{
	1: {Point, 0}, 9: {Point, hasZ}, 21: {Point, hasM}, 11: {Point, hasZ | hasM}, 52: {Point, 0},
	8: {MultiPoint, 0}, 20: {MultiPoint, hasZ}, 28: {MultiPoint, hasM}, 18: {MultiPoint, hasZ | hasM}, 53: {MultiPoint, 0},
	3: {Polyline, 0}, 10: {Polyline, hasZ}, 23: {Polyline, hasM}, 13: {Polyline, hasZ | hasM}, 50: {Polyline, 0},
	5: {Polygon, 0}, 19: {Polygon, hasZ}, 25: {Polygon, hasM}, 15: {Polygon, hasZ | hasM}, 51: {Polygon, 0},
}

// Decoder adds the shapes of one layer to batches.
type Decoder struct {
	Layer
	// Tolerance is how far lines may stray from a curve that is no circle, in the layer's unit.
	Tolerance float64
	// Straightened counts those curves.
	Straightened int64

	in wire.Reader
	// stored holds a shape's vertices, while its curves are drawn between them.
	stored formats.Batch
}

// Decode gives the batch's last feature its shape. Circular arcs are listed in Batch.ArcMiddles.
func (d *Decoder) Decode(b *formats.Batch, blob []byte) error {
	f := &b.Features[len(b.Features)-1]
	d.in = wire.Reader{Data: blob}
	code := d.in.Varuint()
	t, err := types[byte(code)], error(nil)
	switch flags := code | t.flags; {
	case code == 0:
	case t.kind != d.Kind:
		return errOtherKind
	case t.kind == Point:
		d.point(b, flags)
	default:
		err = d.figure(b, f, flags)
	}
	f.Vertices.End = int32(len(b.X))
	// Each zero reads as a small value, which leaves the rest of them over.
	const paddingBytes = 16
	if left := d.in.Data; len(left) > paddingBytes && len(bytes.TrimLeft(left, "\x00")) == 0 {
		return ErrZeros
	}
	if d.in.Short && len(blob) > 0 {
		return errShort
	}
	for i := f.Vertices.Start; i < f.Vertices.End && err == nil; i++ {
		if sum := b.X[i] + b.Y[i]; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return errNotFinite
		}
	}
	return err
}

// point reads integers that are one too large, so that 0 can mean none.
func (d *Decoder) point(b *formats.Batch, flags uint64) {
	next := func(a Axis, stored bool) float64 {
		if !stored {
			return math.NaN()
		}
		return a.at(int64(d.in.Varuint()) - 1)
	}
	if len(d.in.Data) == 0 || d.in.Data[0] == 0 {
		return
	}
	d.add(b, vertex{next(d.X, true), next(d.Y, true), next(d.Z, flags&hasZ != 0), next(d.M, flags&hasM != 0 && len(d.in.Data) > 0)})
}

type vertex struct{ x, y, z, m float64 }

func (d *Decoder) add(b *formats.Batch, v vertex) {
	b.X, b.Y = append(b.X, v.x), append(b.Y, v.y)
	if d.HasZ {
		b.Z = append(b.Z, v.z)
	}
	if d.HasM {
		b.M = append(b.M, v.m)
	}
}

// figure reads a multipoint, a polyline or a polygon.
func (d *Decoder) figure(b *formats.Batch, f *formats.Feature, flags uint64) error {
	in := &d.in
	vertices, parts, curves := in.Varuint(), uint64(0), uint64(0)
	if vertices == 0 {
		in.Data = nil
		return nil
	}
	if d.Kind != MultiPoint {
		if parts = in.Varuint(); flags&hasCurves != 0 {
			curves = in.Varuint()
		}
	}
	switch {
	case vertices > uint64(len(in.Data)/2):
		return errShort
	case vertices > shape.MaxVertices || parts > shape.MaxParts:
		return ErrTooLarge
	case curves > vertices || parts == 0 && d.Kind != MultiPoint:
		return errParts
	}
	for range 4 {
		in.Varuint() // the box
	}
	to := b
	if curves > 0 {
		to = &d.stored
		to.Reset()
	}
	f.Parts.Start = int32(len(b.Parts))
	if !d.parts(to, vertices, parts) {
		return errParts
	}
	d.vertices(to, int(vertices), flags)
	if curves > 0 {
		if err := d.drawCurves(b, curves); err != nil {
			return err
		}
	}
	f.Parts.End, f.Multi = int32(len(b.Parts)), parts > 0
	return nil
}

// parts reads the sizes of all parts but the last.
func (d *Decoder) parts(b *formats.Batch, vertices, parts uint64) bool {
	for start := int32(len(b.X)); parts > 0; parts-- {
		size := vertices
		if parts > 1 {
			size = d.in.Varuint()
		}
		if size > vertices {
			return false
		}
		if size > 0 {
			b.Parts = append(b.Parts, formats.Part{Vertices: formats.Span{Start: start, End: start + int32(size)}})
		}
		start, vertices = start+int32(size), vertices-size
	}
	return true
}

func (d *Decoder) vertices(b *formats.Batch, count int, flags uint64) {
	var x, y int64
	for range count {
		x += d.in.Varint()
		y += d.in.Varint()
		b.X, b.Y = append(b.X, d.X.at(x)), append(b.Y, d.Y.at(y))
	}
	b.Z = d.values(b.Z, d.Z, count, flags&hasZ != 0, d.HasZ)
	const noMeasures = 0x42
	measured := flags&hasM != 0 && len(d.in.Data) > 0
	if measured && d.in.Data[0] == noMeasures {
		d.in.Data, measured = d.in.Data[1:], false
	}
	b.M = d.values(b.M, d.M, count, measured, d.HasM)
}

// values reads heights or measures if they are stored, and appends them if the layer has them.
func (d *Decoder) values(dst []float64, a Axis, count int, stored, wanted bool) []float64 {
	for sum := int64(0); count > 0 && (stored || wanted); count-- {
		v := math.NaN()
		if stored {
			sum += d.in.Varint()
			v = a.at(sum)
		}
		if wanted {
			dst = append(dst, v)
		}
	}
	return dst
}
