package engine

import "geowatchd/engine/internal/geodesy"

// Options say how a Transformer gets from one system to the other.
type Options struct {
	// Datum is "none", "auto", or the registered operations to apply in order,
	// each as "EPSG:n" or by its built-in name; "declared" is the shift that a
	// system's definition brought. Where the datums differ, Datum or Model must be set.
	Datum []string
	// Model is a typed, fitted or saved model.
	Model *Model
	// Heights is HeightsKeep when empty, but HeightsEllipsoidal where a site
	// calibration gives the elevations. A geocentric, topocentric or spherical
	// system, or a space model on a Local one, makes it HeightsEllipsoidal whatever it is.
	Heights Heights
	// Extent is the box of the data, in source coordinates, from which "auto"
	// chooses. Nil stands for the area that the two systems share.
	Extent *Extent
}

// Heights says what becomes of z.
type Heights string

// The ways to treat z.
const (
	// HeightsKeep copies z, and transforms x and y at height 0.
	HeightsKeep Heights = "keep"
	// HeightsScale is HeightsKeep, but converts z to the target's unit.
	HeightsScale Heights = "scale"
	// HeightsEllipsoidal carries z through the datum change.
	HeightsEllipsoidal Heights = "ellipsoidal"
)

// Extent is a box of coordinates. Z counts only where x and y alone do not
// place a point, as in a geocentric system. Set Min and Max, or else call Add.
type Extent struct {
	Min, Max [3]float64
	seen     footprint
}

// route is what Options.Datum comes to for two systems.
type route struct {
	// operations is empty where latitude and longitude are taken over as they are.
	operations []geodesy.Operation
	// unshifted is true when the datums differ and the job asked for no shift.
	unshifted bool
	// accuracyM is that of the whole route, and negative where it is unknown.
	accuracyM float64
	warnings  []string
}

// stage is what a Model contributes to a Transformer. One of grid, shift and
// site is set.
type stage struct {
	// description names the model with its parameters, for the report.
	description string
	// accuracyM is negative where it is unknown.
	accuracyM float64
	warnings  []string
	// grid maps x and y as they stand, in the two systems' own units.
	grid gridMap
	// before projects a geographic source for grid, and after unprojects the
	// result for a geographic target. Both work in metres on their side's ellipsoid.
	before, after *geodesy.Conversion
	// shift works on geocentric metres, or on the numbers of two Local systems.
	shift *geodesy.Shift
	// site is a calibrated system. The stage runs from WGS 84 to it, or the other
	// way when fromSite is set.
	site     *geodesy.System
	fromSite bool
}

// gridMap is a map of the plane.
type gridMap interface {
	// Apply maps the points in place. Where it is undefined it gives NaN.
	Apply(x, y []float64)
	// PROJ returns the same map as steps of a PROJ pipeline, each without its
	// "+step", or nil where PROJ has no such steps.
	PROJ() []string
}
