// Package atlas has the outlines of the world's land and countries, from Natural
// Earth 4.1.0 (public domain). They are good to a few kilometres.
//
// countries.bin is a list of rings. Each has six varints (west, south, east, north, and
// the lengths of the next two parts), its country's name, and its steps in
// longitude and latitude as varints. Angles are in hundredths of a degree.
package atlas

import (
	_ "embed"
	"encoding/binary"
	"iter"
	"math"
)

const stepsPerDegree = 100

//go:embed countries.bin
var countries []byte

// World is the land as the data of an SVG path, a degree to a unit, from 180° W and 90° N.
//
//go:embed world.txt
var World string

// Point is a longitude and a latitude in degrees.
type Point = [2]float64

// View is a box of longitudes and latitudes. It may reach beyond the 180th meridian.
type View struct{ Low, High Point }

// Countries yields each ring that reaches into the view, cut to it, with its
// country's name. An enclave is a ring of both its countries. The next ring
// overwrites the one before.
func Countries(v View) iter.Seq2[string, []Point] {
	return func(yield func(string, []Point) bool) {
		var ring, spare []Point
		for rest := countries; len(rest) > 0; {
			var head [6]int64
			for i := range head {
				head[i], rest = varint(rest)
			}
			name, steps := rest[:head[4]], rest[head[4]:][:head[5]]
			rest = rest[head[4]+head[5]:]
			for turnDeg := -720.0; turnDeg <= 720; turnDeg += 360 {
				if degrees(head[0])+turnDeg > v.High[0] || degrees(head[2])+turnDeg < v.Low[0] || degrees(head[1]) > v.High[1] || degrees(head[3]) < v.Low[1] {
					continue
				}
				ring = v.decode(ring[:0], steps, turnDeg)
				for side := range 4 {
					ring, spare = v.clip(spare[:0], ring, side), ring
				}
				if !isSliver(ring) && !yield(string(name), ring) {
					return
				}
			}
		}
	}
}

// isSliver recognises what clipping leaves of a ring that only bends round the view.
func isSliver(ring []Point) bool {
	_, area := Centroid(ring)
	return !(area > 1e-9)
}

// Centroid returns the centre of a ring, and its area in square degrees.
func Centroid(ring []Point) (centre Point, area float64) {
	for i := 2; i < len(ring); i++ {
		a, b, c := ring[0], ring[i-1], ring[i]
		part := ((b[0]-a[0])*(c[1]-a[1]) - (c[0]-a[0])*(b[1]-a[1])) / 2
		centre, area = Point{centre[0] + part*(a[0]+b[0]+c[0])/3, centre[1] + part*(a[1]+b[1]+c[1])/3}, area+part
	}
	return Point{centre[0] / area, centre[1] / area}, math.Abs(area)
}

func varint(data []byte) (int64, []byte) {
	v, n := binary.Varint(data)
	return v, data[n:]
}

func degrees(steps int64) float64 { return float64(steps) / stepsPerDegree }

// decode appends a ring, less the points that lie beyond one side of the view
// together with both their neighbours.
func (v View) decode(ring []Point, steps []byte, turnDeg float64) []Point {
	var beyond [2]uint8
	for x, y := int64(0), int64(0); len(steps) > 0; {
		var dx, dy int64
		dx, steps = varint(steps)
		dy, steps = varint(steps)
		x, y = x+dx, y+dy
		p, sides := Point{degrees(x) + turnDeg, degrees(y)}, uint8(0)
		for side := range 4 {
			if v.inside(p, side) < 0 {
				sides |= 1 << side
			}
		}
		if beyond[0]&beyond[1]&sides != 0 {
			ring[len(ring)-1], beyond[1] = p, sides
		} else {
			ring, beyond = append(ring, p), [2]uint8{beyond[1], sides}
		}
	}
	return ring
}

// inside returns how far a point lies within a side: west, south, east or north.
func (v View) inside(p Point, side int) float64 {
	if side < 2 {
		return p[side] - v.Low[side]
	}
	return v.High[side-2] - p[side-2]
}

// clip appends what lies within one side of the view (Sutherland and Hodgman, 1974).
func (v View) clip(kept, ring []Point, side int) []Point {
	for i, p := range ring {
		before := ring[(i+len(ring)-1)%len(ring)]
		from, to := v.inside(before, side), v.inside(p, side)
		if (from < 0) != (to < 0) {
			share := from / (from - to)
			kept = append(kept, Point{before[0] + share*(p[0]-before[0]), before[1] + share*(p[1]-before[1])})
		}
		if to >= 0 {
			kept = append(kept, p)
		}
	}
	return kept
}
