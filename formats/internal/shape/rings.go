// Package shape converts between the geometry of a batch and well-known text,
// and knows the rules of polygon rings.
package shape

import (
	"cmp"
	"math"
	"slices"

	"geowatchd/formats"
)

// Limits of one shape, far above any parcel or coastline tile.
const (
	MaxVertices = 10_000_000
	MaxParts    = 100_000
)

// The part types of a multipatch, numbered as in a shapefile.
const (
	TriangleStrip int32 = iota
	TriangleFan
	OuterRing
	InnerRing
	FirstRing
	Ring
)

// doubleArea is twice a ring's area, positive if it runs anticlockwise. It is
// summed about the first vertex, so that large coordinates do not cancel.
func doubleArea(b *formats.Batch, v formats.Span) float64 {
	x, y := b.X[v.Start:v.End], b.Y[v.Start:v.End]
	sum := 0.0
	for i := 2; i < len(x); i++ {
		sum += (x[i-1]-x[0])*(y[i]-y[0]) - (x[i]-x[0])*(y[i-1]-y[0])
	}
	for _, middle := range ArcMiddles(b, v) {
		// Each of an arc's two chords cuts off a segment of the circle.
		if a, ok := ArcAt(b, middle); ok {
			sum += a.Radius * a.Radius * (a.SweepRad - math.Sin(a.MiddleRad) - math.Sin(a.SweepRad-a.MiddleRad))
		}
	}
	return sum
}

// Mirrored reports whether a polygon's outer rings run anticlockwise, as they do
// after a reflection. The largest ring tells, since it cannot be a hole.
func Mirrored(b *formats.Batch, f *formats.Feature) bool {
	largest := 0.0
	for _, p := range b.Parts[f.Parts.Start:f.Parts.End] {
		if a := doubleArea(b, p.Vertices); math.Abs(a) > math.Abs(largest) {
			largest = a
		}
	}
	return largest > 0
}

// Reverse turns a run of vertices round.
func Reverse(b *formats.Batch, v formats.Span) {
	for _, values := range [...][]float64{b.X, b.Y, b.Z, b.M, b.Sigmas[0], b.Sigmas[1], b.Sigmas[2]} {
		if len(values) >= int(v.End) {
			slices.Reverse(values[v.Start:v.End])
		}
	}
	middles := ArcMiddles(b, v)
	slices.Reverse(middles)
	for i, m := range middles {
		middles[i] = v.Start + v.End - 1 - m
	}
}

// ring is one ring of a polygon, with what it takes to find its outer ring.
type ring struct {
	vertices formats.Span
	// outer is where the ring's outer ring starts; for an outer ring, its own start.
	outer                  int32
	hole                   bool
	area                   float64
	xMin, yMin, xMax, yMax float64
}

// Wind turns a ring, just read, the way that a batch wants it: an outer ring
// clockwise, a hole the other way.
func Wind(b *formats.Batch, v formats.Span, hole bool) {
	if a := doubleArea(b, v); a != 0 && (a > 0) != hole {
		Reverse(b, v)
	}
}

// Anticlockwise reports which way a ring runs.
func Anticlockwise(b *formats.Batch, v formats.Span) bool { return doubleArea(b, v) > 0 }

// PolygonRing is one ring of a polygon.
type PolygonRing struct {
	Vertices formats.Span
	Hole     bool
}

// AppendRings appends a polygon's rings so that each outer ring is followed by its holes.
func AppendRings(dst []PolygonRing, b *formats.Batch, f *formats.Feature) []PolygonRing {
	if f.Parts.Len() == 1 {
		return append(dst, PolygonRing{Vertices: b.Parts[f.Parts.Start].Vertices})
	}
	if len(ArcMiddles(b, f.Vertices)) > 0 {
		return appendCurvedRings(dst, b, f)
	}
	var few [16]ring
	for _, r := range groupRings(few[:0], b, f) {
		dst = append(dst, PolygonRing{r.vertices, r.hole})
	}
	return dst
}

