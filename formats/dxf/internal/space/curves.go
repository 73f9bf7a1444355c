package space

import (
	"math"
	"slices"
)

// minBulge is the flattest bulge that counts as an arc. Below it the arc strays
// less than a millionth of its chord, and its centre cannot be computed well.
const minBulge = 1e-6

// Bulge returns the arc from p to q whose bulge, the tangent of a quarter of its
// sweep, is given. ok is false for a straight segment.
func Bulge(p, q Vec, bulge float64) (centre Vec, sweepRad float64, ok bool) {
	chord := q.Sub(p)
	if math.Abs(bulge) < minBulge || chord.OnAxis() {
		return Vec{}, 0, false
	}
	left := Vec{X: -chord.Y, Y: chord.X}
	return p.Add(chord.Times(0.5)).Add(left.Times((1/bulge - bulge) / 4)), 4 * math.Atan(bulge), true
}

// Sweep returns the anticlockwise turn from one angle to another. Angles a whole
// turn apart give a whole turn, and equal ones none.
func Sweep(fromRad, toRad float64) float64 {
	const noise = 1e-9
	if fromRad == toRad {
		return 0
	}
	sweep := math.Mod(toRad-fromRad, 2*math.Pi)
	if sweep < noise {
		sweep += 2 * math.Pi
	}
	return min(sweep, 2*math.Pi)
}

// MaxDegree is twice what AutoCAD draws.
const MaxDegree = 25

// Spline is a non-uniform rational B-spline.
type Spline struct {
	Degree  int
	Control []Vec
	// Weights may be empty.
	Knots, Weights []float64
}

// Valid reports whether the counts and values define a curve.
func (s *Spline) Valid() bool {
	return s.Degree >= 1 && s.Degree <= MaxDegree && len(s.Control) > s.Degree &&
		len(s.Knots) == len(s.Control)+s.Degree+1 && slices.IsSorted(s.Knots) && s.Knots[s.Degree] < s.Knots[len(s.Control)] &&
		(len(s.Weights) == 0 || len(s.Weights) == len(s.Control) && slices.Min(s.Weights) > 0)
}

// at evaluates one span by de Boor's algorithm.
func (s *Spline) at(span int, t float64) Vec {
	var points [MaxDegree + 1]Vec
	var weights [MaxDegree + 1]float64
	first := span - s.Degree
	for j := range s.Degree + 1 {
		if weights[j] = 1; len(s.Weights) > 0 {
			weights[j] = s.Weights[first+j]
		}
		points[j] = s.Control[first+j].Times(weights[j])
	}
	for round := 1; round <= s.Degree; round++ {
		for j := s.Degree; j >= round; j-- {
			from, to := s.Knots[first+j], s.Knots[span+j+1-round]
			share := (t - from) / (to - from)
			points[j] = points[j-1].Times(1 - share).Add(points[j].Times(share))
			weights[j] = weights[j-1]*(1-share) + weights[j]*share
		}
	}
	return points[s.Degree].Times(1 / weights[s.Degree])
}

// Flatten yields the vertices of lines that stay within the tolerance of a valid
// spline, until yield returns false.
func (s *Spline) Flatten(tolerance float64, yield func(Vec) bool) {
	const maxHalvings = 16
	var halve func(span int, from, to float64, p, q Vec, depth int) bool
	halve = func(span int, from, to float64, p, q Vec, depth int) bool {
		straight := true
		// The farthest point lies between the three that are tried, hence the margin.
		for k := 1.0; k < 4 && straight && depth < maxHalvings; k++ {
			straight = !(distanceToSegment(s.at(span, from+(to-from)*k/4), p, q) > 0.8*tolerance)
		}
		if straight {
			return yield(q)
		}
		half := (from + to) / 2
		middle := s.at(span, half)
		return halve(span, from, half, p, middle, depth+1) && halve(span, half, to, middle, q, depth+1)
	}
	for span := s.Degree; span < len(s.Control); span++ {
		if from, to := s.Knots[span], s.Knots[span+1]; from < to {
			p := s.at(span, from)
			if from == s.Knots[s.Degree] && !yield(p) || !halve(span, from, to, p, s.at(span, to), 0) {
				return
			}
		}
	}
}

func distanceToSegment(x, p, q Vec) float64 {
	chord, share := q.Sub(p), 0.0
	if square := chord.Dot(chord); square > 0 {
		share = max(0, min(x.Sub(p).Dot(chord)/square, 1))
	}
	return x.Sub(p).Sub(chord.Times(share)).Len()
}

// Through returns the cubic spline through the points, with the chords' lengths
// as its parameter. It has the given directions at its ends, or no curvature at
// an end whose direction is null. It is not valid for fewer than two points.
func Through(points []Vec, startDirection, endDirection Vec) Spline {
	points = slices.Compact(points)
	last := len(points) - 1
	if last < 1 {
		return Spline{}
	}
	chord := func(i int) (length float64, direction Vec) {
		d := points[i+1].Sub(points[i])
		return d.Len(), d.WithLen(1)
	}
	// The slopes solve a tridiagonal system, here by elimination in one sweep.
	slopes, upper := make([]Vec, last+1), make([]float64, last+1)
	for i := range slopes {
		var right Vec
		below, on, above := 0.0, 1.0, 0.0
		switch {
		case i == 0 && startDirection != Vec{}:
			right = startDirection.WithLen(1)
		case i == last && endDirection != Vec{}:
			right = endDirection.WithLen(1)
		case i == 0:
			_, d := chord(0)
			on, above, right = 2, 1, d.Times(3)
		case i == last:
			_, d := chord(i - 1)
			below, on, right = 1, 2, d.Times(3)
		default:
			h0, d0 := chord(i - 1)
			h1, d1 := chord(i)
			below, on, above, right = h1, 2*(h0+h1), h0, d0.Times(3*h1).Add(d1.Times(3*h0))
		}
		if i > 0 {
			on, right = on-below*upper[i-1], right.Sub(slopes[i-1].Times(below))
		}
		upper[i], slopes[i] = above/on, right.Times(1/on)
	}
	for i := last - 1; i >= 0; i-- {
		slopes[i] = slopes[i].Sub(slopes[i+1].Times(upper[i]))
	}
	s, t := Spline{Degree: 3, Control: []Vec{points[0]}, Knots: []float64{0, 0, 0, 0}}, 0.0
	for i := range last {
		h, _ := chord(i)
		t += h
		s.Control = append(s.Control, points[i].Add(slopes[i].Times(h/3)), points[i+1].Sub(slopes[i+1].Times(h/3)), points[i+1])
		s.Knots = append(s.Knots, t, t, t)
	}
	s.Knots = append(s.Knots, t)
	return s
}
