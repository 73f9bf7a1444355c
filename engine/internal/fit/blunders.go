package fit

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
)

// adjust solves, and deals with blunders as the options say. Gross ones are set aside first
// (gross.go). The model's own test follows, and then a second look at what it found.
func (f *fitter) adjust() (*lsq.Solution, error) {
	if f.untested {
		return f.solve(f.weights, nil)
	}
	first, err := f.solve(f.start, nil)
	if err != nil && !slices.Equal(f.start, f.weights) {
		f.start = f.weights
		first, err = f.solve(f.start, nil)
	}
	if err != nil {
		return nil, err
	}
	clean, kept, err := f.testAgainstModel(first)
	if err == nil {
		if again := f.reconsider(clean); !slices.Equal(again, kept) {
			kept = again
			clean, err = f.solve(kept, nil)
		}
	}
	removed := func(i int) bool { return f.weights[i] > kept[i] }
	switch names := f.listOf(removed); {
	case names != "" && f.options.Blunders == blundersKeep:
		for i := range kept {
			f.suspects[i] = removed(i)
		}
		return f.solve(f.weights, nil)
	case names != "" && err != nil:
		return nil, fmt.Errorf("%s failed the blunder test, and of the rest, %w", names, err)
	}
	return clean, err
}

// testAgainstModel removes the points that fail against the fit without them, and fits the others.
func (f *fitter) testAgainstModel(first *lsq.Solution) (clean *lsq.Solution, kept []float64, err error) {
	if kept = f.snoop(first); slices.Equal(kept, f.weights) {
		kept = f.snoopWithNothingHeld(first)
	}
	if slices.Equal(kept, first.Weights) {
		return first, kept, nil
	}
	// The points that are left have another centre, and may determine other
	// unknowns. With those, the test is made once more.
	if clean, err = f.solve(kept, nil); err == nil && !slices.Equal(clean.Free, first.Free) {
		if again := f.snoop(clean); !slices.Equal(again, kept) {
			kept = again
			clean, err = f.solve(kept, clean.Free)
		}
	}
	return clean, kept, err
}

// snoop returns the weights of the points that pass.
func (f *fitter) snoop(s *lsq.Solution) []float64 {
	// Far from the control a polynomial is so uncertain that any point passes there. So one
	// that was set aside as gross, and is still missed grossly, is not tried again.
	given, gross := slices.Clone(f.weights), grossRatio*f.radiusOf(1, s.Weights)
	for i := 0; f.state.Form.Degree > 1 && i < len(given); i++ {
		if f.start[i] == 0 && model.Length(s.Residual(i)) > gross {
			given[i] = 0
		}
	}
	kept, key := snoop(&f.test, s, given)
	f.gaveUp(key)
	return kept.Weights
}

func (f *fitter) gaveUp(key string) {
	if key != "" {
		f.warnings = append(f.warnings, fmt.Sprintf("With the stated %s, more than half of the control points fail the blunder test, so they were tested against their own scatter instead. Raise %[1]s, or try a richer model.", key))
	}
}

// reconsider returns the weights of the points that pass once the bend of the network is
// allowed for, and once plan and height are each judged by their own scatter.
func (f *fitter) reconsider(s *lsq.Solution) []float64 {
	kind := f.state.Form.Kind
	var plan *verdict
	switch {
	case f.testsHeightsApart(s):
		return f.testApart(s)
	case weighted(f.weights) < fewestToBend:
	case kind.InPlane():
		if !f.shared.judged {
			f.shared.judged, f.shared.verdict = true, f.planField(f.work[0], f.work[1], f.start).judge(f.start)
		}
		plan = f.shared.verdict
	case f.hasVertical(s):
		plan = f.residualField(s, 0).judge(s.Weights)
	}
	if plan == nil || plan.bend == nil || plan.bend.outdoneBy(s, f.weights) {
		return s.Weights
	}
	// The stiffest spline is the affine model, whose own test is the better one where it follows as well.
	if kind == model.Affine && weighted(f.weights)-weighted(s.Weights) <= 1 && !plan.bend.beats(plan.bend.missOf(s)) {
		return s.Weights
	}
	// A fixed level is the user's own test of the model's residuals.
	if f.bend = plan.bend; f.options.Rejection > 0 && kind != model.Spline {
		return s.Weights
	}
	f.parts[0] = plan
	kept := slices.Clone(plan.kept())
	for i, w := range s.Weights {
		// The bend says nothing for a point that has failed by its height.
		if v := s.Residuals[i]; w == 0 && math.Abs(v[2]) > math.Hypot(v[0], v[1]) {
			kept[i] = 0
		}
	}
	return kept
}

