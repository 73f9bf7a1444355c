// Package atlas has the outlines of the world's land and countries, from Natural
// Earth 4.1.0 (public domain). They are good to a few kilometres.
//
// The data is a list of rings. Each has six varints (west, south, east, north, and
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

var (
	//go:embed countries.bin
	countries []byte
	//go:embed land.bin
	land []byte
)

// Point is a longitude and a latitude in degrees.
type Point = [2]float64

// View is a box of longitudes and latitudes. It may reach beyond the 180th meridian.
type View struct{ Low, High Point }

// Countries yields each ring that reaches into the view, cut to it, with its
// country's name. An enclave is a ring of both its countries.
func Countries(v View) iter.Seq2[string, []Point] { return rings(countries, v) }

// Land is like Countries for the coasts alone, at a coarser scale and without names.
func Land(v View) iter.Seq2[string, []Point] { return rings(land, v) }

func rings(data []byte, v View) iter.Seq2[string, []Point] {
	return func(yield func(string, []Point) bool) {
		for rest := data; len(rest) > 0; {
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
				if ring := v.clip(decode(steps, turnDeg)); !isSliver(ring) && !yield(string(name), ring) {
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

func decode(steps []byte, turnDeg float64) []Point {
	ring := make([]Point, 0, len(steps)/2)
	for x, y := int64(0), int64(0); len(steps) > 0; {
		var dx, dy int64
		dx, steps = varint(steps)
		dy, steps = varint(steps)
		x, y = x+dx, y+dy
		ring = append(ring, Point{degrees(x) + turnDeg, degrees(y)})
	}
	return ring
}

// clip cuts a ring to the view, one side after another (Sutherland and Hodgman, 1974).
func (v View) clip(ring []Point) []Point {
	for side := range 4 {
		axis, limit, sign := side%2, v.Low[side%2], 1.0
		if side >= 2 {
			limit, sign = v.High[axis], -1
		}
		var kept []Point
		for i, p := range ring {
			before := ring[(i+len(ring)-1)%len(ring)]
			from, to := sign*(before[axis]-limit), sign*(p[axis]-limit)
			if (from < 0) != (to < 0) {
				share := from / (from - to)
				kept = append(kept, Point{before[0] + share*(p[0]-before[0]), before[1] + share*(p[1]-before[1])})
			}
			if to >= 0 {
				kept = append(kept, p)
			}
		}
		ring = kept
	}
	return ring
}