// appendCurvedRings groups rings by a copy with lines for arcs, since a hole may lie in an arc's bulge.
func appendCurvedRings(dst []PolygonRing, b *formats.Batch, f *formats.Feature) []PolygonRing {
	v, parts := f.Vertices, b.Parts[f.Parts.Start:f.Parts.End]
	lines := &formats.Batch{X: slices.Clone(b.X[v.Start:v.End]), Y: slices.Clone(b.Y[v.Start:v.End])}
	lines.Features = []formats.Feature{{Vertices: formats.Span{End: int32(v.Len())}, Parts: formats.Span{End: int32(len(parts))}}}
	for _, p := range parts {
		lines.Parts = append(lines.Parts, formats.Part{Vertices: formats.Span{Start: p.Vertices.Start - v.Start, End: p.Vertices.End - v.Start}})
	}
	for _, middle := range ArcMiddles(b, v) {
		lines.ArcMiddles = append(lines.ArcMiddles, middle-v.Start)
	}
	size := max(slices.Max(lines.X)-slices.Min(lines.X), slices.Max(lines.Y)-slices.Min(lines.Y))
	if _, ok := StraightenLast(lines, 1e-5*size); !ok {
		lines = &formats.Batch{X: b.X, Y: b.Y, Parts: parts, Features: []formats.Feature{{Vertices: v, Parts: formats.Span{End: int32(len(parts))}}}}
	}
	given := map[formats.Span]formats.Span{}
	for i, p := range lines.Parts {
		given[p.Vertices] = parts[i].Vertices
	}
	for _, r := range groupRings(nil, lines, &lines.Features[0]) {
		dst = append(dst, PolygonRing{given[r.vertices], r.hole})
	}
	return dst
}

// groupRings appends a polygon's rings so that each outer ring is followed by
// its holes. A hole belongs to the smallest outer ring around it; one that lies
// in none is an outer ring that was drawn the wrong way round.
func groupRings(rings []ring, b *formats.Batch, f *formats.Feature) []ring {
	mirrored := Mirrored(b, f)
	outers := 0
	for _, p := range b.Parts[f.Parts.Start:f.Parts.End] {
		v := p.Vertices
		if v.Len() == 0 {
			continue
		}
		x, y, a := b.X[v.Start:v.End], b.Y[v.Start:v.End], doubleArea(b, v)
		r := ring{v, v.Start, a != 0 && (a > 0) != mirrored, math.Abs(a), slices.Min(x), slices.Min(y), slices.Max(x), slices.Max(y)}
		rings = append(rings, r)
		if !r.hole {
			outers++
		}
	}
	slices.SortFunc(rings, func(p, q ring) int { return cmp.Or(holesLast(p, q), cmp.Compare(p.area, q.area)) })
	large := int64(len(rings)-outers)*int64(f.Vertices.Len()) > 1e7
	for i := outers; i < len(rings); i++ {
		rings[i].findOuter(b, rings[:outers], large)
	}
	slices.SortFunc(rings, func(p, q ring) int {
		return cmp.Or(cmp.Compare(p.outer, q.outer), holesLast(p, q), cmp.Compare(p.vertices.Start, q.vertices.Start))
	})
	return rings
}

func holesLast(p, q ring) int {
	switch {
	case p.hole == q.hole:
		return 0
	case p.hole:
		return 1
	}
	return -1
}

// findOuter searches outer rings sorted by area. Where a shape is too large to
// test each lake against the whole coastline, the last candidate's box decides.
func (r *ring) findOuter(b *formats.Batch, outers []ring, large bool) {
	// A hole that touches its outer ring may stick out a little after a transformation.
	slack := 1e-3 * max(r.xMax-r.xMin, r.yMax-r.yMin)
	found, proven := -1, false
	for i := range outers {
		o := &outers[i]
		if o.xMin > r.xMin+slack || o.xMax < r.xMax-slack || o.yMin > r.yMin+slack || o.yMax < r.yMax-slack || o.area < r.area {
			continue
		}
		if proven = found >= 0 && encloses(b, outers[found].vertices, r.vertices); proven {
			break
		}
		found = i
	}
	if r.hole = found >= 0 && (proven || large || encloses(b, outers[found].vertices, r.vertices)); r.hole {
		r.outer = outers[found].vertices.Start
	}
}

// encloses lets three points of the inner ring vote. They are the middles of
// edges, because rings may touch at their vertices.
func encloses(b *formats.Batch, outer, inner formats.Span) bool {
	votes := 0
	for k := range 3 {
		i := int(inner.Start) + k*(inner.Len()-1)/3
		if contains(b, outer, (b.X[i]+b.X[i+1])/2, (b.Y[i]+b.Y[i+1])/2) {
			votes++
		}
	}
	return votes >= 2
}

// contains counts the crossings of a ray to the east.
func contains(b *formats.Batch, v formats.Span, px, py float64) bool {
	x, y := b.X[v.Start:v.End], b.Y[v.Start:v.End]
	inside := false
	for i, j := 0, len(x)-1; i < len(x); i, j = i+1, i {
		if (y[i] > py) != (y[j] > py) && px < x[i]+(py-y[i])/(y[j]-y[i])*(x[j]-x[i]) {
			inside = !inside
		}
	}
	return inside
}
