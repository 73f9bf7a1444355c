package formats

// Survey is the GNSS vectors of a delivery, as Format.Vectors gives them.
type Survey struct {
	Vectors []Vector
	// Codes holds the feature codes of the stations that have one.
	Codes map[string]string
	// Declared is the system of the delivery's grid.
	Declared Declared
}

// MaxVectors bounds a Survey, which is held in memory. A reader stops once it has more.
const MaxVectors = 200_000

// Vector is one GNSS baseline from mark to mark, geocentric and in metres.
type Vector struct {
	From, To string
	// DeltaM is To minus From.
	DeltaM [3]float64
	// Covariance is xx, xy, xz, yy, yz and zz.
	Covariance [6]float64
	// FromSetup and ToSetup number the occupations of the two marks: vectors with
	// the same number at a station share its antenna's setup. 0 means unknown.
	FromSetup, ToSetup int
	Line               int64
}

// Geodesy is lent to a reader whose file mixes GNSS positions with those on its grid.
type Geodesy interface {
	SiteGrid(Site) (SiteGrid, error)
}

// SiteGrid takes longitude, latitude and height on WGS 84 to a site's easting,
// northing and elevation, and back. Lengths are in the site's unit on the grid,
// and else in metres. What cannot be computed is NaN, such as an elevation
// whose geoid is not at hand.
type SiteGrid struct {
	FromGNSS, ToGNSS func([3]float64) [3]float64
}

// CalibrationPair is a point that a site calibration was fitted to.
type CalibrationPair struct {
	GNSSName string `json:"gnss"`
	GridName string `json:"grid"`
	// Use says to which parts of the point the calibration was fitted.
	Use string `json:"use"`
	// ResidualM is the calibrated GNSS position minus the grid's, along the grid's
	// axes and up. What cannot be computed is nil.
	ResidualM [3]*float64 `json:"residual"`
}

// The values of CalibrationPair.Use.
const (
	UseBoth       = "both"
	UseHorizontal = "horizontal"
	UseVertical   = "vertical"
	UseNone       = "none"
)
