package engine

import "geowatchd/engine/internal/fit"

// The values of FittedPoint.Status.
const (
	PointUsed     = "used"
	PointRejected = "rejected"
	PointCheck    = "check"
)

// Adjustment is a model fitted to control points, with its statistics. It must
// not be changed, and is safe for concurrent use. A figure that the control
// cannot give is nil.
type Adjustment struct {
	Model  string `json:"model"`
	Degree int    `json:"degree,omitempty"`
	// Smoothing is that of a spline, as given or as chosen.
	Smoothing *float64 `json:"smoothing,omitempty"`
	// ConformalCassini and Convention are as in FitOptions, where they apply.
	ConformalCassini bool   `json:"conformal_cassini,omitempty"`
	Convention       string `json:"convention,omitempty"`
	// Source and Target name the systems of the control's two sides.
	Source string `json:"source"`
	Target string `json:"target"`
	// Reversed is true when the fit is applied from its target to its source.
	Reversed bool `json:"inverse,omitempty"`
	// Formula says how the parameters are used.
	Formula string `json:"formula"`
	// Unit is that of the residuals, and of all figures that derive from them.
	// It is empty for a local target. Axes names their components.
	Unit string   `json:"unit"`
	Axes []string `json:"axes"`

	// A spline's Unknowns and DOF are its effective numbers, rounded.
	Observations int `json:"observations"`
	Unknowns     int `json:"unknowns"`
	DOF          int `json:"dof"`
	// Sigma0 is the standard deviation of a coordinate of weight 1. Where the
	// weights are 1/sigma² it is a pure number, and Sigma0IsRatio is set.
	Sigma0        *float64 `json:"sigma0"`
	Sigma0IsRatio bool     `json:"sigma0_is_ratio,omitempty"`
	// RMS is the root of the mean squared length of the used points' residuals.
	RMS float64 `json:"rms"`
	// LeaveOneOut is the same of what the fit without each point misses it by.
	LeaveOneOut *float64 `json:"leave_one_out,omitempty"`
	// PlanSigma0 and HeightSigma0 are set where a space model's positions and heights are tested apart.
	PlanSigma0   *float64      `json:"plan_sigma0,omitempty"`
	HeightSigma0 *float64      `json:"height_sigma0,omitempty"`
	VarianceTest *VarianceTest `json:"variance_test,omitempty"`
	BlunderTest  BlunderTest   `json:"blunder_test"`

	// Parameters is keyed by the names that ModelSpec.Parameters takes.
	Parameters map[string]Parameter `json:"parameters"`
	// Derived restates them: an affine map as scales, rotation and skew.
	Derived map[string]Parameter `json:"derived,omitempty"`
	// Order lists the keys of Parameters, then of Derived, as they are best read.
	Order  []string      `json:"order"`
	Points []FittedPoint `json:"points"`
	// Vertical has the figures of the fit of the heights, with the one axis "up". Its Model is
	// FitOptions.Vertical. It is applied with this Adjustment, and is not valid by itself.
	Vertical *Adjustment `json:"vertical,omitempty"`

	// Warnings call for a look before the results are used; Notes only inform.
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes"`

	inner *fit.Adjustment
}

// Parameter is one value of a fitted model.
type Parameter struct {
	Value float64 `json:"value"`
	// Sigma is nil for a value that was not estimated, and where the fit has
	// neither redundancy nor a stated precision.
	Sigma *float64 `json:"sigma"`
	Unit  string   `json:"unit"`
	// Fixed marks a value that is chosen rather than estimated, such as a pivot.
	Fixed bool `json:"fixed,omitempty"`
	// Undetermined marks a value that the control cannot give. It is held, as a rule at 0.
	Undetermined bool `json:"undetermined,omitempty"`
}

// FittedPoint is what an adjustment says of one control point. The lists have
// one value for each of the adjustment's axes that the point was observed in.
type FittedPoint struct {
	Name   string `json:"name"`
	Status string `json:"status"`
	// Source and Target are the coordinates as given. A benchmark's side may have z alone.
	Source []float64 `json:"source"`
	Target []float64 `json:"target"`
	Weight float64   `json:"weight"`
	// Residual is computed minus given.
	Residual []float64 `json:"residual"`
	// Redundancy is the share of an error that shows in the residual. It is 1
	// for a point that takes no part in the fit.
	Redundancy []float64 `json:"redundancy"`
	// Standardized is the residual over its own standard deviation.
	Standardized []*float64 `json:"standardized"`
	// Statistic tests the point against the fit without it. The point fails
	// where it exceeds Critical.
	Statistic *float64 `json:"statistic"`
	Critical  *float64 `json:"critical"`
	// Detectable is the smallest blunder that the test finds four times in five.
	Detectable []*float64 `json:"detectable"`
	// Unchecked marks a used point whose errors hardly show in any residual.
	Unchecked bool `json:"unchecked,omitempty"`
	// Suspect marks a point that fails the test but was not removed.
	Suspect bool `json:"suspect,omitempty"`
}

// VarianceTest compares the residuals with the stated precision.
type VarianceTest struct {
	// Sigma is the stated standard deviation of weight 1.
	Sigma float64 `json:"sigma"`
	// Statistic is (sigma0/Sigma)², and passes up to Critical.
	Statistic float64 `json:"statistic"`
	Critical  float64 `json:"critical"`
	Passed    bool    `json:"passed"`
}

// BlunderTest says how the points were tested.
type BlunderTest struct {
	// Method is "f", "baarda" or "fixed-level"; or "spline" on bent control, where
	// each point is tested against the spline through the others.
	Method string `json:"method"`
	// Alpha is the chance that a clean set loses a point; 0 at a fixed level.
	Alpha float64 `json:"alpha,omitempty"`
	// Action is FitOptions.Blunders as in force.
	Action    string  `json:"action"`
	Tolerance float64 `json:"tolerance,omitempty"`
}
