package geometry

import (
	"math"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// Encoder renders the features of batches. It is not for concurrent use.
type Encoder struct {
	Schema   *formats.Schema
	SystemID int32
	// Used collects the types written, members included.
	Used Types

	b          *formats.Batch
	hasZ, hasM bool
	out        []byte
	rings      []shape.PolygonRing
}

// Append appends the shape of a feature that has vertices, as the simplest type that
// holds it. It has heights or measures only if one of them is known.
func (e *Encoder) Append(dst []byte, b *formats.Batch, f *formats.Feature) []byte {
	known := func(values []float64) bool {
		return slices.ContainsFunc(values[f.Vertices.Start:f.Vertices.End], func(v float64) bool { return !math.IsNaN(v) })
	}
	e.b, e.hasZ, e.hasM = b, e.Schema.HasZ && known(b.Z), e.Schema.HasM && known(b.M)
	kind := e.Schema.GeometryOf(f)
	e.out = le.AppendUint32(append(dst, 'G', 'P', 0, littleEndian), uint32(e.SystemID))
	if kind != formats.Point {
		box := BoxOf(b, f)
		e.out[len(dst)+3] |= envelopeXY
		for _, v := range [...]float64{box.MinX, box.MaxX, box.MinY, box.MaxY} {
			e.float(v)
		}
	}
	e.shape(f, kind)
	return e.out
}

func (e *Encoder) shape(f *formats.Feature, kind formats.Geometry) {
	switch v := f.Vertices; kind {
	case formats.Point:
		e.start(Point)
		e.vertex(v.Start)
	case formats.MultiPoint:
		e.list(MultiPoint, v.Len())
		for i := v.Start; i < v.End; i++ {
			e.start(Point)
			e.vertex(i)
		}
	case formats.Line:
		e.lines(f)
	case formats.Polygon:
		e.polygons(f)
	case formats.MultiPatch:
		e.patches(f)
	default:
		members := slices.Collect(shape.Members(e.b, f))
		e.list(Collection, len(members))
		for i := range members {
			e.shape(&members[i], members[i].Geometry)
		}
	}
}

// pick returns the curved type if there is an arc among the vertices.
func (e *Encoder) pick(v formats.Span, straight, curved Type) Type {
	if len(shape.ArcMiddles(e.b, v)) > 0 {
		return curved
	}
	return straight
}

func (e *Encoder) lines(f *formats.Feature) {
	parts := e.b.Parts[f.Parts.Start:f.Parts.End]
	if len(parts) != 1 || f.Multi {
		e.list(e.pick(f.Vertices, MultiLineString, MultiCurve), len(parts))
	}
	for _, p := range parts {
		e.curve(p.Vertices)
	}
}

// curve writes a line string, or a compound curve of them and single arcs.
func (e *Encoder) curve(v formats.Span) {
	middles := shape.ArcMiddles(e.b, v)
	if len(middles) == 0 {
		e.start(LineString)
		e.path(v)
		return
	}
	countAt, at := e.list(CompoundCurve, 0), v.Start
	piece := func(t Type, last int32) {
		if last > at {
			e.increment(countAt)
			e.start(t)
			e.path(formats.Span{Start: at, End: last + 1})
			at = last
		}
	}
	for _, middle := range middles {
		piece(LineString, middle-1)
		piece(CircularString, middle+1)
	}
	piece(LineString, v.End-1)
}

func (e *Encoder) polygons(f *formats.Feature) {
	e.rings = shape.AppendRings(e.rings[:0], e.b, f)
	outers := 0
	for _, r := range e.rings {
		if !r.Hole {
			outers++
		}
	}
	if outers != 1 || f.Multi {
		e.list(e.pick(f.Vertices, MultiPolygon, MultiSurface), outers)
	}
	for rest := e.rings; len(rest) > 0; {
		n, t := 0, Polygon
		for ; n == 0 || n < len(rest) && rest[n].Hole; n++ {
			t = e.pick(rest[n].Vertices, t, CurvePolygon)
		}
		e.list(t, n)
		for _, r := range rest[:n] {
			if t == CurvePolygon {
				e.curve(r.Vertices)
			} else {
				e.path(r.Vertices)
			}
		}
		rest = rest[n:]
	}
}

// patches writes each face of a multipatch as a polygon.
func (e *Encoder) patches(f *formats.Feature) {
	facesAt, ringsAt := e.list(MultiPolygon, 0), 0
	for _, p := range e.b.Parts[f.Parts.Start:f.Parts.End] {
		switch kind, v := p.PatchType, p.Vertices; {
		case kind <= shape.TriangleFan:
			e.triangles(p, facesAt)
			ringsAt = 0
		case ringsAt > 0 && (kind == shape.InnerRing || kind == shape.Ring):
			e.increment(ringsAt)
			e.path(v)
		default:
			e.increment(facesAt)
			if ringsAt = e.list(Polygon, 1); kind != shape.OuterRing && kind != shape.FirstRing {
				ringsAt = 0
			}
			e.path(v)
		}
	}
}

func (e *Encoder) triangles(p formats.Part, facesAt int) {
	for corners := range shape.Triangles(p) {
		e.increment(facesAt)
		e.list(Polygon, 1)
		e.out = le.AppendUint32(e.out, uint32(len(corners)))
		for _, i := range corners {
			e.vertex(i)
		}
	}
}

func (e *Encoder) start(t Type) {
	e.Used = e.Used.With(t)
	e.out = appendStart(e.out, t, e.hasZ, e.hasM)
}

func appendStart(dst []byte, t Type, hasZ, hasM bool) []byte {
	code := uint32(t)
	if hasZ {
		code += 1000
	}
	if hasM {
		code += 2000
	}
	return le.AppendUint32(append(dst, littleEndian), code)
}

// list starts a shape of members or rings, and returns where their count stands.
func (e *Encoder) list(t Type, count int) (countAt int) {
	e.start(t)
	e.out = le.AppendUint32(e.out, uint32(count))
	return len(e.out) - 4
}

func (e *Encoder) increment(countAt int) { le.PutUint32(e.out[countAt:], le.Uint32(e.out[countAt:])+1) }

func (e *Encoder) path(v formats.Span) {
	e.out = le.AppendUint32(e.out, uint32(v.Len()))
	for i := v.Start; i < v.End; i++ {
		e.vertex(i)
	}
}

func (e *Encoder) vertex(i int32) {
	e.float(e.b.X[i])
	e.float(e.b.Y[i])
	if e.hasZ {
		e.float(e.b.Z[i])
	}
	if e.hasM {
		e.float(e.b.M[i])
	}
}

func (e *Encoder) float(v float64) { e.out = le.AppendUint64(e.out, math.Float64bits(v)) }

// StoredBox returns the extent of a shape that an Encoder made.
func StoredBox(blob []byte, h Head) Box {
	if h.Type == Point {
		x, y := float(blob[h.bodyAt+5:], false), float(blob[h.bodyAt+13:], false)
		return Box{x, x, y, y}
	}
	envelope := blob[fixedBytes:]
	return Box{float(envelope, false), float(envelope[8:], false), float(envelope[16:], false), float(envelope[24:], false)}
}

// ColumnType returns the narrowest type for a column of shapes that an Encoder made.
func (s Types) ColumnType() Type {
	for _, t := range [...]Type{Point, LineString, Polygon, MultiPoint, MultiLineString, MultiPolygon, CompoundCurve, CurvePolygon, MultiCurve, MultiSurface, Collection} {
		holds := Types(0).With(t)
		switch t {
		case CurvePolygon:
			holds = surfaces
		case MultiCurve:
			holds |= curves.With(MultiLineString)
		case MultiSurface:
			holds |= surfaces.With(MultiPolygon)
		case Collection:
		default:
			holds |= types[t].members
		}
		if s&^holds == 0 {
			return t
		}
	}
	return Any
}

// Fit returns a shape as a column of the type must hold it: a single one becomes a
// list of one. That is made in buffer.
func Fit(buffer *[]byte, blob []byte, h Head, column Type) []byte {
	if !types[column].members.Has(h.Type) || h.Type == column {
		return blob
	}
	*buffer = appendStart(append((*buffer)[:0], blob[:h.bodyAt]...), column, h.HasZ, h.HasM)
	*buffer = append(le.AppendUint32(*buffer, 1), blob[h.bodyAt:]...)
	return *buffer
}
