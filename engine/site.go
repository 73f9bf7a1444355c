package engine

import "geowatchd/engine/internal/crs"

// Site is a site calibration, as a GNSS controller stores it: a datum shift from
// WGS 84, a projection, a horizontal adjustment and a vertical one, in that order.
type Site struct {
	Name string
	// MetresPerUnit is the unit of the site's coordinates. The lengths below are
	// in metres whatever it is.
	MetresPerUnit float64

	// InverseFlattening is 0 for a sphere.
	SemiMajorM, InverseFlattening float64

	// The shift runs from WGS 84 to the local datum, with coordinate-frame rotations.
	ShiftM         [3]float64
	RotationArcsec [3]float64
	ScalePPM       float64

	// Projection is a name that Definition.Projection takes. A K0 of 0 stands for 1.
	Projection                         string
	Lat0Deg, Lon0Deg, Lat1Deg, Lat2Deg float64
	K0, FalseEastingM, FalseNorthingM  float64
	// AzimuthDeg and SkewDeg serve Hotine's projection.
	AzimuthDeg, SkewDeg float64

	// The horizontal adjustment scales and turns about its origin, then shifts.
	// Its rotation is added to bearings. A PlaneScale of 0 means no adjustment.
	PlaneOriginEastM, PlaneOriginNorthM float64
	PlaneShiftEastM, PlaneShiftNorthM   float64
	PlaneRotationDeg, PlaneScale        float64

	// The vertical adjustment adds an inclined plane to the local ellipsoidal
	// height. Slopes are ratios.
	SlopeOriginEastM, SlopeOriginNorthM float64
	HeightShiftM, SlopeEast, SlopeNorth float64

	// Geoid names the geoid model that the site's elevations need, if any. They
	// can be computed only if Options.Grids has a file of that name, or a GGF of that title.
	Geoid string
}

// SiteCRS returns the calibrated system: a Projected one that knows its way to WGS 84.
func SiteCRS(s Site) (*CRS, error) { return wrapCRS(crs.NewSite(crs.Site(s))) }
