package move

import (
	"math"
	"slices"
	"testing"

	"geowatchd/formats"
)

func TestProbesLieHalfWayAlongEachHalfOfAnArc(t *testing.T) {
	const r = math.Sqrt2 / 2
	for _, c := range []struct{ x, y, wantX, wantY []float64 }{
		{[]float64{1, 0, -1}, []float64{0, 1, 0}, []float64{r, -r}, []float64{r, r}},
		{[]float64{-1, 0, 1}, []float64{0, 1, 0}, []float64{-r, r}, []float64{r, r}},
		{[]float64{1, 0, r}, []float64{0, -1, -r}, []float64{-r, math.Sin(math.Pi / 8)}, []float64{r, -math.Cos(math.Pi / 8)}},
		{[]float64{1, -1, 1}, []float64{0, 0, 0}, []float64{0, 0}, nil},
	} {
		var probes arcProbes
		probes.place(&formats.Batch{X: c.x, Y: c.y, ArcMiddles: []int32{1}})
		near := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
		// A whole circle may run either way.
		eitherWay := c.wantY == nil && near(probes.y[0]*probes.y[1], -1)
		if !slices.EqualFunc(probes.x, c.wantX, near) || !eitherWay && !slices.EqualFunc(probes.y, c.wantY, near) {
			t.Errorf("the arc %v %v has the probes %v %v", c.x, c.y, probes.x, probes.y)
		}
	}
}
