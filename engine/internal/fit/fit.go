// Package fit estimates a model from control points, tests them for blunders, and
// gives the statistics with a model to apply. Pairs are indexed by side: source, then
// target. "Plan" is a point's horizontal position, as against its height.
//
// Fit checks and weighs the control (check.go, weights.go), brings it into the model's space
// (place.go), solves (fit.go, held.go), finds the blunders (blunders.go), adds a spline or a fit
// of the heights (spline.go, vertical.go), and sets out an Adjustment (result.go, remarks.go).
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
	"geowatchd/engine/internal/route"
	"geowatchd/engine/internal/setting"
	"geowatchd/engine/internal/spline"
)

// ControlPoint is a point known in both systems. It converts from engine.ControlPoint, which documents its fields.
type ControlPoint struct {
	Name                     string
	Source, Target           [3]float64
	Weight                   float64
	Sigma, SourceSigma       float64
	SigmaXYZ, SourceSigmaXYZ [3]float64
}

// Options say what is fitted. engine.FitOptions documents their fields.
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
	Smoothing        *float64
	Vertical         string
	SigmaZ           float64
	Geoid            *route.OwnGrid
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
	case o.Smoothing != nil && kind != model.Spline:
		return setting.Errorf("smoothing", "only a spline is smoothed; remove this key, or use model: spline")
	case o.Smoothing != nil && !(*o.Smoothing >= 0 && *o.Smoothing <= spline.Stiffest):
		return setting.Errorf("smoothing", "write auto, or a number from 0 (through the points) to %g (an affine map), not %g", spline.Stiffest, *o.Smoothing)
	case !slices.Contains([]string{"", verticalOffset, verticalPlane}, o.Vertical):
		return setting.Errorf("vertical", "unknown value %q; write offset or plane", o.Vertical)
	case o.Vertical != "" && !kind.InPlane():
		return setting.Errorf("vertical", "%s works in space, and fits the heights itself; remove this key, or use a plane model such as conformal", kind)
	case o.SigmaZ != 0 && kind.InPlane() && o.Vertical == "":
		return setting.Errorf("sigma_z", "%s fits no heights; add vertical: offset or plane, or remove this key", kind)
	}
	for i, value := range []float64{o.Sigma, o.Rejection, o.Tolerance, o.SigmaZ} {
		if !(value >= 0) || math.IsInf(value, 0) {
			return setting.Errorf([]string{"sigma", "rejection", "tolerance", "sigma_z"}[i], "it must be a number above 0, not %g", value)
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
	// start is the weights without the gross blunders.
	start []float64
	// scales is nil, or gives each axis its own weight, as in lsq.Problem.
	scales [][3]float64
	// intoResiduals is nil, or turns each side's variances into those of the residuals.
	intoResiduals *[2]model.Rotation
	test          lsq.Test
	// untested takes every point as good.
	untested bool
	// shared is the same for all plane models on the same control.
	shared *planVerdict
	// parts are the tests of plan and of height that took the place of the model's own, or nil.
	parts [2]*verdict
	// bend is set where the control is bent.
	bend *bend
	// found is the test of each point, and leftOut its residual in the fit without it.
	found   []lsq.Finding
	leftOut [][3]float64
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

// planVerdict keeps the verdict on the positions, which may be nil, once it is made.
type planVerdict struct {
	judged  bool
	verdict *verdict
}

// Fit estimates a model by least squares, and tests the control for blunders.
func Fit(source, target *crs.CRS, points []ControlPoint, o Options) (*Adjustment, error) {
	f := &fitter{options: o, points: o.inPlan(points), shared: new(planVerdict)}
	s, err := f.run(source, target)
	if err != nil {
		return nil, err
	}
	a, err := f.adjustment(s)
	if err == nil && o.Vertical != "" {
		err = f.addVertical(a, points)
	}
	if err != nil {
		return nil, err
	}
	return a, nil
}

// run fits the model to the points, as the options say.
func (f *fitter) run(source, target *crs.CRS) (*lsq.Solution, error) {
	o := &f.options
	if err := o.Validate(); err != nil {
		return nil, err
	}
	if source == nil || target == nil {
		return nil, errors.New("a fit needs a source and a target system; either may be local")
	}
	o.Alpha, o.Blunders = cmp.Or(o.Alpha, defaultAlpha), cmp.Or(o.Blunders, blundersReject)
	kind, sides := model.KindNamed(o.Model), [2]*crs.CRS{source, target}
	f.suspects, f.state = make([]bool, len(f.points)), &state{
		systems: sides,
		Form:    model.Form{Kind: kind, Degree: o.Degree, PositionVector: o.Convention == model.PositionVector, HeldScale: model.HeldScale(kind, sides)},
	}
	if err := model.Suits(kind, sides); err != nil {
		return nil, err
	}
	for _, step := range []func() error{f.checkValues, f.checkWeights, f.weigh, f.checkCount, f.place, f.checkNames, f.checkPositions, f.prepareTest} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s, err := f.adjust()
	if err != nil {
		return nil, err
	}
	f.state.State, f.state.Free, f.state.Root, f.state.Rounding = s.State, s.Free, s.Root, f.test.Rounding
	if err := f.checkSolution(s); err != nil {
		return nil, err
	}
	if f.found, f.leftOut = f.findings(s), missesLeftOut(s); kind == model.Spline {
		return f.addSpline(s)
	}
	return s, nil
}

func (f *fitter) prepareTest() error {
	f.test.Rounding = f.rounding(f.weights)
	f.start = f.startingWeights()
	err := f.weighInTarget()
	f.test.Rounding = f.rounding(f.start)
	return err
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
	p := lsq.Problem{Model: controlEquations{f, form}, Axes: form.Axes(), Unknowns: form.Unknowns(), Observed: f.observed, Scale: f.scales, Settled: math.Inf(1)}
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
