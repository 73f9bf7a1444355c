// Package fit estimates a model from control points, tests them for blunders, and
// gives the statistics with a model to apply. Pairs are indexed by side: source, then
// target. "Plan" is a point's horizontal position, as against its height.
//
// Fit checks the control (check.go), brings it into the model's space (place.go),
// solves (fit.go, held.go), and sets out an Adjustment (result.go, remarks.go).
package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/setting"
)

// ControlPoint is a point known in both systems. It converts from engine.ControlPoint, which documents its fields.
type ControlPoint struct {
	Name           string
	Source, Target [3]float64
	Weight         float64
	Sigma          float64
}

// Options say what is fitted. They convert from engine.FitOptions, which documents their fields.
type Options struct {
	Model            string
	Degree           int
	ConformalCassini bool
	Convention       string
	Blunders         string
	Alpha            float64
	Sigma            float64
	Rejection        float64
	Tolerance        float64
}

const (
	defaultAlpha   = 0.01
	blundersReject = "reject"
	blundersFail   = "fail"
	blundersKeep   = "keep"
)

// Validate reports a setting that no control could mend, as a *setting.Error.
func (o Options) Validate() error {
	kind, err := model.CheckSettings(o.Model, o.Degree, o.ConformalCassini, o.Convention)
	switch {
	case err != nil:
		return err
	case kind == model.Calibration:
		return setting.Errorf("model", "a calibration is not fitted here; give its Trimble file as datum.file, or fit the conformal model")
	case !kind.Fittable():
		return setting.Errorf("model", "%s takes typed parameters only; to fit its three shifts, use translation", kind)
	case !slices.Contains([]string{"", blundersReject, blundersFail, blundersKeep}, o.Blunders):
		return setting.Errorf("blunders", "unknown value %q; write reject, fail or keep", o.Blunders)
	case o.Alpha != 0 && !(o.Alpha >= 1e-9 && o.Alpha <= 0.5):
		return setting.Errorf("alpha", "alpha is the chance of a false alarm, from 1e-9 to 0.5, not %g; the default is %g", o.Alpha, defaultAlpha)
	}
	for i, value := range []float64{o.Sigma, o.Rejection, o.Tolerance} {
		if !(value >= 0) || math.IsInf(value, 0) {
			return setting.Errorf([]string{"sigma", "rejection", "tolerance"}[i], "it must be a number above 0, not %g", value)
		}
	}
	return nil
}

var sideNames = [2]string{"source", "target"}

// fitter is the work of one fit.
type fitter struct {
	options Options
	points  []ControlPoint
	// state gathers what the Adjustment keeps.
	state *state
	// weights are as given, and so 0 for check points.
	weights []float64
	test    lsq.Test
	// work holds each side's points as the model takes them, and plan as on a map.
	work, plan [2][]model.Vector
	// frames turn a difference of work coordinates into a residual.
	frames   []model.Rotation
	observed []int
	// atHeightZero holds undetermined unknowns at the values of a fit with every point
	// at height 0, in place of 0. lastStart keeps that fit.
	atHeightZero bool
	lastStart    start
	// suspects are the points that the test would remove, where they are kept.
	suspects []bool
	warnings []string
}

// Fit estimates a model by least squares, and tests the control for blunders.
func Fit(source, target *crs.CRS, points []ControlPoint, o Options) (*Adjustment, error) {
	f, s, err := fitSolution(source, target, points, o)
	if err != nil {
		return nil, err
	}
	return f.adjustment(s)
}

func fitSolution(source, target *crs.CRS, points []ControlPoint, o Options) (*fitter, *lsq.Solution, error) {
	if err := o.Validate(); err != nil {
		return nil, nil, err
	}
	if source == nil || target == nil {
		return nil, nil, errors.New("a fit needs a source and a target system; either may be local")
	}
	o.Alpha, o.Blunders = cmp.Or(o.Alpha, defaultAlpha), cmp.Or(o.Blunders, blundersReject)
	kind, sides := model.KindNamed(o.Model), [2]*crs.CRS{source, target}
	f := &fitter{options: o, points: points, suspects: make([]bool, len(points)), state: &state{
		systems: sides,
		Form:    model.Form{Kind: kind, Degree: o.Degree, PositionVector: o.Convention == model.PositionVector, HeldScale: model.HeldScale(kind, sides)},
	}}
	if err := model.Suits(kind, sides); err != nil {
		return nil, nil, err
	}
	for _, step := range []func() error{f.checkValues, f.weigh, f.checkCount, f.place, f.checkDuplicates} {
		if err := step(); err != nil {
			return nil, nil, err
		}
	}
	f.test.Rounding = f.rounding()
	s, err := f.adjust()
	if err != nil {
		return nil, nil, err
	}
	f.state.State, f.state.Free, f.state.Root, f.state.Rounding = s.State, s.Free, s.Root, f.test.Rounding
	return f, s, f.checkSolution(s)
}

