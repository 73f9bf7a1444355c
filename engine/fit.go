package engine

import "geowatchd/engine/internal/fit"

// ControlPoint is a point that is known in both systems, in their own units.
type ControlPoint struct {
	Name string
	// Source and Target have NaN for a missing height. Under FitOptions.Vertical, one of
	// them may have NaN for x and y: the point is then a benchmark, and counts by its height.
	Source, Target [3]float64
	// Weight is 0 for a check point, which is reported but not fitted.
	Weight float64
	// Sigma is the standard deviation of each coordinate of the target, and SourceSigma that of
	// the source, or 0 if it is unknown. Each is in its own side's unit of length, and they add in squares.
	Sigma, SourceSigma float64
	// SigmaXYZ and SourceSigmaXYZ take their place on an axis where they are above 0.
	SigmaXYZ, SourceSigmaXYZ [3]float64
}

// FitOptions say what is fitted, and how it is tested. Lengths are in the
// target's unit, which is the metre for a geographic target.
type FitOptions struct {
	Model string
	// Degree is that of a polynomial; 0 means the model's default.
	Degree           int
	ConformalCassini bool
	// Convention is the one that rotations are reported in; "coordinate-frame" when empty.
	Convention string
	// Blunders is "reject" (also when empty), "fail" or "keep".
	Blunders string
	// Alpha is the chance that a clean set loses a point; 0 means 0.01.
	Alpha float64
	// Sigma is the expected error of a coordinate of weight 1. It calls for Baarda's test.
	Sigma float64
	// Rejection replaces the test by a fixed level for the standardized residual.
	Rejection float64
	// Tolerance is the longest residual allowed at a used or check point.
	Tolerance float64
	// Smoothing is that of a spline, where 0 passes through the points. Nil chooses the one that predicts best.
	Smoothing *float64
	// Vertical is "offset" or "plane" to fit the heights too, beside a plane model.
	Vertical string
	// SigmaZ is the expected error of a height of weight 1.
	SigmaZ float64
	// Geoid is as in Options, from the source of the control to its target. Vertical then
	// fits what the geoid leaves, and New needs the same geoid beside the model.
	Geoid OwnGrid
}

func (o FitOptions) unwrap() fit.Options {
	return fit.Options{
		Model: o.Model, Degree: o.Degree, ConformalCassini: o.ConformalCassini, Convention: o.Convention,
		Blunders: o.Blunders, Alpha: o.Alpha, Sigma: o.Sigma, Rejection: o.Rejection, Tolerance: o.Tolerance,
		Smoothing: o.Smoothing, Vertical: o.Vertical, SigmaZ: o.SigmaZ, Geoid: o.Geoid.unwrap(),
	}
}

// Validate reports a setting that no control could mend, as a *KeyError.
func (o FitOptions) Validate() error { return keyed(o.unwrap().Validate()) }

// Fit estimates a model by least squares, and tests the control for blunders.
func Fit(source, target *CRS, points []ControlPoint, o FitOptions) (*Adjustment, error) {
	return wrapAdjustment(fit.Fit(source.unwrap(), target.unwrap(), unwrapControl(points), o.unwrap()))
}

// Ranking is how well one model predicts the control. Lengths are in Unit.
type Ranking struct {
	Model    string `json:"model"`
	Degree   int    `json:"degree,omitempty"`
	Unknowns int    `json:"unknowns"`
	DOF      int    `json:"dof"`
	Unit     string `json:"unit"`
	// RMS and Sigma0 are as in Adjustment.
	RMS    *float64 `json:"rms"`
	Sigma0 *float64 `json:"sigma0"`
	// LeaveOneOut is the RMS of the distances by which each point is missed by
	// the fit without it. All models answer for the points that the best one keeps.
	// Where plane models take part, heights do not count.
	LeaveOneOut *float64 `json:"leave_one_out"`
	// Rejected names the points that Fit rejects for this model.
	Rejected []string `json:"rejected,omitempty"`
	// Note says why a model has no LeaveOneOut.
	Note string `json:"note,omitempty"`
}

// Compare fits every model that applies, each as Fit does, and ranks them by leave-one-out
// error, the best first. Of the options, Model and Tolerance are not used, and Degree
// limits the polynomials to that degree.
func Compare(source, target *CRS, points []ControlPoint, o FitOptions) ([]Ranking, error) {
	rankings, err := fit.Compare(source.unwrap(), target.unwrap(), unwrapControl(points), o.unwrap())
	return convertAll(rankings, func(r fit.Ranking) Ranking { return Ranking(r) }), keyed(err)
}

func unwrapControl(points []ControlPoint) []fit.ControlPoint {
	return convertAll(points, func(p ControlPoint) fit.ControlPoint { return fit.ControlPoint(p) })
}

// convertAll keeps a nil slice nil.
func convertAll[From, To any](from []From, convert func(From) To) []To {
	if from == nil {
		return nil
	}
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = convert(v)
	}
	return to
}
