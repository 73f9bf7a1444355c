package hull

import (
	"math"
	"math/rand/v2"
	"testing"
)

// plainDistance needs no hull: a point is inside if it is in a triangle of the
// set, and else the nearest place lies on a segment between two of its points.
func plainDistance(set []Point, p Point) float64 {
	least := math.Inf(1)
	for _, a := range set {
		for _, b := range set {
			for _, c := range set {
				if cross(a, b, c) > 0 && cross(a, b, p) >= 0 && cross(b, c, p) >= 0 && cross(c, a, p) >= 0 {
					return 0
				}
			}
			ex, ey, t := b[0]-a[0], b[1]-a[1], 0.0
			if a != b {
				t = min(max(((p[0]-a[0])*ex+(p[1]-a[1])*ey)/(ex*ex+ey*ey), 0), 1)
			}
			least = min(least, math.Hypot(a[0]+t*ex-p[0], a[1]+t*ey-p[1]))
		}
	}
	return least
}

func TestOutsideAgreesWithBruteForce(t *testing.T) {
	const margin = 0.0301
	random := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		// Whole numbers give repeated points, lines and upright edges.
		set := make([]Point, 1+random.IntN(7))
		for i := range set {
			set[i] = Point{float64(random.IntN(4)), float64(random.IntN(4))}
		}
		var x, y []float64
		wantOutside, wantFarthest := 0, 0.0
		for range 200 {
			p := Point{float64(random.IntN(250))/50 - 1, float64(random.IntN(250))/50 - 1}
			if x, y = append(x, p[0]), append(y, p[1]); plainDistance(set, p) > margin {
				wantOutside, wantFarthest = wantOutside+1, max(wantFarthest, plainDistance(set, p))
			}
		}
		x, y = append(x, math.NaN(), 1, 9), append(y, 1, math.NaN(), math.NaN())
		if outside, farthest := New(set, margin).Outside(x, y, 0); outside != wantOutside || math.Abs(farthest-wantFarthest) > 1e-12 {
			t.Fatalf("%v: %d outside by %g, want %d by %g", set, outside, farthest, wantOutside, wantFarthest)
		}
	}
}
