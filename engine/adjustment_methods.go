package engine

import (
	"errors"
	"io"
	"math"
	"time"

	"geowatchd/engine/internal/fit"
	"geowatchd/engine/internal/op"
)

func wrapAdjustment(a *fit.Adjustment, err error) (*Adjustment, error) {
	if err != nil {
		return nil, keyed(err)
	}
	wrapped := figuresOf(a)
	wrapped.inner = a
	return wrapped, nil
}

func figuresOf(a *fit.Adjustment) *Adjustment {
	if a == nil {
		return nil
	}
	return &Adjustment{
		Smoothing: a.Smoothing, LeaveOneOut: a.LeaveOneOut, PlanSigma0: a.PlanSigma0, HeightSigma0: a.HeightSigma0, Vertical: figuresOf(a.Vertical),
		Model: a.Model, Degree: a.Degree, ConformalCassini: a.ConformalCassini, Convention: a.Convention,
		Source: a.Source, Target: a.Target, Reversed: a.Reversed, Formula: a.Formula, Unit: a.Unit, Axes: a.Axes,
		Observations: a.Observations, Unknowns: a.Unknowns, DOF: a.DOF, Sigma0: a.Sigma0, Sigma0IsRatio: a.Sigma0IsRatio, RMS: a.RMS,
		VarianceTest: (*VarianceTest)(a.VarianceTest), BlunderTest: BlunderTest(a.BlunderTest),
		Parameters: wrapParameters(a.Parameters), Derived: wrapParameters(a.Derived), Order: a.Order,
		Points:   convertAll(a.Points, func(p fit.FittedPoint) FittedPoint { return FittedPoint(p) }),
		Warnings: a.Warnings, Notes: a.Notes,
	}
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

// Validate reports an Adjustment that did not come from Fit or LoadFit, such as one
// decoded from a report. That has the figures, but not the solution that the methods
// compute with, and each of them says what it then gives.
func (a *Adjustment) Validate() error {
	if a.inner == nil {
		return errors.New("this fit has the figures of a report, but not the solution behind them; take it from Fit, or from LoadFit and a saved fit")
	}
	return nil
}

// applied returns the solution of a valid Adjustment, in the direction in which it is applied.
func (a *Adjustment) applied() *fit.Adjustment {
	if a.inner.Reversed != a.Reversed {
		return a.inner.Inverse()
	}
	return a.inner
}

// Save returns the adjustment as JSON, from which LoadFit restores it exactly.
// Warnings and Notes that the caller has added are saved with it.
func (a *Adjustment) Save() ([]byte, error) {
	if err := a.Validate(); err != nil {
		return nil, err
	}
	saved := *a.applied()
	saved.Warnings, saved.Notes = a.Warnings, a.Notes
	return saved.Save()
}

// Fitted returns the model, in the direction in which it is applied. Where Validate
// gives an error, New gives it for this model.
func (a *Adjustment) Fitted() *Model {
	if err := a.Validate(); err != nil {
		return &Model{fault: err}
	}
	return &Model{inner: *a.applied().Fitted()}
}

// Inverse returns the adjustment for a job that runs the other way. Its
// parameters and residuals stay those of the fit as it was made.
func (a *Adjustment) Inverse() *Adjustment {
	inverse := *a
	if inverse.Reversed = !a.Reversed; a.inner != nil {
		inverse.inner = inverse.applied()
	}
	return &inverse
}

// Dimensions returns 3 where the fit has heights, and else 2.
func (a *Adjustment) Dimensions() int {
	if a.Vertical != nil {
		return 3
	}
	return len(a.Axes)
}

// Sigmas gives the standard deviations that the uncertainty of the parameters
// causes in transformed points, along Axes and in the unit of the job's target.
// The points' own errors are not included. It takes coordinates as they are
// before the transformation, and fills those of out[:Dimensions()] that are not
// empty; where the fit has neither redundancy nor a stated precision, or is not
// valid, with NaN.
func (a *Adjustment) Sigmas(x, y, z []float64, out [3][]float64) {
	if a.inner != nil {
		a.applied().Sigmas(x, y, z, out)
		return
	}
	for _, sigmas := range out {
		for i := range sigmas {
			sigmas[i] = math.NaN()
		}
	}
}

// Coverage counts the points that lie outside the convex hull of the used
// control, and returns the greatest distance from it. It takes coordinates as
// they are before the transformation; z may be empty. If the fit is not valid,
// all are outside, and infinitely far.
func (a *Adjustment) Coverage(x, y, z []float64) (outside int, farthest float64) {
	if a.inner == nil {
		return len(x), math.Inf(1)
	}
	return a.applied().Coverage(x, y, z)
}

// CoverageWarning puts the totals of Coverage into words, or gives those of Validate.
func (a *Adjustment) CoverageWarning(outside int64, farthest float64) string {
	if err := a.Validate(); err != nil {
		return err.Error()
	}
	return a.applied().CoverageWarning(outside, farthest)
}

// HeightsWarning returns a warning if a job that treats heights in this way
// does not get the accuracy that the residuals of a valid fit suggest, and else "".
func (a *Adjustment) HeightsWarning(h Heights) string {
	if a.inner == nil {
		return ""
	}
	return a.applied().HeightsWarning(op.Heights(h))
}

// Plan returns the place of a point of the fit's target on a map of the
// control: east and north of its centre, in the unit of the residuals. It is
// false where the point lacks a coordinate that this takes, or the fit is not valid.
func (a *Adjustment) Plan(target []float64) (plan [2]float64, ok bool) {
	if a.inner == nil {
		return plan, false
	}
	return a.inner.Plan(target)
}

// Distortion returns what a spline adds to its conformal part, east and north, at a place
// on the map of Plan. It is false for any other model, and where the spline has no inverse.
func (a *Adjustment) Distortion(plan [2]float64) (shift [2]float64, ok bool) {
	if a.inner == nil {
		return shift, false
	}
	return a.inner.Distortion(plan)
}

// Hull returns the corners of the used control on the map of Plan, anticlockwise.
// It is nil where Validate gives an error.
func (a *Adjustment) Hull() [][2]float64 {
	if a.inner == nil {
		return nil
	}
	return a.inner.Hull()
}

// Export says what a grid that was made of a fit covers, and how well.
type Export struct {
	// The box is on the datum that the grid starts from, in degrees east of Greenwich and north.
	WestDeg, SouthDeg, EastDeg, NorthDeg float64
	Columns, Rows                        int
	// MissM is the most by which the grid, interpolated, was found to miss the fit.
	MissM    float64
	Warnings []string
}

// WriteNTv2 writes the fit, in the direction in which it is applied, as an NTv2 grid that
// reaches a tenth beyond the control. It is dense enough to follow the fit to 2 mm, or else
// has 4 million nodes and a warning. Neither side may be Local.
func (a *Adjustment) WriteNTv2(w io.Writer, created time.Time) (Export, error) {
	if err := a.Validate(); err != nil {
		return Export{}, err
	}
	e, err := a.applied().WriteNTv2(w, created)
	return Export(e), err
}
