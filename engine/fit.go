package engine

import "geowatchd/engine/internal/fit"

// ControlPoint is a point that is known in both systems, in their own units.
type ControlPoint struct {
	Name string
	// Source and Target have NaN for a missing height.
	Source, Target [3]float64
	// Weight is 0 for a check point, which is reported but not fitted.
	Weight float64
	// Sigma is the standard deviation of each coordinate, or 0 if it is unknown.
	Sigma float64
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
}

// Validate reports a setting that no control could mend, as a *KeyError.
func (o FitOptions) Validate() error { return keyed(fit.Options(o).Validate()) }

// Fit estimates a model by least squares, and tests the control for blunders.
func Fit(source, target *CRS, points []ControlPoint, o FitOptions) (*Adjustment, error) {
	return wrapAdjustment(fit.Fit(source.unwrap(), target.unwrap(), unwrapControl(points), fit.Options(o)))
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
	// the fit without it. Where plane models take part, heights do not count.
	LeaveOneOut *float64 `json:"leave_one_out"`
	// Rejected names the blunders, which are left out for every model alike.
	Rejected []string `json:"rejected,omitempty"`
	// Note says why a model has no LeaveOneOut.
	Note string `json:"note,omitempty"`
}

// Compare fits every model that applies, and ranks them by leave-one-out error,
// the best first. Of the options, Model and Tolerance are not used, and Degree
// limits the polynomials to that degree.
func Compare(source, target *CRS, points []ControlPoint, o FitOptions) ([]Ranking, error) {
	rankings, err := fit.Compare(source.unwrap(), target.unwrap(), unwrapControl(points), fit.Options(o))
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
