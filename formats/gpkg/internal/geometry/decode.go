package geometry

import (
	"errors"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// maxDepth bounds collections within collections.
const maxDepth = 32

var (
	// ErrTooLarge is the error for a shape beyond the limits of a batch.
	ErrTooLarge  = fmt.Errorf("the shape has more than %d vertices or %d parts; split it", shape.MaxVertices, shape.MaxParts)
	errDeep      = fmt.Errorf("the shape has collections more than %d deep; export the layer again", maxDepth)
	errNotFinite = errors.New("a vertex has no coordinates; repair the geometry")
	errArc       = errors.New("a circular string has an even number of vertices; repair the geometry")
	errHeights   = errors.New("only some parts of the shape have heights or measures; repair the geometry")
)

// Decoder adds shapes to batches.
type Decoder struct {
	// HasZ and HasM are the schema's.
	HasZ, HasM bool
	// Verbatim keeps every vertex, in the order stored, and fills Runs. Otherwise
	// rings are closed and wound as a batch wants them.
	Verbatim bool
	// Runs tells where the vertices of the shapes so far were found.
	Runs []Run

	cursor
	b *formats.Batch
	f *formats.Feature
}

// Run is a row of vertices in a stored shape.
type Run struct {
	at, vertices, vertexBytes int32
	bigEndian, hasZ           bool
}

// Decode appends a shape's vertices and parts, and describes them in f. After an
// error the batch is as it was.
func (d *Decoder) Decode(b *formats.Batch, f *formats.Feature, blob []byte, h Head) error {
	vertices, parts, arcs, runs := len(b.X), len(b.Parts), len(b.ArcMiddles), len(d.Runs)
	d.cursor, d.b, d.f = cursor{data: blob, at: h.bodyAt}, b, f
	f.Vertices.Start, f.Parts.Start = int32(vertices), int32(parts)
	f.Geometry = h.Type.Kind()
	f.Multi = (f.Geometry == formats.Line || f.Geometry == formats.Polygon) && !(curves | surfaces).Has(h.Type)
	d.shape(^Types(0), 0)
	if d.err != nil {
		b.X, b.Y, b.Z, b.M = b.X[:vertices], b.Y[:vertices], b.Z[:min(vertices, len(b.Z))], b.M[:min(vertices, len(b.M))]
		b.Parts, b.ArcMiddles, d.Runs = b.Parts[:parts], b.ArcMiddles[:arcs], d.Runs[:runs]
	}
	f.Vertices.End, f.Parts.End = int32(len(b.X)), int32(len(b.Parts))
	return d.err
}

// member starts a shape that must be of one of the allowed types.
func (d *Decoder) member(allowed Types) Type {
	t := d.start()
	switch {
	case !allowed.Has(t):
		d.fail(errType)
	case d.hasZ && !d.HasZ, d.hasM && !d.HasM:
		d.fail(errHeights)
	}
	return t
}

func (d *Decoder) shape(allowed Types, depth int) {
	first := len(d.b.X)
	switch t := d.member(allowed); {
	case depth > maxDepth:
		d.fail(errDeep)
	case t == Point:
		if d.point(); d.f.Geometry == formats.Mixed {
			d.endPart(first, formats.Point)
		}
	case curves.Has(t):
		d.curve(t, first)
		d.endPart(first, formats.Line)
	case surfaces.Has(t):
		d.rings(t)
	default:
		for n := d.uint32(); n > 0 && d.err == nil; n-- {
			d.shape(types[t].members, depth+1)
		}
	}
}

// point leaves out an empty point, which is two NaNs.
func (d *Decoder) point() {
	if xy := d.data[min(d.at, len(d.data)):]; len(xy) >= 16 && math.IsNaN(float(xy, d.bigEndian)) && math.IsNaN(float(xy[8:], d.bigEndian)) {
		d.take(1)
		return
	}
	d.vertices(1, false)
}

// curve appends to the part that starts at the vertex first.
func (d *Decoder) curve(t Type, first int) {
	n := d.uint32()
	if t == CompoundCurve {
		for ; n > 0 && d.err == nil; n-- {
			if t := d.member(types[t].members); d.err == nil {
				d.curve(t, first)
			}
		}
		return
	}
	d.vertices(n, len(d.b.X) > first)
	if t != CircularString || n == 0 || d.err != nil {
		return
	}
	if n%2 == 0 {
		d.fail(errArc)
	}
	for i := len(d.b.X) - int(n) + 1; i < len(d.b.X)-1; i += 2 {
		d.b.ArcMiddles = append(d.b.ArcMiddles, int32(i))
	}
}

func (d *Decoder) rings(t Type) {
	b := d.b
	for ring, n := uint32(0), d.uint32(); ring < n && d.err == nil; ring++ {
		first, ringType := len(b.X), LineString
		if t == CurvePolygon {
			ringType = d.member(curves)
		}
		d.curve(ringType, first)
		if last := len(b.X) - 1; !d.Verbatim && last > first && d.err == nil {
			if b.X[first] != b.X[last] || b.Y[first] != b.Y[last] {
				repeat(b, first)
			} else if arcs := len(b.ArcMiddles); last == first+2 && arcs > 0 && int(b.ArcMiddles[arcs-1]) == first+1 {
				halveCircle(b, first)
			}
			shape.Wind(b, formats.Span{Start: int32(first), End: int32(len(b.X))}, ring > 0)
		}
		d.endPart(first, formats.Polygon)
	}
}

// halveCircle makes two arcs of a ring that is one whole circle, since three points
// cannot tell which way that runs.
func halveCircle(b *formats.Batch, first int) {
	dx, dy := (b.X[first+1]-b.X[first])/2, (b.Y[first+1]-b.Y[first])/2
	for _, axis := range [...]*[]float64{&b.X, &b.Y, &b.Z, &b.M} {
		if v := *axis; len(v) > 0 {
			start, opposite, end := v[first], v[first+1], v[first+2]
			*axis = append(v[:first+1], (start+opposite)/2, opposite, (opposite+end)/2, end)
		}
	}
	b.X[first+1], b.Y[first+1], b.X[first+3], b.Y[first+3] = b.X[first+1]+dy, b.Y[first+1]-dx, b.X[first+3]-dy, b.Y[first+3]+dx
	b.ArcMiddles = append(b.ArcMiddles, int32(first+3))
}

func repeat(b *formats.Batch, vertex int) {
	for _, axis := range [...]*[]float64{&b.X, &b.Y, &b.Z, &b.M} {
		if len(*axis) > 0 {
			*axis = append(*axis, (*axis)[vertex])
		}
	}
}

func (d *Decoder) endPart(first int, kind formats.Geometry) {
	if len(d.b.Parts)-int(d.f.Parts.Start) >= shape.MaxParts {
		d.fail(ErrTooLarge)
	}
	if len(d.b.X) > first {
		d.b.Parts = append(d.b.Parts, formats.Part{Vertices: formats.Span{Start: int32(first), End: int32(len(d.b.X))}, Geometry: kind})
	}
}

// vertices appends a run. One that continues a part repeats its last vertex, which is kept once.
func (d *Decoder) vertices(count uint32, continues bool) {
	b, at, size := d.b, d.at, d.vertexBytes()
	data := d.take(count)
	if len(data)/size > shape.MaxVertices-(len(b.X)-int(d.f.Vertices.Start)) {
		d.fail(ErrTooLarge)
	}
	if len(data) == 0 || d.err != nil {
		return
	}
	if last := len(b.X) - 1; d.Verbatim {
		d.Runs = append(d.Runs, Run{int32(at), int32(count), int32(size), d.bigEndian, d.hasZ})
	} else if continues && float(data, d.bigEndian) == b.X[last] && float(data[8:], d.bigEndian) == b.Y[last] {
		data = data[size:]
	}
	for ; len(data) > 0; data = data[size:] {
		x, y := float(data, d.bigEndian), float(data[8:], d.bigEndian)
		if x-x != y-y {
			d.fail(errNotFinite)
		}
		b.X, b.Y = append(b.X, x), append(b.Y, y)
		if d.HasZ {
			b.Z = append(b.Z, d.optional(data[16:size], d.hasZ))
		}
		if d.HasM {
			b.M = append(b.M, d.optional(data[size-8:], d.hasM))
		}
	}
}

func (d *Decoder) optional(data []byte, stored bool) float64 {
	if !stored {
		return math.NaN()
	}
	return float(data, d.bigEndian)
}
