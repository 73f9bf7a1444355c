package shape

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"geowatchd/formats"
)

// The functions here serve formats that nest their shapes, and have no schema.
// Their readers append x, y, z and m of every vertex and a Part, with its
// Geometry, for every point, line and ring.

// Mark is the lengths of a batch's slices at the start of a feature.
type Mark struct{ vertices, parts int32 }

// Begin marks the start of a feature.
func Begin(b *formats.Batch) Mark { return Mark{int32(len(b.X)), int32(len(b.Parts))} }

// Undo removes the vertices and parts since the mark.
func (m Mark) Undo(b *formats.Batch) {
	n := m.vertices
	b.X, b.Y, b.Z, b.M, b.Parts = b.X[:n], b.Y[:n], b.Z[:n], b.M[:n], b.Parts[:m.parts]
}

// ErrTooLarge is a shape beyond MaxVertices or MaxParts.
var ErrTooLarge = fmt.Errorf("the shape has more than %d vertices or %d parts; split it", MaxVertices, MaxParts)

// Full reports whether the feature is beyond the limits, so that reading should stop.
func (m Mark) Full(b *formats.Batch) bool {
	return len(b.X)-int(m.vertices) > MaxVertices || len(b.Parts)-int(m.parts) > MaxParts
}

// AddVertex appends a vertex; NaN is a missing z or m.
func AddVertex(b *formats.Batch, x, y, z, m float64) {
	b.X, b.Y, b.Z, b.M = append(b.X, x), append(b.Y, y), append(b.Z, z), append(b.M, m)
}

// End sets the spans and the kind of a feature from what follows the mark. Points
// must be one part, unless in a collection. A list of parts of several kinds is a
// collection in any case.
func (m Mark) End(b *formats.Batch, f *formats.Feature, multi, collection bool) {
	f.Vertices = formats.Span{Start: m.vertices, End: int32(len(b.X))}
	parts := b.Parts[m.parts:]
	switch {
	case len(parts) == 0:
		f.Geometry = formats.NoGeometry
	case collection || slices.ContainsFunc(parts[1:], func(p formats.Part) bool { return p.Geometry != parts[0].Geometry }):
		f.Geometry = formats.Mixed
	case parts[0].Geometry != formats.Point:
		f.Geometry, f.Multi = parts[0].Geometry, multi
	case multi:
		f.Geometry, b.Parts = formats.MultiPoint, b.Parts[:m.parts]
	default:
		f.Geometry, b.Parts = formats.Point, b.Parts[:m.parts]
	}
	f.Parts = formats.Span{Start: m.parts, End: int32(len(b.Parts))}
}

// AddPart makes a part of the vertices from start on, if there are any. Each point
// of a collection needs its own.
func AddPart(b *formats.Batch, start int, kind formats.Geometry) {
	if len(b.X) > start {
		b.Parts = append(b.Parts, formats.Part{Vertices: formats.Span{Start: int32(start), End: int32(len(b.X))}, Geometry: kind})
	}
}

// AddRing is AddPart for a ring, which it closes and turns.
func AddRing(b *formats.Batch, start int, hole bool) {
	if len(b.X) == start {
		return
	}
	if !isClosed(b, formats.Span{Start: int32(start), End: int32(len(b.X))}) {
		AddVertex(b, b.X[start], b.Y[start], b.Z[start], b.M[start])
	}
	AddPart(b, start, formats.Polygon)
	Wind(b, b.Parts[len(b.Parts)-1].Vertices, hole)
}

// Survey widens a schema to take the shapes of a batch.
func Survey(s *formats.Schema, b *formats.Batch) {
	for i := range b.Features {
		switch kind := b.Features[i].Geometry; {
		case kind == formats.NoGeometry:
		case s.Geometry == formats.NoGeometry:
			s.Geometry = kind
		case s.Geometry != kind:
			s.Geometry = formats.Mixed
		}
	}
	s.HasZ, s.HasM = s.HasZ || anyKnown(b.Z), s.HasM || anyKnown(b.M)
}

// ErrChanged is a file that differs between two readings.
var ErrChanged = errors.New("it changed while it was read; deliver it again")

// Conform drops the heights and measures of a batch whose schema has none. It
// returns ErrChanged for shapes that Survey has not seen.
func Conform(s formats.Schema, b *formats.Batch) error {
	wider := s
	if Survey(&wider, b); wider.Geometry != s.Geometry || wider.HasZ != s.HasZ {
		return ErrChanged
	}
	if !s.HasZ {
		b.Z = b.Z[:0]
	}
	if !s.HasM {
		b.M = b.M[:0]
	}
	return nil
}

// faces yields a multipatch as rings, each outer ring before its holes, with the
// indices of their vertices. The rings are closed, and valid until the next.
func faces(b *formats.Batch, f *formats.Feature, yield func(ring []int32, hole bool)) {
	var ring []int32
	takesHoles := false
	for _, part := range b.Parts[f.Parts.Start:f.Parts.End] {
		v, kind := part.Vertices, part.PatchType
		if kind <= TriangleFan {
			for corners := range Triangles(part) {
				yield(corners[:], false)
			}
		}
		if kind <= TriangleFan || v.Len() == 0 {
			takesHoles = takesHoles && v.Len() == 0
			continue
		}
		hole := takesHoles && (kind == InnerRing || kind == Ring)
		ring = appendRing(ring[:0], b, v, false)
		yield(ring, hole)
		takesHoles = hole || kind == OuterRing || kind == FirstRing
	}
}

// Rings yields the faces of a multipatch, or likewise the rings of a polygon: the
// outer ones anticlockwise and holes clockwise, as GeoJSON and KML have them.
func Rings(b *formats.Batch, f *formats.Feature, kind formats.Geometry, room *[]int32, yield func(ring []int32, hole bool)) {
	if kind == formats.MultiPatch {
		faces(b, f, yield)
		return
	}
	var few [16]PolygonRing
	for _, r := range AppendRings(few[:0], b, f) {
		*room = appendRing((*room)[:0], b, r.Vertices, Anticlockwise(b, r.Vertices) == r.Hole)
		yield(*room, r.Hole)
	}
}

func appendRing(dst []int32, b *formats.Batch, v formats.Span, reversed bool) []int32 {
	for i := v.Start; i < v.End; i++ {
		dst = append(dst, i)
	}
	if !isClosed(b, v) {
		dst = append(dst, v.Start)
	}
	if reversed {
		slices.Reverse(dst)
	}
	return dst
}

// CountKnown counts the heights or measures of a run of vertices.
func CountKnown(values []float64, v formats.Span) (count int64) {
	for i := int(v.Start); i < min(int(v.End), len(values)); i++ {
		if !math.IsNaN(values[i]) {
			count++
		}
	}
	return count
}
