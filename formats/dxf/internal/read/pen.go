package read

import (
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/formats/internal/shape"
)

// pen adds the vertices and parts of a shape to a batch.
type pen struct {
	b *formats.Batch
	// toWorld maps the coordinates of the current block, and plane is the current entity's.
	toWorld   space.Affine
	plane     space.Axes
	keepArcs  bool
	tolerance float64
	// budget is how many more vertices the file may have.
	budget int64

	// start is where the entity's shape begins, and partStart its current part.
	start     cursor
	partStart int32
	// heights go to the batch once the shape is whole, if it has any.
	heights []float64
	// curves counts the entity's curves that became lines.
	curves  int64
	problem string
}

// cursor is a state of the batch to go back to.
type cursor struct{ vertices, parts, middles int32 }

func (p *pen) begin() {
	b := p.b
	p.start = cursor{int32(len(b.X)), int32(len(b.Parts)), int32(len(b.ArcMiddles))}
	p.undo()
	p.problem = ""
}

// undo takes the entity's shape out of the batch again.
func (p *pen) undo() {
	b := p.b
	b.X, b.Y, b.Parts, b.ArcMiddles = b.X[:p.start.vertices], b.Y[:p.start.vertices], b.Parts[:p.start.parts], b.ArcMiddles[:p.start.middles]
	p.heights, p.partStart, p.curves = p.heights[:0], p.start.vertices, 0
}

func (p *pen) fail(format string, args ...any) {
	if p.problem == "" {
		p.problem = fmt.Sprintf(format, args...)
	}
}

func (p *pen) number(r tags.Record, i int) float64 {
	v, ok := r.Number(i)
	if !ok && i >= 0 {
		p.fail("its code %d holds %.30q, which is no number", r.Tags[i].Code, r.Word(i))
	}
	return v
}

func (p *pen) need(r tags.Record, code int32) int {
	i := r.Find(code)
	if i < 0 {
		p.fail("it lacks its code %d", code)
	}
	return i
}

// value reads a number that the entity cannot do without.
func (p *pen) value(r tags.Record, code int32) float64 { return p.number(r, p.need(r, code)) }

// optional reads a number whose default is 0.
func (p *pen) optional(r tags.Record, code int32) float64 { return p.number(r, r.Find(code)) }

// flatAt reads the x at an index, with its y.
func (p *pen) flatAt(r tags.Record, i int) space.Vec {
	if i < 0 {
		return space.Vec{}
	}
	y := r.Partner(i, 10)
	if y < 0 {
		p.fail("its x in code %d has no y", r.Tags[i].Code)
	}
	return space.Vec{X: p.number(r, i), Y: p.number(r, y)}
}

func (p *pen) pointAt(r tags.Record, i int) space.Vec {
	v := p.flatAt(r, i)
	if i >= 0 {
		v.Z = p.number(r, r.Partner(i, 20))
	}
	return v
}

func (p *pen) point(r tags.Record, code int32) space.Vec { return p.pointAt(r, p.need(r, code)) }

// points reads every point with a code.
func (p *pen) points(r tags.Record, code int32) (all []space.Vec) {
	for i, t := range r.Tags {
		if t.Code == code {
			all = append(all, p.pointAt(r, i))
		}
	}
	return all
}

func (p *pen) numbers(r tags.Record, code int32) (all []float64) {
	for i, t := range r.Tags {
		if t.Code == code {
			all = append(all, p.number(r, i))
		}
	}
	return all
}

// usePlane makes the following coordinates those of an entity's OCS.
func (p *pen) usePlane(r tags.Record) {
	p.plane = space.Plane(space.Vec{X: p.optional(r, 210), Y: p.optional(r, 220), Z: p.optional(r, 230)})
}

func (p *pen) position(v space.Vec) space.Vec { return p.toWorld.Point(p.plane.Out(v)) }

func (p *pen) vector(v space.Vec) space.Vec { return p.toWorld.Out(p.plane.Out(v)) }

// to adds a vertex. It is false if the shape can take no more.
func (p *pen) to(v space.Vec) bool {
	at := p.position(v)
	const beyondAnyPlace = 1e100
	switch p.budget--; {
	case !(math.Abs(at.X)+math.Abs(at.Y)+math.Abs(at.Z) < beyondAnyPlace):
		p.fail("a coordinate is out of all range")
	case len(p.heights) == shape.MaxVertices:
		p.fail("it has more than %d vertices, which is the limit", shape.MaxVertices)
	}
	if p.problem != "" || p.budget < 0 {
		return false
	}
	p.b.X, p.b.Y, p.heights = append(p.b.X, at.X), append(p.b.Y, at.Y), append(p.heights, at.Z)
	return true
}

// meets reports whether a vertex of the current part lies at a position, as near
// as the ends of computed curves do.
func (p *pen) meets(i int32, at space.Vec) bool {
	return i >= p.partStart && int(i) < len(p.b.X) &&
		at.Sub(space.Vec{X: p.b.X[i], Y: p.b.Y[i], Z: p.heights[i-p.start.vertices]}).Len() < p.tolerance/100
}

