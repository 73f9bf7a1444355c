package shape

import (
	"math"
	"slices"

	"geowatchd/formats"
)

// ArcMiddles returns the part of Batch.ArcMiddles that lies in a run of vertices.
func ArcMiddles(b *formats.Batch, v formats.Span) []int32 {
	from, _ := slices.BinarySearch(b.ArcMiddles, v.Start)
	to, _ := slices.BinarySearch(b.ArcMiddles, v.End)
	return b.ArcMiddles[from:to]
}

// Tolerance returns formats.ArcToleranceM in the unit of the axes. Where that is
// unknown it takes a unit for a metre, which is on the safe side for feet.
func Tolerance(axes formats.Axes) float64 {
	const metresPerDegree = 111_320
	switch {
	case axes.Kind == formats.Geographic && axes.DegreesPerUnit > 0:
		return formats.ArcToleranceM / metresPerDegree / axes.DegreesPerUnit
	case axes.Kind == formats.Geographic:
		return formats.ArcToleranceM / metresPerDegree
	case axes.MetresPerUnit > 0:
		return formats.ArcToleranceM / axes.MetresPerUnit
	}
	return formats.ArcToleranceM
}

// Arc is part of a circle. Angles run anticlockwise from the x axis.
type Arc struct {
	CentreX, CentreY, Radius float64
	// SweepRad is negative for a clockwise arc. MiddleRad is the share of it up to the middle point.
	StartRad, SweepRad, MiddleRad float64
}

// ArcThrough returns the arc from the first point through the second to the
// third: a whole circle if it ends where it starts. ok is false for a straight line.
func ArcThrough(x, y [3]float64) (a Arc, ok bool) {
	// About the first point, so that large coordinates do not cancel.
	bx, by, cx, cy := x[1]-x[0], y[1]-y[0], x[2]-x[0], y[2]-y[0]
	if cx == 0 && cy == 0 {
		return Arc{x[0] + bx/2, y[0] + by/2, math.Hypot(bx, by) / 2, math.Atan2(-by, -bx), 2 * math.Pi, math.Pi}, bx != 0 || by != 0
	}
	b2, c2, d := bx*bx+by*by, cx*cx+cy*cy, 2*(bx*cy-by*cx)
	if !(math.Abs(d) > 1e-12*max(b2, c2)) {
		return Arc{}, false
	}
	ux, uy := (cy*b2-by*c2)/d, (bx*c2-cx*b2)/d
	a = Arc{CentreX: x[0] + ux, CentreY: y[0] + uy, Radius: math.Hypot(ux, uy), StartRad: math.Atan2(-uy, -ux)}
	turnTo := func(px, py float64) float64 {
		turn := math.Atan2(uy*(px-ux)-ux*(py-uy), -ux*(px-ux)-uy*(py-uy))
		if turn*d < 0 {
			turn += math.Copysign(2*math.Pi, d)
		}
		return turn
	}
	a.MiddleRad, a.SweepRad = turnTo(bx, by), turnTo(cx, cy)
	return a, true
}

// ArcAt is ArcThrough for the vertices around one of Batch.ArcMiddles.
func ArcAt(b *formats.Batch, middle int32) (a Arc, ok bool) {
	return ArcThrough([3]float64(b.X[middle-1:]), [3]float64(b.Y[middle-1:]))
}

// At returns the point at an angle from the arc's start.
func (a Arc) At(turnRad float64) (x, y float64) {
	sin, cos := math.Sincos(a.StartRad + turnRad)
	return a.CentreX + a.Radius*cos, a.CentreY + a.Radius*sin
}

// maxChords bounds the lines for one arc. At 1 mm it suffices for a circle of the Earth's size.
const maxChords = 200_000

// Chords returns how many equal chords stay within the tolerance of an arc.
func Chords(radius, sweepRad, tolerance float64) int {
	// A chord over the angle t lies 2 r sin²(t/4) from its arc.
	stepRad := min(4*math.Asin(math.Sqrt(min(tolerance/radius/2, 1))), math.Pi/4)
	if n := math.Ceil(math.Abs(sweepRad) / stepRad); n > 1 {
		return int(min(n, maxChords))
	}
	return 1
}

// StraightenLast turns the arcs of the batch's last feature into lines that stay
// within the tolerance, and returns how many arcs there were. Every given vertex
// stays. It is false if the shape would then have more than MaxVertices.
func StraightenLast(b *formats.Batch, tolerance float64) (arcs int, ok bool) {
	f := &b.Features[len(b.Features)-1]
	middles := ArcMiddles(b, f.Vertices)
	if len(middles) == 0 {
		return 0, true
	}
	b.ArcMiddles = b.ArcMiddles[:len(b.ArcMiddles)-len(middles)]
	first := f.Vertices.Start
	var given [4][]float64
	axes := [4]*[]float64{&b.X, &b.Y, &b.Z, &b.M}
	for k, axis := range axes {
		if len(*axis) > 0 {
			given[k], *axis = slices.Clone((*axis)[first:]), (*axis)[:first]
		}
	}
	// between adds the point of the plane that lies a share of the way from vertex i to the next.
	between := func(i int32, share, x, y float64) {
		b.X, b.Y = append(b.X, x), append(b.Y, y)
		for k := 2; k < len(axes); k++ {
			if given[k] != nil && share == 0 {
				*axes[k] = append(*axes[k], given[k][i])
			} else if given[k] != nil {
				*axes[k] = append(*axes[k], given[k][i]+share*(given[k][i+1]-given[k][i]))
			}
		}
	}
	along := func(a Arc, i int32, fromRad, toRad float64) {
		n := Chords(a.Radius, toRad-fromRad, tolerance)
		for j := 1; j < n; j++ {
			share := float64(j) / float64(n)
			x, y := a.At(fromRad + share*(toRad-fromRad))
			between(i, share, x, y)
		}
	}
	for p := f.Parts.Start; p < f.Parts.End; p++ {
		v := b.Parts[p].Vertices
		start := int32(len(b.X))
		for i := v.Start - first; i < v.End-first; i++ {
			var a Arc
			_, curved := slices.BinarySearch(middles, first+i)
			if curved = curved && i > v.Start-first && i+1 < v.End-first; curved {
				a, curved = ArcThrough([3]float64(given[0][i-1:]), [3]float64(given[1][i-1:]))
			}
			if curved {
				along(a, i-1, 0, a.MiddleRad)
			}
			between(i, 0, given[0][i], given[1][i])
			if curved {
				along(a, i, a.MiddleRad, a.SweepRad)
			}
			if len(b.X)-int(first) > MaxVertices {
				return len(middles), false
			}
		}
		b.Parts[p].Vertices = formats.Span{Start: start, End: int32(len(b.X))}
	}
	f.Vertices.End = int32(len(b.X))
	return len(middles), true
}
