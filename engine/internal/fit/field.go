package fit

import (
	"cmp"
	"math"
	"slices"

	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
)

// field is a value at each control point, tested by itself against a trend: positions against
// a conformal map, or heights against a plane. Places and values are complex numbers, x + iy.
type field struct {
	places, values []complex128
	// axes is 2 for positions, and 1 for heights.
	axes int
	// level leaves the trend a constant.
	level bool
	// weights are 0 for a check point. absent marks the points that have no value.
	weights []float64
	absent  func(i int) bool
	test    lsq.Test
}

func complexOf(p model.Vector) complex128 { return complex(p[0], p[1]) }

func vectorOf(z complex128) model.Vector { return model.Vector{real(z), imag(z)} }

// reduced returns places about the centre of the weighted ones, in units of their radius.
func reduced(c model.Cloud) (places []complex128, radius float64) {
	centre, radius := c.Centre(), cmp.Or(c.Radius(), 1)
	for _, p := range c.Points {
		places = append(places, complex((p[0]-centre[0])/radius, (p[1]-centre[1])/radius))
	}
	return places, radius
}

// planField returns the map from some points to others, with the centre of those that have a weight in start.
func (f *fitter) planField(from, to []model.Vector, start []float64) field {
	d := field{axes: 2, weights: f.weights, test: f.test, absent: func(int) bool { return false }}
	d.places, _ = reduced(model.Cloud{Points: from, Weights: start})
	centre := model.Cloud{Points: to, Weights: start}.Centre()
	for _, p := range to {
		d.values = append(d.values, complexOf(model.Minus(p, centre)))
	}
	return d
}

// unknowns are, for positions, a shift and a complex factor; for heights, an offset and two slopes.
func (d field) unknowns() int {
	if d.level {
		return d.axes
	}
	return d.axes + 2
}

func (d field) solve(weights []float64) (*lsq.Solution, error) {
	return lsq.Problem{
		Model: d, Axes: d.axes, Unknowns: d.unknowns(), Free: upTo(d.unknowns()),
		Observed: slices.Repeat([]int{d.axes}, len(weights)), Settled: math.Inf(1),
	}.Solve(weights)
}

// Start implements lsq.Model.
func (d field) Start([]float64) []float64 { return make([]float64, d.unknowns()) }

// At implements lsq.Model.
func (d field) At(state []float64) lsq.Equations {
	n := len(state)
	return func(i int, derivatives []float64) [3]float64 {
		x, y, v := real(d.places[i]), imag(d.places[i]), vectorOf(-d.values[i])
		rows := [2][4]float64{{1, 0, x, -y}, {0, 1, y, x}}
		if d.axes == 1 {
			rows[0] = [4]float64{1, x, y}
		}
		for axis := range d.axes {
			for j, slope := range rows[axis][:n] {
				derivatives[axis*n+j] = slope
				v[axis] += slope * state[j]
			}
		}
		return v
	}
}

// verdict is what the tests make of a field.
type verdict struct {
	// trend is fitted to the points that pass the test against it.
	trend *lsq.Solution
	test  lsq.Test
	// bend is set where the values follow a bend that the trend cannot. Its test then decides.
	bend *bend
}

// judge tests the points, of which those without a weight in start count as removed already.
// It returns nil where they do not determine the trend.
func (d field) judge(start []float64) *verdict {
	s, err := d.solve(start)
	if err != nil {
		return nil
	}
	v := &verdict{test: d.test}
	v.trend, _ = snoop(&v.test, s, d.weights)
	// Neighbours that are shifted alike pass for a bend. The others then fit the trend this much better.
	const blockOfBlunders = 5
	if b := d.examine(v.trend); b != nil && blockOfBlunders*b.missOf(v.trend) >= b.miss {
		v.bend = b
	}
	return v
}

// kept returns the weights of the points that pass.
func (v *verdict) kept() []float64 {
	if v.bend != nil {
		return v.bend.kept
	}
	return v.trend.Weights
}

func (v *verdict) findings() []lsq.Finding {
	if v.bend != nil {
		return v.bend.findings
	}
	return v.test.Findings(v.trend)
}

// snoop removes the points that fail a test. Where a stated precision or level would cost most
// of the control, it changes the test to the F-test, and names the key that it gave up on.
func snoop(test *lsq.Test, s *lsq.Solution, given []float64) (kept *lsq.Solution, givenUp string) {
	kept, credible := test.Snoop(s, given)
	if !credible && (test.Sigma > 0 || test.Level > 0) {
		if givenUp = "sigma"; test.Level > 0 {
			givenUp = "rejection"
		}
		test.Sigma, test.Level = 0, 0
		kept, credible = test.Snoop(s, given)
	}
	if !credible {
		return s, givenUp
	}
	return kept, givenUp
}