// join is to for the start of an edge, which is mostly where the last one ended.
func (p *pen) join(v space.Vec) bool { return p.meets(int32(len(p.b.X))-1, p.position(v)) || p.to(v) }

// within adds what lies between the ends of the curve centre + a cos t + b sin t.
func (p *pen) within(centre, a, b space.Vec, startRad, sweepRad float64) {
	at := func(share float64) space.Vec {
		sin, cos := math.Sincos(startRad + share*sweepRad)
		return centre.Add(a.Times(cos)).Add(b.Times(sin))
	}
	u, v := p.vector(a), p.vector(b)
	radius := max(u.Len(), v.Len())
	const noise = 1e-9
	circular := math.Abs(u.Len()-v.Len())+math.Abs(u.Z)+math.Abs(v.Z) < noise*radius && math.Abs(u.Dot(v)) < noise*radius*radius
	if !circular || !p.keepArcs {
		// Axes that are not at right angles, as in a stretched block, reach further.
		n := shape.Chords(math.Sqrt(radius*radius+math.Abs(u.Dot(v))), sweepRad, p.tolerance)
		for k := 1; k < n; k++ {
			if !p.to(at(float64(k) / float64(n))) {
				break
			}
		}
		p.curves++
		return
	}
	// Three points tell little of a circle if its ends are close.
	steps := 2
	if math.Abs(sweepRad) > 1.5*math.Pi {
		steps = 4
	}
	for k := 1; k < steps && p.to(at(float64(k)/float64(steps))); k++ {
		if k%2 == 1 {
			p.b.ArcMiddles = append(p.b.ArcMiddles, int32(len(p.b.X))-1)
		}
	}
}

// curve is within, with the ends.
func (p *pen) curve(centre, a, b space.Vec, startRad, sweepRad float64) {
	at := func(rad float64) space.Vec { return centre.Add(a.Times(math.Cos(rad))).Add(b.Times(math.Sin(rad))) }
	p.join(at(startRad))
	p.within(centre, a, b, startRad, sweepRad)
	if math.Abs(sweepRad) > 2*math.Pi-1e-9 {
		sweepRad = 0
	}
	p.to(at(startRad + sweepRad))
}

// corner is a vertex of a polyline, with the bulge of the segment that starts at it.
type corner struct {
	space.Vec
	bulge float64
}

func (p *pen) polyline(corners []corner, closed bool) {
	if len(corners) > 1 && closed && corners[0].Vec != corners[len(corners)-1].Vec {
		corners = append(corners, corners[0])
	}
	for i, c := range corners {
		if !p.to(c.Vec) || i+1 == len(corners) {
			return
		}
		if centre, sweepRad, ok := space.Bulge(c.Vec, corners[i+1].Vec, c.bulge); ok {
			centre.Z = c.Z
			a := c.Sub(centre)
			p.within(centre, a, space.Vec{X: -a.Y, Y: a.X}, 0, sweepRad)
		}
	}
}

func (p *pen) spline(s space.Spline) {
	if !s.Valid() {
		p.fail("its degree, knots, weights and points define no spline")
		return
	}
	stretch := max(p.toWorld.X.Len(), p.toWorld.Y.Len(), p.toWorld.Z.Len())
	s.Flatten(p.tolerance/stretch, func(v space.Vec) bool {
		// A vertex of a spline takes far longer to find than one of an arc.
		p.budget -= int64(s.Degree * s.Degree)
		return p.join(v) && p.budget >= 0
	})
	p.curves++
}

// endLine ends a part. One of a single vertex is a line of no length.
func (p *pen) endLine() {
	if int(p.partStart) == len(p.b.X)-1 {
		p.repeatFirst()
	}
	p.endPart()
}

// endRing closes a part, and drops it if it has no area.
func (p *pen) endRing() {
	b, first := p.b, p.partStart
	if last := int32(len(b.X)) - 1; last > first && p.meets(last, space.Vec{X: b.X[first], Y: b.Y[first], Z: p.heights[first-p.start.vertices]}) {
		p.cutTo(last)
	}
	if len(b.X)-int(first) < 3 {
		p.cutTo(first)
		return
	}
	p.repeatFirst()
	p.endPart()
}

func (p *pen) cutTo(end int32) {
	b := p.b
	b.X, b.Y, p.heights = b.X[:end], b.Y[:end], p.heights[:end-p.start.vertices]
	for n := len(b.ArcMiddles); n > 0 && b.ArcMiddles[n-1] >= end; n-- {
		b.ArcMiddles = b.ArcMiddles[:n-1]
	}
}

func (p *pen) repeatFirst() {
	b, first := p.b, p.partStart
	b.X, b.Y, p.heights = append(b.X, b.X[first]), append(b.Y, b.Y[first]), append(p.heights, p.heights[first-p.start.vertices])
}

func (p *pen) endPart() {
	if end := int32(len(p.b.X)); end > p.partStart {
		p.b.Parts, p.partStart = append(p.b.Parts, formats.Part{Vertices: formats.Span{Start: p.partStart, End: end}}), end
	}
}

// parts returns those of the entity's shape.
func (p *pen) parts() []formats.Part { return p.b.Parts[p.start.parts:] }
