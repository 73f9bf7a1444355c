// Package hull tells quickly which points lie outside a convex polygon, and how far.
package hull

import (
	"cmp"
	"math"
	"slices"
)

// Point is a place in the plane.
type Point = [2]float64

// strips is the number of upright strips that the hull is cut into. All but
// about one point in a hundred is settled by a look at its strip.
const strips = 256

// strip bounds y across its width. Between inLow and inHigh a point is inside;
// beyond outLow and outHigh it is outside by more than the margin.
type strip struct{ inLow, inHigh, outLow, outHigh float64 }

// Hull is the convex hull of some points. It may be a line or a single point.
type Hull struct {
	// Corners runs anticlockwise.
	Corners []Point

	margin                float64
	left, right, perWidth float64
	strips                [strips]strip
	// spine holds, for each strip, the span of the hull at its left edge.
	spine [strips][2]float64
}

// New returns the hull of at least one point. What lies within margin of it
// counts as inside.
func New(points []Point, margin float64) *Hull {
	sorted := slices.Clone(points)
	slices.SortFunc(sorted, func(a, b Point) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	sorted = slices.Compact(sorted)
	h := &Hull{Corners: sorted, margin: margin, left: sorted[0][0], right: sorted[len(sorted)-1][0]}
	if len(sorted) > 2 {
		lower := chain(sorted)
		slices.Reverse(sorted)
		h.Corners = append(lower, chain(sorted)...)
	}
	width := (h.right - h.left) / strips
	h.perWidth = 1 / width
	for i := range h.strips {
		x := h.left + float64(i)*width
		low, high := h.span(x, x)
		nextLow, nextHigh := h.span(min(x+width, h.right), min(x+width, h.right))
		outLow, outHigh := h.span(x-margin, x+width+margin)
		h.strips[i] = strip{max(low, nextLow), min(high, nextHigh), outLow - margin, outHigh + margin}
		h.spine[i] = [2]float64{low, high}
	}
	return h
}

// chain returns one side of the hull, without its last corner (Andrew's monotone chain).
func chain(sorted []Point) []Point {
	var side []Point
	for _, p := range sorted {
		for len(side) >= 2 && cross(side[len(side)-2], side[len(side)-1], p) <= 0 {
			side = side[:len(side)-1]
		}
		side = append(side, p)
	}
	return side[:len(side)-1]
}

// cross is positive where p lies to the left of the line from a to b.
func cross(a, b, p Point) float64 { return (b[0]-a[0])*(p[1]-a[1]) - (b[1]-a[1])*(p[0]-a[0]) }

// span returns the range of y that the hull has between two values of x.
func (h *Hull) span(from, to float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	a := h.Corners[len(h.Corners)-1]
	for _, b := range h.Corners {
		if b[0] >= from && b[0] <= to {
			low, high = min(low, b[1]), max(high, b[1])
		}
		for _, x := range [2]float64{from, to} {
			if (a[0] < x) != (b[0] < x) {
				y := a[1] + (x-a[0])/(b[0]-a[0])*(b[1]-a[1])
				low, high = min(low, y), max(high, y)
			}
		}
		a = b
	}
	return low, high
}

// Outside counts the points beyond the hull, and returns the greatest distance,
// if that exceeds farthest. Points with a NaN do not count.
func (h *Hull) Outside(x, y []float64, farthest float64) (int, float64) {
	outside := 0
	y = y[:len(x)]
	for i, px := range x {
		py, column := y[i], 0
		var certain bool
		if t := (px - h.left) * h.perWidth; t >= 0 && t < strips {
			column = int(t)
			s := &h.strips[uint8(column)]
			if py >= s.inLow && py <= s.inHigh {
				continue
			}
			certain = py < s.outLow || py > s.outHigh
		} else if certain = px < h.left-h.margin || px > h.right+h.margin; px > h.left {
			column = strips - 1
		}
		if certain {
			// Any point of the hull bounds the distance, which mostly spares the search.
			dx := px - h.left - float64(column)*(h.right-h.left)/strips
			dy := max(h.spine[column][0]-py, py-h.spine[column][1], 0)
			if dx*dx+dy*dy <= farthest*farthest {
				outside++
				continue
			}
		}
		if d := h.distance(Point{px, py}); d > h.margin && !math.IsInf(d, 0) {
			outside, farthest = outside+1, max(farthest, d)
		}
	}
	return outside, farthest
}

// distance is 0 inside the hull.
func (h *Hull) distance(p Point) float64 {
	least, thin := math.Inf(1), len(h.Corners) < 3
	a := h.Corners[len(h.Corners)-1]
	for _, b := range h.Corners {
		if thin || cross(a, b, p) < 0 {
			ex, ey, dx, dy := b[0]-a[0], b[1]-a[1], p[0]-a[0], p[1]-a[1]
			if along := ex*dx + ey*dy; along > 0 {
				t := min(along/(ex*ex+ey*ey), 1)
				dx, dy = dx-t*ex, dy-t*ey
			}
			least = min(least, dx*dx+dy*dy)
		}
		a = b
	}
	if math.IsInf(least, 1) {
		return 0
	}
	return math.Sqrt(least)
}
