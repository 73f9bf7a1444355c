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

// This file chooses which unknowns of a space model to estimate when the control
// lacks heights. The others are "held": they keep their starting values.
//
// On a small part of the Earth, positions alone show two shifts, a rotation about the
// vertical and a scale. The other three of seven unknowns move points up and down,
// so the equations are singular or nearly so. Left free, those unknowns grow to
// kilometres to mimic the network's distortion. The choice has three steps:
//
//  1. Take the unknowns one at a time, and keep those that the geometry determines
//     (strongUnknowns). This is forward selection by an unknown's cofactor.
//  2. Hold the rest at 0. If that needs a larger shift or rotation than datums differ by,
//     hold them instead at the values of a fit with every point at height 0 on both
//     sides (startAtHeightZero). That fit is the route from Cassini to UTM of
//     T. G. Gacoki, FIG Congress 2018, paper 9237.
//  3. On a large area the Earth's curve reveals more, so free the weak unknowns that pass
//     the F-test for nested linear models, the "extra sum of squares" test (freeWeakUnknowns).
//
// The limits below are this project's own; docs/models.md states them for users.

const (
	// weakUnknown is the standard deviation, in errors of one coordinate, from
	// which an unknown's effect at the edge of the control is noise.
	weakUnknown = 10
	// freeingAlpha is the chance that a weak unknown is estimated for no gain.
	freeingAlpha = 0.001
	// usefulRad is the standard deviation, 5", up to which an estimated rotation
	// between datums is nearer the truth than 0 is.
	usefulRad = 2.4e-5
	// Datums differ by less than these, and than model.SmallAngleArcsec.
	datumShiftM   = 2000
	datumScalePPM = 100
)

// The unknowns of a space model, by index: shifts along X, Y and Z, rotations about them, and the scale.
const (
	firstRotation = 3
	scaleUnknown  = 6
)

// chooseUnknowns returns the unknowns to estimate, and sets f.atHeightZero.
func (f *fitter) chooseUnknowns(p lsq.Problem, weights []float64) []int {
	f.atHeightZero, p.Free = false, nil
	all := upTo(p.Unknowns)
	if !f.lacksHeights(weights) {
		return all
	}
	// Positions show a rotation best about the axis nearest the vertical, and a shift along it worst.
	axes, form := upTo(3), f.state.Form
	if f.onEarth(0) {
		slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(math.Abs(form.Centre[a]), math.Abs(form.Centre[b])) })
	}
	vertical := axes[2]
	order := []int{axes[0], axes[1], vertical, firstRotation + vertical, firstRotation + axes[1], firstRotation + axes[0], scaleUnknown}[:p.Unknowns]
	size := func(s *lsq.Solution) (shiftM, rotationArcsec, ppm float64) {
		v := append(form.Parameters(s.State, model.Vector{}), 0, 0, 0, 0)
		return model.Length(model.Vector(s.State)), model.Length(model.Vector(v[firstRotation:])), math.Abs(v[scaleUnknown])
	}
	likeDatums := func(s *lsq.Solution) bool {
		shiftM, rotationArcsec, ppm := size(s)
		return !f.onEarth(0) || shiftM <= datumShiftM && rotationArcsec <= model.SmallAngleArcsec && ppm <= datumScalePPM
	}
	s, weak := f.strongUnknowns(p, weights, order)
	if s == nil {
		return all
	}
	if likeDatums(s) || f.anyHeight(weights) {
		return f.freeWeakUnknowns(s, weak, likeDatums)
	}
	// The fit at height 0 settles the vertical shift, so that one is held in any case.
	f.atHeightZero = true
	s, weak = f.strongUnknowns(p, weights, slices.DeleteFunc(order, func(unknown int) bool { return unknown == vertical }))
	if s == nil {
		return all
	}
	// The small-angle matrix stretches lengths by half the square of its rotation, so
	// here a further unknown is of use only if it leaves the rotation no larger.
	_, heldArcsec, _ := size(s)
	return f.freeWeakUnknowns(s, weak, func(s *lsq.Solution) bool {
		_, freedArcsec, _ := size(s)
		return !form.Kind.ExactRotations() && freedArcsec <= heldArcsec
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
	typical := typicalWeight(weights)
	// An unknown's cofactor is known after one iteration, so these trials stop there.
	settled := p.Settled
	p.Settled = math.Inf(1)
	for _, unknown := range order {
		// On the Earth all three shifts are kept: one along the vertical changes the scale of the map.
		s, err := solveWith(p, weights, unknown)
		if err == nil && (unknown < firstRotation && f.onEarth(0) || s.Weakness()*math.Sqrt(typical) <= weakUnknown) {
			strong, p = s, s.Problem
		} else {
			weak = append(weak, unknown)
		}
	}
	if p.Settled = settled; strong != nil {
		strong, _ = p.Solve(weights) // On failure strong is nil, which the caller checks.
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
			// An implausible solution stays as the base for the next, whose unknown may cancel the excess.
			if full = s; plausible(s) {
				nested = append(nested, s)
			}
		}
	}
	full = nested[len(nested)-1]
	enough := slices.IndexFunc(nested, func(s *lsq.Solution) bool {
		extra, dof := float64(s.DOF-full.DOF), float64(full.DOF)
		return s == full || rootMeanSquare(s) <= f.test.Rounding/2 || (s.Omega-full.Omega)/extra <= lsq.Critical(freeingAlpha, extra, dof)*full.Omega/dof
	})
	for i, s := range nested {
		last, sigma := s.Free[len(s.Free)-1], s.Weakness()*s.Sigma0()
		if i > enough && last >= firstRotation && last < scaleUnknown && s.DOF > 2 && sigma <= usefulRad*f.state.Form.Radius {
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

// startAtHeightZero returns the state of the fit with every point at height 0 on
// both sides, or nil where that fails.
func (e controlEquations) startAtHeightZero(weights []float64) []float64 {
	// Each choice of unknowns starts from the same fit.
	if last := &e.lastStart; last.form != e.form || !slices.Equal(last.weights, weights) {
		*last = start{e.form, slices.Clone(weights), e.fitOnEllipsoids(weights)}
	}
	return slices.Clone(e.lastStart.state)
}

// start is a result of fitOnEllipsoids, with what it depends on.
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
		p.Free = upTo(min(p.Unknowns, scaleUnknown))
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
