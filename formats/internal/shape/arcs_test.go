package shape

import (
	"math"
	"testing"

	"geowatchd/formats"
)

func TestStraightenedArcsStayWithinTheTolerance(t *testing.T) {
	const east, north, radius = 500_000, 4_000_000, 50
	for name, c := range map[string]struct {
		dx, dy  []float64
		lengthM float64
	}{
		"a quarter, anticlockwise":  {[]float64{50, 30, 0}, []float64{0, 40, 50}, 25 * math.Pi},
		"three quarters, clockwise": {[]float64{50, -30, 0}, []float64{0, -40, 50}, 75 * math.Pi},
		"a whole circle":            {[]float64{50, -50, 50}, []float64{0, 0, 0}, 100 * math.Pi},
	} {
		all := formats.Span{End: 3}
		b := &formats.Batch{Z: []float64{0, 1, 2}, ArcMiddles: []int32{1}, Parts: []formats.Part{{Vertices: all}},
			Features: []formats.Feature{{Vertices: all, Parts: formats.Span{End: 1}}}}
		for i := range 3 {
			b.X, b.Y = append(b.X, east+c.dx[i]), append(b.Y, north+c.dy[i])
		}
		if arcs, ok := StraightenLast(b, formats.ArcToleranceM); arcs != 1 || !ok || len(b.ArcMiddles) > 0 {
			t.Fatalf("%s: %d arcs, %v", name, arcs, ok)
		}
		lengthM := 0.0
		for i := 1; i < b.Features[0].Vertices.Len(); i++ {
			lengthM += math.Hypot(b.X[i]-b.X[i-1], b.Y[i]-b.Y[i-1])
			if off := radius - math.Hypot((b.X[i]+b.X[i-1])/2-east, (b.Y[i]+b.Y[i-1])/2-north); off < 0 || off > formats.ArcToleranceM || b.Z[i] <= b.Z[i-1] {
				t.Fatalf("%s: chord %d lies %g m inside the circle, at height %g", name, i, off, b.Z[i])
			}
		}
		if math.Abs(lengthM-c.lengthM) > 0.003 {
			t.Errorf("%s is %.4f m long, want %.4f", name, lengthM, c.lengthM)
		}
	}
}