// adjust solves, and deals with blunders as the options say.
func (f *fitter) adjust() (*lsq.Solution, error) {
	if err := f.checkShape(f.weights); err != nil {
		return nil, err
	}
	first, err := f.solve(f.withoutGrossBlunders(), nil)
	if err != nil {
		return nil, err
	}
	kept := f.snoop(first).Weights
	if slices.Equal(kept, f.weights) {
		kept = f.snoopWithNothingHeld(first)
	}
	clean := first
	if !slices.Equal(kept, first.Weights) {
		// The points that are left have another centre, and may determine other
		// unknowns. With those, the test is made once more.
		if clean, err = f.solve(kept, nil); err == nil && !slices.Equal(clean.Free, first.Free) {
			if again := f.snoop(clean).Weights; !slices.Equal(again, kept) {
				kept = again
				clean, err = f.solve(kept, clean.Free)
			}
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

// snoop falls back on the F-test where a stated precision or level would cost
// most of the control.
func (f *fitter) snoop(all *lsq.Solution) *lsq.Solution {
	kept, credible := f.test.Snoop(all, f.weights)
	if !credible && (f.test.Sigma > 0 || f.test.Level > 0) {
		key := "sigma"
		if f.test.Level > 0 {
			key = "rejection"
		}
		f.warnings = append(f.warnings, fmt.Sprintf("With the stated %s, more than half of the control points fail the blunder test, so they were tested against their own scatter instead. Raise %[1]s, or try a richer model.", key))
		f.test.Sigma, f.test.Level = 0, 0
		kept, credible = f.test.Snoop(all, f.weights)
	}
	if !credible {
		return all
	}
	return kept
}

// solve centres the model on the points with a weight, and fits it to them.
// Where free is nil, the control decides which unknowns are estimated.
func (f *fitter) solve(weights []float64, free []int) (*lsq.Solution, error) {
	if err := f.checkShape(weights); err != nil {
		return nil, err
	}
	form := f.state.Form.CentredOn(model.Cloud{Points: f.work[0], Weights: weights}, f.work[1])
	f.state.Form = form
	problem := f.problem(form)
	if free == nil {
		free = f.chooseUnknowns(problem, weights)
	}
	problem.Free = free
	s, err := problem.Solve(weights)
	switch {
	case errors.Is(err, lsq.ErrSingular):
		return nil, f.degenerate(weights)
	case err != nil:
		return nil, fmt.Errorf("%w on %s; check that each name means the same point on both sides", err, f.listWeighted(weights))
	}
	return s, nil
}

func (f *fitter) problem(form model.Form) lsq.Problem {
	p := lsq.Problem{Model: controlEquations{f, form}, Axes: form.Axes(), Unknowns: form.Unknowns(), Observed: f.observed, Settled: math.Inf(1)}
	if !form.Linear() {
		p.Settled = f.test.Rounding * 1e-3
	}
	return p
}

// controlEquations are a form's observation equations for the control.
type controlEquations struct {
	*fitter
	form model.Form
}

func (e controlEquations) Start(weights []float64) []float64 {
	if e.atHeightZero {
		if state := e.startAtHeightZero(weights); state != nil {
			return state
		}
	}
	level := e.lacksHeights(weights)
	state := e.form.Start(model.Cloud{Points: e.work[0], Weights: weights}, e.work[1], level)
	if level && e.onEarth(0) {
		// Two datums differ by seconds of arc, and z is not the vertical.
		clear(state[:e.form.Unknowns()])
	}
	return state
}

func (e controlEquations) At(state []float64) lsq.Equations {
	image, n := e.form.At(state), e.form.Unknowns()
	return func(i int, derivatives []float64) [3]float64 {
		v := model.Minus(image(e.work[0][i], derivatives), model.Minus(e.work[1][i], e.form.TargetCentre))
		if e.frames == nil {
			return v
		}
		turnDerivatives(&e.frames[i], derivatives, n)
		return e.frames[i].Times(v)
	}
}

// turnDerivatives expresses two or three rows of n derivatives in a frame.
func turnDerivatives(frame *model.Rotation, derivatives []float64, n int) {
	xs, ys, zs := derivatives[:n], derivatives[n:2*n], derivatives[2*n:]
	for j := range xs {
		x, y, z := xs[j], ys[j], 0.0
		if j < len(zs) {
			z = zs[j]
			zs[j] = frame[2][0]*x + frame[2][1]*y + frame[2][2]*z
		}
		xs[j] = frame[0][0]*x + frame[0][1]*y + frame[0][2]*z
		ys[j] = frame[1][0]*x + frame[1][1]*y + frame[1][2]*z
	}
}
