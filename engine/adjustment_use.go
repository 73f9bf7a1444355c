package engine

import (
	"geowatchd/engine/internal/fit"
	"geowatchd/engine/internal/op"
)

func wrapAdjustment(a *fit.Adjustment, err error) (*Adjustment, error) {
	if err != nil {
		return nil, keyed(err)
	}
	return &Adjustment{
		Model: a.Model, Degree: a.Degree, ConformalCassini: a.ConformalCassini, Convention: a.Convention,
		Source: a.Source, Target: a.Target, Reversed: a.Reversed, Formula: a.Formula, Unit: a.Unit, Axes: a.Axes,
		Observations: a.Observations, Unknowns: a.Unknowns, DOF: a.DOF, Sigma0: a.Sigma0, Sigma0IsRatio: a.Sigma0IsRatio, RMS: a.RMS,
		VarianceTest: (*VarianceTest)(a.VarianceTest), BlunderTest: BlunderTest(a.BlunderTest),
		Parameters: wrapParameters(a.Parameters), Derived: wrapParameters(a.Derived), Order: a.Order,
		Points:   convertAll(a.Points, func(p fit.FittedPoint) FittedPoint { return FittedPoint(p) }),
		Warnings: a.Warnings, Notes: a.Notes, inner: a,
	}, nil
}

func wrapParameters(from map[string]fit.Parameter) map[string]Parameter {
	if from == nil {
		return nil
	}
	to := make(map[string]Parameter, len(from))
	for name, p := range from {
		to[name] = Parameter(p)
	}
	return to
}

// LoadFit reads what Save wrote.
func LoadFit(data []byte) (*Adjustment, error) { return wrapAdjustment(fit.Load(data)) }

// Save returns the adjustment as JSON, from which LoadFit restores it exactly.
func (a *Adjustment) Save() ([]byte, error) {
	return a.inner.Save()
}

// Fitted returns the model, in the direction in which it is applied.
func (a *Adjustment) Fitted() *Model {
	return &Model{*a.inner.Fitted()}
}

// Inverse returns the adjustment for a job that runs the other way. Its
// parameters and residuals stay those of the fit as it was made.
func (a *Adjustment) Inverse() *Adjustment {
	inverse := *a
	inverse.Reversed, inverse.inner = !a.Reversed, a.inner.Inverse()
	return &inverse
}

// Dimensions returns 3 where the fit has heights, and else 2.
func (a *Adjustment) Dimensions() int { return len(a.Axes) }

// Sigmas gives the standard deviations that the uncertainty of the parameters
// causes in transformed points, along Axes and in the unit of the job's target.
// The points' own errors are not included. It takes coordinates as they are
// before the transformation, and fills those of out[:Dimensions()] that are not
// empty; where the fit has neither redundancy nor a stated precision, with NaN.
func (a *Adjustment) Sigmas(x, y, z []float64, out [3][]float64) {
	a.inner.Sigmas(x, y, z, out)
}

// Coverage counts the points that lie outside the convex hull of the used
// control, and returns the greatest distance from it. It takes coordinates as
// they are before the transformation; z may be empty.
func (a *Adjustment) Coverage(x, y, z []float64) (outside int, farthest float64) {
	return a.inner.Coverage(x, y, z)
}

// CoverageWarning puts the totals of Coverage into words.
func (a *Adjustment) CoverageWarning(outside int64, farthest float64) string {
	return a.inner.CoverageWarning(outside, farthest)
}

// HeightsWarning returns a warning if a job that treats heights in this way
// does not get the accuracy that the residuals suggest, and else "".
func (a *Adjustment) HeightsWarning(h Heights) string {
	return a.inner.HeightsWarning(op.Heights(h))
}

// Plan returns the place of a point of the fit's target on a map of the
// control: east and north of its centre, in the unit of the residuals. It is
// false where the point lacks a coordinate that this takes.
func (a *Adjustment) Plan(target []float64) (plan [2]float64, ok bool) {
	return a.inner.Plan(target)
}

// Hull returns the corners of the used control on the map of Plan, anticlockwise.
func (a *Adjustment) Hull() [][2]float64 {
	return a.inner.Hull()
}
