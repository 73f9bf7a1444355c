package network

// The values of AdjustedVector.Status.
const (
	Used     = "used"
	Rejected = "rejected"
	// Unchecked is a vector whose errors hardly show in any residual, such as a spur.
	Unchecked = "unchecked"
)

// Result is an adjusted network. Standard deviations and ellipses are a priori
// and of one sigma: multiply them by the root of the variance factor to have
// them a posteriori. Triples other than XYZ are east, north and up. A figure that
// the network cannot give is nil.
type Result struct {
	// Variance is that of the final adjustment, with all control held.
	Variance
	// OneHeld has one control station held in each part of the network.
	OneHeld Variance `json:"one_held"`
	// BeforeRejection is nil unless a vector was rejected.
	BeforeRejection *BeforeRejection `json:"before_rejection,omitempty"`
	// Options are those in force.
	Options Options `json:"options"`

	// Stations are in the order in which the vectors name them; Vectors and
	// Control are in the order given.
	Stations []Station        `json:"stations"`
	Vectors  []AdjustedVector `json:"vectors"`
	Control  []ControlMisfit  `json:"control"`
	// Loops are short and independent: there is one for each redundant vector.
	Loops []Loop `json:"loops"`

	// Warnings call for a look before the results are used; Notes only inform.
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes"`
}

// Variance compares an adjustment's residuals with the covariances.
type Variance struct {
	DOF int `json:"dof"`
	// Omega is the sum of the weighted squares of the residuals, and Factor is Omega over DOF.
	Omega  float64       `json:"omega"`
	Factor *float64      `json:"variance_factor"`
	Test   *VarianceTest `json:"variance_test"`
}

// VarianceTest is the two-sided test of a variance factor, at 95 %.
type VarianceTest struct {
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	Passed bool    `json:"passed"`
}

// BeforeRejection holds both adjustments with every vector in them.
type BeforeRejection struct {
	OneHeld Variance `json:"one_held"`
	AllHeld Variance `json:"all_held"`
}

// Station is one adjusted position.
type Station struct {
	Name string     `json:"name"`
	XYZ  [3]float64 `json:"xyz"`
	// Control is "fixed", "weighted" or empty.
	Control    string     `json:"control,omitempty"`
	SigmaM     [3]float64 `json:"sigma"`
	Ellipse    Ellipse    `json:"ellipse"`
	Covariance Covariance `json:"covariance"`
	// Occupations counts the setups on the mark; 0 if the vectors do not tell.
	Occupations int `json:"occupations,omitempty"`
}

// Ellipse is a standard error ellipse. Multiplied by 2.448 it holds 95 %.
type Ellipse struct {
	SemiMajorM float64 `json:"semi_major"`
	SemiMinorM float64 `json:"semi_minor"`
	// AzimuthDeg is that of the major axis, clockwise from north, from 0 to 180.
	AzimuthDeg float64 `json:"azimuth"`
}

// AdjustedVector is what the final adjustment says of one vector, in the horizon of its end.
type AdjustedVector struct {
	From    string  `json:"from"`
	To      string  `json:"to"`
	Line    int64   `json:"line,omitempty"`
	Status  string  `json:"status"`
	LengthM float64 `json:"length"`
	// Suspect marks a vector that fails its test but was not removed.
	Suspect bool `json:"suspect,omitempty"`
	// Rejection is 1 for the vector that was removed first, and so on.
	Rejection int `json:"rejection,omitempty"`
	Residual
	// Relative and RelativeSigmaUpM are the precision of To as seen from From.
	Relative         Ellipse `json:"relative_ellipse"`
	RelativeSigmaUpM float64 `json:"relative_sigma_up"`
}

// Residual is that of a vector, or of a weighted control position.
type Residual struct {
	// ResidualM is adjusted minus observed.
	ResidualM [3]float64 `json:"residual"`
	// Redundancy is the share of an error that shows in the residual. It is 1 for a rejected vector.
	Redundancy [3]float64 `json:"redundancy"`
	// Standardized is the residual over its own standard deviation.
	Standardized *[3]float64 `json:"standardized"`
	// Statistic tests the residual as a whole: vᵀ Qvv⁻¹ v, which is χ² with three degrees of freedom.
	Statistic *float64 `json:"statistic"`
}

// ControlMisfit compares a control station with where the vectors alone put it.
type ControlMisfit struct {
	Name string `json:"name"`
	// HeldFirst marks the one station that was held in its part of the network:
	// the one that agrees best with the others.
	HeldFirst bool `json:"held_first,omitempty"`
	// MisfitM is the vectors' position minus the given one, and Statistic its χ².
	MisfitM   [3]float64 `json:"misfit"`
	Statistic *float64   `json:"statistic"`
	Suspect   bool       `json:"suspect,omitempty"`
	// Weighted is the residual in the final adjustment; nil for a fixed station.
	Weighted *Residual `json:"weighted,omitempty"`
}

// Loop is the misclosure of a ring of vectors, before any adjustment. A ring of
// two is a repeated vector.
type Loop struct {
	Stations []string `json:"stations"`
	// Vectors are indices of Result.Vectors. The first leaves the first station.
	Vectors     []int      `json:"vectors"`
	LengthM     float64    `json:"length"`
	MisclosureM [3]float64 `json:"misclosure"`
	PPM         float64    `json:"ppm"`
	// Statistic is the misclosure's χ² under the summed covariances.
	Statistic float64 `json:"statistic"`
	Passed    bool    `json:"passed"`
}
