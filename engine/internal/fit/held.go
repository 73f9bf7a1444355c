package fit

import (
	"cmp"
	"math"
	"slices"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
)

// Without heights, control on a small part of the Earth shows two shifts, a turn
// and a scale, which can be shared out among seven parameters in many ways. The
// unknowns that add only noise are held: at 0 where that leaves a shift such as
// datums differ by, and else where they keep the two ellipsoids together.

const (
	// weakUnknown is the standard deviation, in errors of one coordinate, from
	// which an unknown's effect at the edge of the control is noise.
	weakUnknown = 10
	// releaseAlpha is the chance that a weak unknown is estimated for no gain.
	releaseAlpha = 0.001
	// usefulRad is the standard deviation, 5", up to which an estimated rotation
	// between datums is nearer the truth than 0 is.
	usefulRad = 2.4e-5
	// Datums differ by less than these.
	datumShiftM   = 2000
	datumScalePPM = 100
)

// chooseUnknowns returns the unknowns to estimate. It may set f.atHeightZero.
func (f *fitter) chooseUnknowns(p lsq.Problem, weights []float64) []int {
	f.atHeightZero, p.Free = false, nil
	all := upTo(p.Unknowns)
	if !f.lacksHeights(weights) {
		return all
	}
	// The axis nearest the vertical is the best for a turn, and the worst for a shift.
	axes, form := upTo(3), f.state.Form
	if f.onEarth(0) {
		slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(math.Abs(form.Centre[a]), math.Abs(form.Centre[b])) })
	}
	order := []int{axes[0], axes[1], axes[2], 3 + axes[2], 3 + axes[1], 3 + axes[0], 6}[:p.Unknowns]
	largest := func(s *lsq.Solution) (shiftM, turnArcsec, ppm float64) {
		v := append(form.Parameters(s.State, model.Vector{}), 0, 0, 0, 0)
		return model.Length(model.Vector(s.State)), model.Length(model.Vector(v[3:])), math.Abs(v[6])
	}
	// Left free, weak unknowns grow huge to mimic any distortion of the network.
	likeDatums := func(s *lsq.Solution) bool {
		shiftM, turnArcsec, ppm := largest(s)
		return !f.onEarth(0) || shiftM <= datumShiftM && turnArcsec <= model.SmallAngleArcsec && ppm <= datumScalePPM
	}
	s, weak := f.strongUnknowns(p, weights, order)
	if s == nil {
		return all
	}
	if likeDatums(s) || f.anyHeight(weights) {
		return f.freeWeakUnknowns(s, weak, likeDatums)
	}
	f.atHeightZero = true
	level, weak := f.strongUnknowns(p, weights, slices.Delete(slices.Clone(order), 2, 3))
	if level == nil {
		return all
	}
	// The small-angle matrix stretches what it turns far, and a lesser tilt undoes that.
	_, turnArcsec, _ := largest(level)
	return f.freeWeakUnknowns(level, weak, func(s *lsq.Solution) bool {
		_, released, _ := largest(s)
		return !form.Kind.ExactRotations() && released <= turnArcsec
	})
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

func (f *fitter) anyHeight(weights []float64) bool {
	for i, w := range weights {
		if w > 0 && f.observed[i] == 3 {
			return true
		}
	}
	return false
}

func solveWith(p lsq.Problem, weights []float64, unknown int) (*lsq.Solution, error) {
	p.Free = append(slices.Clone(p.Free), unknown)
	return p.Solve(weights)
}

// strongUnknowns takes the unknowns in order, and returns the solution for
// those that the control determines, with a list of the others.
func (f *fitter) strongUnknowns(p lsq.Problem, weights []float64, order []int) (strong *lsq.Solution, weak []int) {
	typical := medianOf(slices.DeleteFunc(slices.Clone(weights), func(w float64) bool { return w == 0 }))
	// One step shows how weak an unknown is.
	settled := p.Settled
	p.Settled = math.Inf(1)
	for _, unknown := range order {
		// On the Earth, a translation along the vertical stands in for the scale.
		s, err := solveWith(p, weights, unknown)
		if err == nil && (unknown < 3 && f.onEarth(0) || s.Weakness()*math.Sqrt(typical) <= weakUnknown) {
			strong, p = s, s.Problem
		} else {
			weak = append(weak, unknown)
		}
	}
	if p.Settled = settled; strong != nil {
		strong, _ = p.Solve(weights) // Nil tells the caller.
	}
	return strong, weak
}

