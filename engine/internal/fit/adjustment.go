package fit

// The values of FittedPoint.Status.
const (
	PointUsed     = "used"
	PointRejected = "rejected"
	PointCheck    = "check"
)

// The values of BlunderTest.Method.
const (
	methodF          = "f"
	methodBaarda     = "baarda"
	methodFixedLevel = "fixed-level"
	methodSpline     = "spline"
)

// Adjustment is a fitted model with its statistics. Its JSON is part of the format of a
// saved fit. The engine's types of the same names document its fields and those of its parts.
type Adjustment struct {
	Model            string               `json:"model"`
	Degree           int                  `json:"degree,omitempty"`
	Smoothing        *float64             `json:"smoothing,omitempty"`
	ConformalCassini bool                 `json:"conformal_cassini,omitempty"`
	Convention       string               `json:"convention,omitempty"`
	Source           string               `json:"source"`
	Target           string               `json:"target"`
	Reversed         bool                 `json:"inverse,omitempty"`
	Formula          string               `json:"formula"`
	Unit             string               `json:"unit"`
	Axes             []string             `json:"axes"`
	Observations     int                  `json:"observations"`
	Unknowns         int                  `json:"unknowns"`
	DOF              int                  `json:"dof"`
	Sigma0           *float64             `json:"sigma0"`
	Sigma0IsRatio    bool                 `json:"sigma0_is_ratio,omitempty"`
	RMS              float64              `json:"rms"`
	LeaveOneOut      *float64             `json:"leave_one_out,omitempty"`
	PlanSigma0       *float64             `json:"plan_sigma0,omitempty"`
	HeightSigma0     *float64             `json:"height_sigma0,omitempty"`
	VarianceTest     *VarianceTest        `json:"variance_test,omitempty"`
	BlunderTest      BlunderTest          `json:"blunder_test"`
	Parameters       map[string]Parameter `json:"parameters"`
	Derived          map[string]Parameter `json:"derived,omitempty"`
	Order            []string             `json:"order"`
	Points           []FittedPoint        `json:"points"`
	Vertical         *Adjustment          `json:"vertical,omitempty"`
	Warnings         []string             `json:"warnings"`
	Notes            []string             `json:"notes"`
	state            *state
}

// Parameter is one value of a fitted model.
type Parameter struct {
	Value        float64  `json:"value"`
	Sigma        *float64 `json:"sigma"`
	Unit         string   `json:"unit"`
	Fixed        bool     `json:"fixed,omitempty"`
	Undetermined bool     `json:"undetermined,omitempty"`
}

// FittedPoint is what an adjustment says of one control point.
type FittedPoint struct {
	Name         string     `json:"name"`
	Status       string     `json:"status"`
	Source       []float64  `json:"source"`
	Target       []float64  `json:"target"`
	Weight       float64    `json:"weight"`
	Residual     []float64  `json:"residual"`
	Redundancy   []float64  `json:"redundancy"`
	Standardized []*float64 `json:"standardized"`
	Statistic    *float64   `json:"statistic"`
	Critical     *float64   `json:"critical"`
	Detectable   []*float64 `json:"detectable"`
	Unchecked    bool       `json:"unchecked,omitempty"`
	Suspect      bool       `json:"suspect,omitempty"`
}

// VarianceTest compares the residuals with the stated precision.
type VarianceTest struct {
	Sigma     float64 `json:"sigma"`
	Statistic float64 `json:"statistic"`
	Critical  float64 `json:"critical"`
	Passed    bool    `json:"passed"`
}

// BlunderTest says how the points were tested.
type BlunderTest struct {
	Method    string  `json:"method"`
	Alpha     float64 `json:"alpha,omitempty"`
	Action    string  `json:"action"`
	Tolerance float64 `json:"tolerance,omitempty"`
}
