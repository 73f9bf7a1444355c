package entity

import (
	"cmp"
	"math"

	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

func circle(e *Editor) {
	centre, radius := e.read(e.need(10)), e.need(40)
	moved, t := e.circular(centre.Vec, e.value(radius), 0, 2*math.Pi)
	e.write(centre, moved)
	e.set(radius, e.value(radius)*t.scale)
}

func arc(e *Editor) {
	centre, radius, start, end := e.read(e.need(10)), e.need(40), e.need(50), e.need(51)
	startDeg, endDeg := e.value(start), e.value(end)
	moved, t := e.circular(centre.Vec, e.value(radius), startDeg*space.RadPerDeg, space.Sweep(startDeg*space.RadPerDeg, endDeg*space.RadPerDeg))
	e.write(centre, moved)
	e.set(radius, e.value(radius)*t.scale)
	// An arc always runs anticlockwise, so a mirroring exchanges its ends.
	newStartDeg := t.degrees(startDeg)
	if t.mirror {
		newStartDeg = t.degrees(endDeg)
	}
	if newEndDeg := newStartDeg + endDeg - startDeg; newStartDeg != startDeg {
		if math.Abs(endDeg-startDeg) < 360-1e-9 {
			newEndDeg = withinTurn(newEndDeg)
		}
		e.set(start, newStartDeg)
		e.set(end, newEndDeg)
	}
}

// circular moves an arc, and returns its new centre. Up to half a circle it is
// held by its ends, which then still meet the lines that they met; the centre of
// a road's curve may be kilometres away.
func (e *Editor) circular(centre space.Vec, radius, startRad, sweepRad float64) (moved space.Vec, t turn) {
	if size := math.Abs(sweepRad); size > 0 && size <= math.Pi+1e-9 && radius > 0 {
		p, q := centre.Add(space.Polar(radius, startRad)), centre.Add(space.Polar(radius, startRad+sweepRad))
		movedP, movedQ := e.placeFlat(p), e.placeFlat(q)
		t = e.turn().alongChord(q.Sub(p), movedQ.Sub(movedP))
		moved = movedP.Add(t.vector(centre.Sub(p)))
	} else {
		moved = e.placeFlat(centre)
		t = e.turnAtLast()
	}
	e.compareArc(centre, moved, radius, startRad, sweepRad, t)
	return moved, t
}

func ellipse(e *Editor) {
	centre, major := e.read(e.need(10)), e.read(e.need(11))
	moved := e.place(centre.Vec)
	t := e.turn()
	e.write(centre, moved)
	e.writeVector(major, e.frame().Out(major.Vec))
	start, end := e.r.Find(41), e.r.Find(42)
	startRad, endRad := e.value(start), e.valueOr(42, 2*math.Pi)
	sweepRad := space.Sweep(startRad, endRad)
	e.compareEllipse(e.plane.In(centre.Vec), e.newPlane.In(moved), e.plane.In(major.Vec), e.valueOr(40, 1), startRad, sweepRad, t)
	if t.mirror && sweepRad < 2*math.Pi-1e-9 {
		e.set(start, withinTurn(-endRad/space.RadPerDeg)*space.RadPerDeg)
		e.set(end, withinTurn(-startRad/space.RadPerDeg)*space.RadPerDeg)
	}
}

func (e *Editor) compareEllipse(centre, moved, major space.Vec, ratio, startRad, sweepRad float64, t turn) {
	if !e.moving {
		return
	}
	e.Tally.Rigid++
	minor := space.Vec{X: -major.Y, Y: major.X}.Times(ratio)
	at := func(rad float64) {
		sin, cos := math.Sincos(rad)
		e.compareInPlane(centre, moved, major.Times(cos).Add(minor.Times(sin)), t)
	}
	const steps = 8
	for k := range steps + 1 {
		at(startRad + sweepRad*float64(k)/steps)
	}
	// These parameters bound it.
	a, b := e.newPlane.Out(t.vector(major)), e.newPlane.Out(t.vector(minor))
	for _, rad := range [...]float64{math.Atan2(b.X, a.X), math.Atan2(b.Y, a.Y), math.Atan2(b.Z, a.Z)} {
		for _, rad := range [...]float64{rad, rad + math.Pi} {
			if space.Sweep(startRad, rad) <= sweepRad {
				at(rad)
			}
		}
	}
}

// chain follows the vertices of a flat polyline, to compare the arcs between them.
type chain struct {
	first, last link
	// bulge is that of the segment from last on.
	bulge   float64
	started bool
}

// link is a vertex before and after its move.
type link struct{ given, moved space.Vec }

// extend places the next vertex.
func (e *Editor) extend(c *chain, p space.Vec) space.Vec {
	l := link{p, e.placeFlat(p)}
	if !c.started {
		c.first, c.started = l, true
	}
	e.join(c, l)
	return l.moved
}

func (e *Editor) join(c *chain, to link) {
	if c.bulge != 0 && e.moving {
		from := c.last
		if centre, sweepRad, ok := space.Bulge(from.given, to.given, c.bulge); ok {
			t, radial := e.turn().alongChord(to.given.Sub(from.given), to.moved.Sub(from.moved)), from.given.Sub(centre)
			e.compareArc(centre, from.moved.Sub(t.vector(radial)), radial.PlanLen(), radial.AngleRad(), sweepRad, t)
		}
	}
	c.last, c.bulge = to, 0
}

// bend takes the bulge that follows a vertex.
func (e *Editor) bend(c *chain, i int) {
	if c.started {
		c.bulge = e.value(i)
	}
	e.handed(i)
}

// The flags of polylines and of their vertices.
const (
	closedPolyline = 1
	// inSpace is a 3D polyline, a polygon mesh or a polyface.
	inSpace        = 8 | 16 | 64
	polyfaceVertex = 128
	meshVertex     = 64
)

func lightPolyline(e *Editor) {
	var c chain
	elevation := e.valueOr(38, 0)
	for i, t := range e.r.Tags {
		switch t.Code {
		case 10:
			s := e.readFlat(i)
			e.writeFlat(s, e.extend(&c, space.Vec{X: s.X, Y: s.Y, Z: elevation}))
		case 40, 41, 43:
			e.length(i)
		case 42:
			e.bend(&c, i)
		}
	}
	if !c.started && e.r.Int(90) > 0 {
		e.need(10)
	}
	if e.r.Int(70)&closedPolyline != 0 {
		e.join(&c, c.first)
	}
	if c.started && differs(elevation, e.elevation, positionNoise) {
		e.put(38, 0, e.elevation, 43, 70, 90)
	}
}

// polyline is what the vertices of a POLYLINE need of it.
type polyline struct {
	chain
	flags int
	// head holds the elevation, as the z of a point that has no other use.
	head       spot
	headRecord tags.Record
}

func polylineWidths(e *Editor) { e.each((*Editor).length, 40, 41) }

func (e *Editor) startPolyline() polyline {
	return polyline{flags: e.r.Int(70), head: e.read(e.r.Find(10)), headRecord: e.r}
}

func (e *Editor) vertex(l *polyline) {
	flags := e.r.Int(70)
	switch {
	case flags&polyfaceVertex != 0 && flags&meshVertex == 0:
		// A face, which only lists vertices by their numbers.
	case l.flags&inSpace != 0:
		e.point(e.need(10))
	default:
		s := e.read(e.need(10))
		p := space.Vec{X: s.X, Y: s.Y, Z: cmp.Or(s.Z, l.head.Z)}
		// Some programs give each vertex of a flat polyline its own height.
		e.hasElevation = e.hasElevation && p.Z == l.last.given.Z
		moved := e.extend(&l.chain, p)
		if e.writeFlat(s, moved); s.Z != 0 {
			e.writeHeight(s, moved.Z)
		}
		e.bend(&l.chain, e.r.Find(42))
		e.each((*Editor).length, 40, 41)
		e.degrees(e.r.Find(50))
	}
}

func (e *Editor) endPolyline(l *polyline) {
	if !l.started {
		return
	}
	if l.flags&closedPolyline != 0 {
		e.join(&l.chain, l.first)
	}
	if e.r = l.headRecord; l.first.given.Z == l.head.Z {
		e.writeHeight(l.head, l.first.moved.Z)
	}
}