// freeWeakUnknowns returns the fewest unknowns with which the fit is not clearly worse
// than with all the weak ones that stay plausible. A rotation that precise
// control gives usefully well is estimated in any case.
func (f *fitter) freeWeakUnknowns(strong *lsq.Solution, weak []int, plausible func(*lsq.Solution) bool) []int {
	nested, full := []*lsq.Solution{strong}, strong
	for _, unknown := range weak {
		if s, err := solveWith(full.Problem, full.Weights, unknown); err == nil && s.DOF > 0 {
			// One unknown may be huge until the next takes its share.
			if full = s; plausible(s) {
				nested = append(nested, s)
			}
		}
	}
	full = nested[len(nested)-1]
	enough := slices.IndexFunc(nested, func(s *lsq.Solution) bool {
		extra, dof := float64(s.DOF-full.DOF), float64(full.DOF)
		return s == full || rootMeanSquare(s) <= f.test.Rounding/2 || (s.Omega-full.Omega)/extra <= lsq.Critical(releaseAlpha, extra, dof)*full.Omega/dof
	})
	for i, s := range nested {
		last, sigma := s.Free[len(s.Free)-1], s.Weakness()*s.Sigma0()
		if i > enough && last >= 3 && last < 6 && s.DOF > 2 && sigma <= usefulRad*f.state.Form.Radius {
			enough = i
		}
	}
	return slices.Sorted(slices.Values(nested[enough].Free))
}

// onEllipsoids returns each side of the control at height 0, in work coordinates.
func (f *fitter) onEllipsoids() (ground [2][]model.Vector) {
	for side, c := range f.state.systems {
		if ground[side] = f.work[side]; c.Kind != geodesy.Local {
			p := columnsOf(f.work[side])
			crs.ConvertWithin(c.Base(geodesy.Geocentric), c.Base(geodesy.Geographic), p[0], p[1], p[2])
			clear(p[2])
			crs.ConvertWithin(c.Base(geodesy.Geographic), c.Base(geodesy.Geocentric), p[0], p[1], p[2])
			ground[side] = p.points()
		}
	}
	return ground
}

// startAtHeightZero is Gacoki's route: the fit with every point at height 0 on both
// sides. It is nil where that fails.
func (e controlEquations) startAtHeightZero(weights []float64) []float64 {
	// Each choice of unknowns starts from the same fit.
	if last := &e.lastStart; last.form != e.form || !slices.Equal(last.weights, weights) {
		*last = start{e.form, slices.Clone(weights), e.fitOnEllipsoids(weights)}
	}
	return slices.Clone(e.lastStart.state)
}

type start struct {
	form           model.Form
	weights, state []float64
}

func (e controlEquations) fitOnEllipsoids(weights []float64) []float64 {
	flat := *e.fitter
	flat.atHeightZero, flat.work, flat.observed = false, e.onEllipsoids(), slices.Repeat([]int{3}, len(weights))
	p := flat.problem(e.form)
	p.Free = upTo(p.Unknowns)
	s, err := p.Solve(weights)
	if err != nil {
		return nil
	}
	return s.State
}

// withoutGrossBlunders returns the weights to start from. Without heights, a gross blunder
// would tip the start of an exact rotation, so such points are first sought with
// a conformal fit on the map. The proper test may take them back.
func (f *fitter) withoutGrossBlunders() []float64 {
	if !f.lacksHeights(f.weights) || !f.state.Form.Kind.ExactRotations() {
		return f.weights
	}
	flat := fitter{state: &state{Form: model.Form{Kind: model.Conformal}}, work: f.plan, observed: slices.Repeat([]int{2}, len(f.points))}
	p := flat.problem(flat.state.Form.CentredOn(model.Cloud{Points: f.plan[0], Weights: f.weights}, f.plan[1]))
	p.Free = upTo(p.Unknowns)
	s, err := p.Solve(f.weights)
	if err != nil {
		return f.weights
	}
	byScatter := lsq.Test{Alpha: f.test.Alpha, Rounding: f.test.Rounding, Weights: f.test.Weights}
	if s, credible := byScatter.Snoop(s, f.weights); credible && f.checkShape(s.Weights) == nil {
		return s.Weights
	}
	return f.weights
}

// snoopWithNothingHeld returns the weights that the test leaves when nothing is held.
// On a large area, what the held unknowns leave unfitted can hide a blunder,
// which in turn hides the gain from estimating them.
func (f *fitter) snoopWithNothingHeld(s *lsq.Solution) []float64 {
	p := s.Problem
	if len(p.Free) == p.Unknowns || f.atHeightZero || !f.onEarth(0) {
		return f.weights
	}
	// With no height at all, the scale does the same as a vertical shift on any area.
	if p.Free = upTo(p.Unknowns); !f.anyHeight(f.weights) {
		p.Free = upTo(min(p.Unknowns, 6))
	}
	if all, err := p.Solve(f.weights); err == nil {
		if kept, credible := f.test.Snoop(all, f.weights); credible && kept.DOF < all.DOF {
			if next := f.chooseUnknowns(p, kept.Weights); len(next) > len(s.Free) && !f.atHeightZero {
				return kept.Weights
			}
		}
	}
	f.atHeightZero = false
	return f.weights
}