// hasVertical reports whether the third of a space model's residuals is a height.
func (f *fitter) hasVertical(s *lsq.Solution) bool {
	// Local control lies on the ground where it is this much wider than high.
	const flat = 5
	if f.state.systems[1].Kind != geodesy.Local {
		return true
	}
	whole, plan := model.Cloud{Points: f.work[1], Weights: s.Weights}.Radius(), f.radiusOf(1, s.Weights)
	return !f.onEarth(1) && flat*flat*(whole*whole-plan*plan) < plan*plan
}

// testsHeightsApart is true where nothing states how plan and height compare, as
// GNSS heights are two or three times worse than positions, and levelled ones far better.
func (f *fitter) testsHeightsApart(s *lsq.Solution) bool {
	return !f.state.Form.Kind.InPlane() && f.test.Sigma == 0 && f.test.Level == 0 && f.anyHeight(s.Weights) && f.hasVertical(s)
}

// residualField returns a space model's residuals in plan (part 0) or in height (part 1). On a
// small area the model is, in effect, a conformal map of positions and a plane in the heights.
func (f *fitter) residualField(s *lsq.Solution, part int) field {
	d := f.planField(f.plan[1], f.plan[1], s.Weights)
	d.level = f.state.Form.Kind == model.Translation && weighted(s.Weights) < fewestToBend
	for i := range f.points {
		v := s.Residual(i)
		d.values[i] = -[2]complex128{complexOf(v), complex(v[2], 0)}[part]
	}
	if part == 1 {
		d.axes, d.absent = 1, func(i int) bool { return f.observed[i] < 3 }
		d.weights = onlyWith(f.weights, f.observed)
	}
	return d
}

// onlyWith returns the weights of the points that have a height.
func onlyWith(weights []float64, observed []int) []float64 {
	weights = slices.Clone(weights)
	for i, axes := range observed {
		if axes < 3 {
			weights[i] = 0
		}
	}
	return weights
}

// testApart tests plan and height, each at half of alpha. A point must pass both.
func (f *fitter) testApart(s *lsq.Solution) []float64 {
	// The joint test overrates a miss in the noisier part, so only the points that it fails by more
	// than this, some 15 sigma, start outside. Where heights are too few to test each other, they stay there.
	// Two that it has removed together flatter the rest, and must fail by ten times as much.
	plainBlunder, start := 75.0, slices.Clone(f.weights)
	if weighted(f.weights)-weighted(s.Weights) > 1 {
		plainBlunder *= 10
	}
	for i, joint := range f.test.Findings(s) {
		if s.Weights[i] == 0 && !(joint.Statistic < plainBlunder) {
			start[i] = 0
		}
	}
	plan, heights := f.residualField(s, 0), f.residualField(s, 1)
	plan.test.Alpha, heights.test.Alpha = f.test.Alpha/2, f.test.Alpha/2
	heights.test.Sigma, heights.test.Weights = f.heightPrecision()
	if f.parts[0] = plan.judge(start); f.parts[0] == nil {
		return s.Weights
	}
	f.bend, f.parts[1] = f.parts[0].bend, heights.judge(onlyWith(start, f.observed))
	kept, few := slices.Clone(f.parts[0].kept()), weighted(heights.weights) < fewestToBend
	for i, w := range heights.weights {
		if h := f.parts[1]; h != nil && w > h.kept()[i] || few && start[i] == 0 {
			kept[i] = 0
		}
	}
	return kept
}

// findings tests every point against the final fit, or gives the tests that took its place.
func (f *fitter) findings(s *lsq.Solution) []lsq.Finding {
	all := f.test.Findings(s)
	if f.parts[0] == nil {
		return all
	}
	plan := f.parts[0].findings()
	var heights []lsq.Finding
	if f.parts[1] != nil {
		heights = f.parts[1].findings()
	}
	for i := range all {
		joint, own := all[i], plan[i]
		own.Redundancy, own.Standardized[2], own.Detectable[2] = joint.Redundancy, joint.Standardized[2], joint.Detectable[2]
		// Of two tests, the one that is nearer to failing is shown.
		show := func(other lsq.Finding) {
			if other.Statistic/other.Critical > own.Statistic/own.Critical || math.IsNaN(own.Statistic) {
				own.Statistic, own.Critical, own.Fails = other.Statistic, other.Critical, other.Fails
			}
		}
		if heights != nil && f.observed[i] == 3 && !math.IsNaN(heights[i].Statistic) {
			own.Standardized[2], own.Detectable[2] = heights[i].Standardized[0], heights[i].Detectable[0]
			show(heights[i])
		}
		if s.Weights[i] == 0 && f.weights[i] > 0 && !own.Fails {
			show(joint)
		}
		all[i] = own
	}
	return all
}
