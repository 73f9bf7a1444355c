package fit

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"geowatchd/engine/internal/model"
)

const (
	// partners is how many other points each one is compared with.
	partners = 31
	// A point is grossly wrong where its distances to the others are off by more than grossRatio
	// of their length, and by more than grossFactor times as much as those of most points.
	grossRatio  = 0.01
	grossFactor = 10
)

// withoutGross returns the weights without the points whose distances to the others
// disagree grossly between the two sides, as after a wrong digit or name. Least squares cannot
// start with them: a few such points decide the fit, and then look no worse than the rest.
// Distances depend on no rotation, and the scale is a repeated median (A. F. Siegel 1982), so
// nearly half of the points may be wrong.
func withoutGross(sides [2][]model.Vector, weights []float64) []float64 {
	var used []int
	for i, w := range weights {
		if w > 0 {
			used = append(used, i)
		}
	}
	if len(used) < 4 {
		return weights
	}
	others := slices.Clone(used)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
	others = others[:min(len(others), partners)]
	values := make([]float64, 0, partners)
	// medians gives, for each used point, the lower median of a function of its distances in source and target.
	medians := func(of func(from, to float64) float64) (all []float64) {
		for _, i := range used {
			values = values[:0]
			for _, j := range others {
				if i != j {
					values = append(values, of(model.Length(model.Minus(sides[0][i], sides[0][j])), model.Length(model.Minus(sides[1][i], sides[1][j]))))
				}
			}
			slices.Sort(values)
			all = append(all, values[(len(values)-1)/2])
		}
		return all
	}
	scale := medianOf(medians(func(from, to float64) float64 { return to / from }))
	off := medians(func(from, to float64) float64 { return math.Abs(to-scale*from) / min(to, scale*from) })
	limit := max(grossRatio, grossFactor*medianOf(slices.Clone(off)))
	kept := slices.Clone(weights)
	for k, i := range used {
		if off[k] > limit {
			kept[i] = 0
		}
	}
	return kept
}

// startingWeights returns the weights without the gross blunders. The proper test may take them back.
func (f *fitter) startingWeights() []float64 {
	sides := f.work
	if f.lacksHeights(f.weights) || !f.state.Form.Kind.InPlane() && f.onEarth(0) && f.onEarth(1) {
		sides = f.plan
	}
	start := withoutGross(sides, f.weights)
	if weighted(start) <= f.leastPoints() {
		return f.weights
	}
	if !f.lacksHeights(start) || !f.state.Form.Kind.ExactRotations() {
		return start
	}
	// Without heights, a lesser blunder too can tilt an exact rotation so far that the
	// iteration does not recover. It is sought with a conformal fit in plan.
	d := f.planField(f.plan[0], f.plan[1], start)
	d.test.Sigma, d.test.Level = 0, 0
	if s, err := d.solve(start); err == nil {
		if s, credible := d.test.Snoop(s, f.weights); credible && f.checkShape(s.Weights) == nil {
			return s.Weights
		}
	}
	return start
}

// swappedPairs returns the rejected points that each fit where the other is given.
func (f *fitter) swappedPairs(a *Adjustment) (pairs [][2]int) {
	// Of the distance between the two, this much may be left when they are exchanged.
	const leftOver = 0.05
	// mostRejected keeps the search quick.
	const mostRejected = 1000
	var rejected []int
	for i := range a.Points {
		if p := &a.Points[i]; (p.Status == PointRejected || p.Suspect) && len(rejected) < mostRejected {
			rejected = append(rejected, i)
		}
	}
	fitsAt := func(i, j int) bool {
		way, miss := complexOf(model.Minus(f.plan[1][j], f.plan[1][i])), complex(a.Points[i].Residual[0], a.Points[i].Residual[1])
		return cmplx.Abs(miss-way) < leftOver*cmplx.Abs(way)
	}
	for k, i := range rejected {
		for _, j := range rejected[k+1:] {
			if fitsAt(i, j) && fitsAt(j, i) {
				pairs = append(pairs, [2]int{i, j})
			}
		}
	}
	return pairs
}
