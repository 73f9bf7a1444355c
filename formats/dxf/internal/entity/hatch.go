package entity

import (
	"math"

	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// Hatch is a HATCH or an MPOLYGON in its parts. All is in the entity's plane.
type Hatch struct {
	// Head has the elevation as the z of its code 10.
	Head tags.Record
	// Paths is split by code 92, and a path of edges by code 72.
	Paths tags.Record
	// Fill has the pattern, the seed points and the gradient.
	Fill tags.Record
}

// The flag of a path that is a polyline, and the kinds of edge in other paths.
const (
	PolylinePath = 2

	LineEdge    = 1
	ArcEdge     = 2
	EllipseEdge = 3
	SplineEdge  = 4
)

// SplitHatch finds the parts of a hatch.
func SplitHatch(r tags.Record) Hatch {
	head, rest := r.Cut(91)
	end := min(1, len(rest.Tags))
	for end < len(rest.Tags) && rest.Tags[end].Code != 75 && rest.Tags[end].Code != 76 && rest.Tags[end].Code != 98 {
		end++
	}
	return Hatch{head, rest.Slice(min(1, end), end), rest.Slice(end, len(rest.Tags))}
}

// Origin returns what the paths' coordinates count from: the elevation, and the
// offset that an MPOLYGON may have.
func (h Hatch) Origin() space.Vec {
	return space.Vec{X: h.Fill.NumberOr(11, 0), Y: h.Fill.NumberOr(21, 0), Z: h.Head.NumberOr(30, 0)}
}

// EdgeAngles returns the start and the sweep of an arc or an elliptic edge. One
// that runs clockwise stores its angles negated.
func EdgeAngles(edge tags.Record) (startRad, sweepRad float64) {
	startRad = edge.NumberOr(50, 0) * space.RadPerDeg
	sweepRad = space.Sweep(startRad, edge.NumberOr(51, 360)*space.RadPerDeg)
	if edge.NumberOr(73, 1) == 0 {
		return -startRad, -sweepRad
	}
	return startRad, sweepRad
}

func hatch(e *Editor) {
	whole := e.r
	e.need(91)
	h := SplitHatch(whole)
	origin := h.Origin()
	// An MPOLYGON may list degenerate paths after its fill.
	fill, degenerate := h.Fill.Cut(92)
	for _, paths := range [...]tags.Record{h.Paths, degenerate} {
		for path := range paths.Split(92) {
			if path.IntAt(0)&PolylinePath != 0 {
				e.r = path
				e.polylinePath(origin)
				continue
			}
			_, edges := path.Cut(72)
			for e.r = range edges.Split(72) {
				e.edge(origin)
			}
		}
	}
	if e.hasElevation {
		e.r = h.Head
		e.writeHeight(e.read(e.r.Find(10)), e.elevation)
		e.r = fill
		e.fill(origin.Z)
	}
	e.r = whole
}

func (e *Editor) polylinePath(origin space.Vec) {
	var c chain
	for i, t := range e.r.Tags {
		switch t.Code {
		case 10:
			s := e.readFlat(i)
			e.writeFlat(s, e.extend(&c, s.Add(origin)).Sub(origin))
		case 42:
			e.bend(&c, i)
		}
	}
	e.join(&c, c.first)
}

func (e *Editor) edge(origin space.Vec) {
	switch kind := e.r.IntAt(0); kind {
	case LineEdge, SplineEdge:
		for i, t := range e.r.Tags {
			switch t.Code {
			case 10, 11:
				s := e.readFlat(i)
				e.writeFlat(s, e.placeFlat(s.Add(origin)).Sub(origin))
			case 12, 13:
				s := e.readFlat(i)
				e.writeVector(s, e.turn().vector(s.Vec).WithLen(s.Len()))
			}
		}
	case ArcEdge:
		centre, radius, start, end := e.readFlat(e.need(10)), e.need(40), e.need(50), e.need(51)
		startRad, sweepRad := EdgeAngles(e.r)
		moved, t := e.circular(centre.Add(origin), e.value(radius), startRad, sweepRad)
		e.writeFlat(centre, moved.Sub(origin))
		e.set(radius, e.value(radius)*t.scale)
		if byDeg := t.rad / space.RadPerDeg * t.hand() * math.Copysign(1, sweepRad); byDeg != 0 {
			startDeg := withinTurn(e.value(start) + byDeg)
			e.set(end, startDeg+e.value(end)-e.value(start))
			e.set(start, startDeg)
		}
		e.flip(e.need(73))
	case EllipseEdge:
		centre, major := e.readFlat(e.need(10)), e.readFlat(e.need(11))
		moved := e.placeFlat(centre.Add(origin))
		t := e.turnAtLast()
		e.writeFlat(centre, moved.Sub(origin))
		e.writeVector(major, t.vector(major.Vec))
		e.flip(e.need(73))
		ratio := e.valueOr(40, 1)
		startRad, sweepRad := EllipseEdgeParameters(e.r, ratio)
		e.compareEllipse(centre.Add(origin), moved, major.Vec, ratio, min(startRad, startRad+sweepRad), math.Abs(sweepRad), t)
	default:
		e.fail("its boundary has an edge of the unknown kind %d", kind)
	}
}

// EllipseEdgeParameters is EdgeAngles for the parameter t of the point
// (cos t, ratio sin t). An edge stores true angles, unlike an ELLIPSE.
func EllipseEdgeParameters(edge tags.Record, ratio float64) (startRad, sweepRad float64) {
	parameter := func(rad float64) float64 {
		sin, cos := math.Sincos(rad)
		return rad + math.Remainder(math.Atan2(sin, cos*ratio)-rad, 2*math.Pi)
	}
	startRad, sweepRad = EdgeAngles(edge)
	return parameter(startRad), parameter(startRad+sweepRad) - parameter(startRad)
}

// fill moves the pattern with its boundary. Its origin, often 0, 0 far away, is
// moved rigidly, so that the lines fall where they fell.
func (e *Editor) fill(elevation float64) {
	rigidly := func(s spot) {
		e.turn()
		e.writeFlat(s, e.newPlane.In(e.frame().Point(e.plane.Out(space.Vec{X: s.X, Y: s.Y, Z: elevation}))))
	}
	pair := func(i int) spot {
		if i+1 == len(e.r.Tags) || e.r.Tags[i+1].Code != e.r.Tags[i].Code+1 {
			e.fail("a line of its pattern lacks its code %d", e.r.Tags[i].Code+1)
			return spot{x: -1, y: -1, z: -1}
		}
		return spot{space.Vec{X: e.value(i), Y: e.value(i + 1)}, i, i + 1, -1}
	}
	for i, t := range e.r.Tags {
		switch t.Code {
		case 52, 53:
			e.degrees(i)
		case 460:
			e.radians(i)
		case 41, 47, 49:
			e.length(i)
		case 43:
			rigidly(pair(i))
		case 45:
			s := pair(i)
			e.writeVector(s, e.turn().vector(s.Vec))
		case 10:
			rigidly(e.readFlat(i))
		}
	}
}
