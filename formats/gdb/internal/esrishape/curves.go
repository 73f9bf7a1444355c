package esrishape

import (
	"errors"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// The kinds of curve.
const circularArc, bezier, ellipticArc = 1, 4, 5

var errCurve = errors.New("the shape has a curve of an unknown kind, or one that does not meet its ends; run Densify")

// curve is what lies between a vertex and the next.
type curve struct {
	kind   uint64
	values [5]float64
	flags  uint64
}

func (d *Decoder) readCurves(count uint64) (map[int32]curve, error) {
	in, curves := &d.in, map[int32]curve{}
	for ; count > 0 && !in.Short; count-- {
		start, c := in.Varuint(), curve{kind: in.Varuint()}
		values := [...]int{circularArc: 2, bezier: 4, ellipticArc: 5}
		if c.kind >= uint64(len(values)) || values[c.kind] == 0 || start >= uint64(len(d.stored.X)) {
			return nil, errCurve
		}
		for i := range values[c.kind] {
			c.values[i] = in.Float()
		}
		if c.kind != bezier {
			c.flags = in.Uint(4)
		}
		curves[int32(start)] = c
	}
	return curves, nil
}

// drawCurves appends the stored vertices, with those that their curves put between them.
func (d *Decoder) drawCurves(b *formats.Batch, count uint64) error {
	curves, err := d.readCurves(count)
	if err != nil {
		return err
	}
	limit := len(b.X) + shape.MaxVertices
	for _, p := range d.stored.Parts {
		start := int32(len(b.X))
		for i := p.Vertices.Start; i < p.Vertices.End; i++ {
			d.add(b, d.storedAt(i))
			if c, curved := curves[i]; curved && i+1 < p.Vertices.End {
				s := segment{d, b, d.storedAt(i), d.storedAt(i + 1), limit}
				if err := s.draw(c); err != nil {
					return err
				}
			}
		}
		b.Parts = append(b.Parts, formats.Part{Vertices: formats.Span{Start: start, End: int32(len(b.X))}})
	}
	return nil
}

func (d *Decoder) storedAt(i int32) vertex {
	v := vertex{x: d.stored.X[i], y: d.stored.Y[i]}
	if d.HasZ {
		v.z = d.stored.Z[i]
	}
	if d.HasM {
		v.m = d.stored.M[i]
	}
	return v
}

// segment adds the vertices between two that are stored.
type segment struct {
	*Decoder
	b        *formats.Batch
	from, to vertex
	// limit is the most vertices that the batch may come to.
	limit int
}

func (s segment) draw(c curve) error {
	switch c.kind {
	case circularArc:
		s.arc(c)
		return nil
	case bezier:
		return s.bezier(c)
	}
	return s.ellipse(c)
}

// between adds a point, with the height and measure of that share of the way.
func (s segment) between(share, x, y float64) {
	s.add(s.b, vertex{x, y, s.from.z + share*(s.to.z-s.from.z), s.from.m + share*(s.to.m-s.from.m)})
}

func (s segment) middle(share, x, y float64) {
	s.b.ArcMiddles = append(s.b.ArcMiddles, int32(len(s.b.X)))
	s.between(share, x, y)
}

func (s segment) isClosed() bool { return s.from.x == s.to.x && s.from.y == s.to.y }

// sweep returns the turn from one angle to another; a whole one if the ends meet.
func (s segment) sweep(fromRad, toRad float64, anticlockwise bool) float64 {
	turn := math.Mod(toRad-fromRad+4*math.Pi, 2*math.Pi)
	switch {
	case !anticlockwise:
		return turn - 2*math.Pi
	case s.isClosed():
		return 2 * math.Pi
	}
	return turn
}

// arc is given by a point on it or, in older files, by its centre.
func (s segment) arc(c curve) {
	const empty, anticlockwise, line, point, throughPoint = 1, 1 << 3, 1 << 5, 1 << 6, 1 << 7
	if c.flags&(empty|line|point) != 0 {
		return
	}
	x, y := c.values[0], c.values[1]
	if c.flags&throughPoint != 0 {
		a, curved := shape.ArcThrough([3]float64{s.from.x, x, s.to.x}, [3]float64{s.from.y, y, s.to.y})
		if !curved {
			return
		}
		if !s.isClosed() {
			s.middle(a.MiddleRad/a.SweepRad, x, y)
			return
		}
		x, y = a.CentreX, a.CentreY
	}
	a := shape.Arc{CentreX: x, CentreY: y, StartRad: math.Atan2(s.from.y-y, s.from.x-x)}
	a.Radius = (math.Hypot(s.from.x-x, s.from.y-y) + math.Hypot(s.to.x-x, s.to.y-y)) / 2
	sweepRad := s.sweep(a.StartRad, math.Atan2(s.to.y-y, s.to.x-x), c.flags&anticlockwise != 0)
	// Three points cannot tell which way a whole circle runs, so that is two arcs.
	steps := 2
	if s.isClosed() {
		steps = 4
	}
	for i := 1; i < steps; i++ {
		share := float64(i) / float64(steps)
		if x, y := a.At(share * sweepRad); i%2 == 1 {
			s.middle(share, x, y)
		} else {
			s.between(share, x, y)
		}
	}
}

// chords adds the ends of equal steps along a curve whose second derivative, by a
// parameter from 0 to 1, is at most bend. Over a step h it then strays bend·h²/8 at most.
func (s segment) chords(bend float64, at func(t float64) (x, y float64)) error {
	const atLeast = 8
	n := max(math.Ceil(math.Sqrt(bend/8/s.Tolerance)), atLeast)
	if !(n <= float64(s.limit-len(s.b.X))) {
		return ErrTooLarge
	}
	for i := 1.0; i < n; i++ {
		x, y := at(i / n)
		s.between(i/n, x, y)
	}
	s.Straightened++
	return nil
}

func (s segment) bezier(c curve) error {
	x, y := [4]float64{s.from.x, c.values[0], c.values[2], s.to.x}, [4]float64{s.from.y, c.values[1], c.values[3], s.to.y}
	bend := 6 * max(math.Hypot(x[0]-2*x[1]+x[2], y[0]-2*y[1]+y[2]), math.Hypot(x[1]-2*x[2]+x[3], y[1]-2*y[2]+y[3]))
	return s.chords(bend, func(t float64) (float64, float64) {
		u := 1 - t
		cubic := func(p [4]float64) float64 { return u*u*u*p[0] + 3*u*u*t*p[1] + 3*u*t*t*p[2] + t*t*t*p[3] }
		return cubic(x), cubic(y)
	})
}

// ellipse is given by its centre, the rotation and half-length of its major axis, and the ratio of its axes.
func (s segment) ellipse(c curve) error {
	const empty, line, point, centreTo, centreFrom, anticlockwise = 1, 1 << 6, 1 << 7, 1 << 9, 1 << 10, 1 << 11
	if c.flags&(empty|line|point) != 0 {
		return nil
	}
	centreX, centreY, major, minor := c.values[0], c.values[1], c.values[3], c.values[3]*c.values[4]
	sin, cos := math.Sincos(c.values[2])
	var anglesRad [2]float64
	for i, end := range [...]vertex{s.from, s.to} {
		dx, dy := end.x-centreX, end.y-centreY
		u, v := (dx*cos+dy*sin)/major, (dy*cos-dx*sin)/minor
		// The ends are rounded to the layer's resolution.
		if miss := math.Abs((math.Hypot(u, v) - 1) * minor); c.flags&(centreTo|centreFrom) != 0 || !(miss <= 10*max(s.Tolerance, 1/s.X.Scale)) {
			return errCurve
		}
		anglesRad[i] = math.Atan2(v, u)
	}
	sweepRad := s.sweep(anglesRad[0], anglesRad[1], c.flags&anticlockwise != 0)
	return s.chords(max(math.Abs(major), math.Abs(minor))*sweepRad*sweepRad, func(t float64) (float64, float64) {
		v, u := math.Sincos(anglesRad[0] + t*sweepRad)
		return centreX + major*u*cos - minor*v*sin, centreY + major*u*sin + minor*v*cos
	})
}
