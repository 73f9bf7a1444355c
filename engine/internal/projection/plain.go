package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// belgianTurnDeg is the angle by which EPSG method 9803 turns the unrolled cone.
const belgianTurnDeg = 29.2985 / 3600

// Plain returns the same grid in a more common method, where there is one. The grid's
// axes may then point east and north where c's point west or south: x is the negative
// of the result's where west is set, and y where south is.
func Plain(e geodesy.Ellipsoid, c geodesy.Conversion) (plain geodesy.Conversion, west, south bool) {
	west, south = c.Method.Reversed()
	// Both forms of Krovak have the same false origin.
	if west && !isKrovak(c.Method) {
		c.FalseEastingM = 0 - c.FalseEastingM
	}
	if south && !isKrovak(c.Method) {
		c.FalseNorthingM = 0 - c.FalseNorthingM
	}
	switch c.Method {
	case geodesy.TransverseMercatorSouth:
		c.Method = geodesy.TransverseMercator
	case geodesy.LambertConicWest:
		c.Method = geodesy.LambertConic1SP
	case geodesy.BonneSouth:
		c.Method = geodesy.Bonne
	case geodesy.Krovak:
		c.Method = geodesy.KrovakNorth
	case geodesy.KrovakModified:
		c.Method = geodesy.KrovakModifiedNorth
	case geodesy.LambertConic1SPB:
		c.Method, c.Lat2Deg = geodesy.LambertConicMichigan, c.Lat1Deg
	case geodesy.LambertConicBelgium:
		c.Method = geodesy.LambertConic2SP
		c.Lon0Deg += belgianTurnDeg / lambertCone(newFigure(e), c.Lat1Deg, c.Lat2Deg)
	case geodesy.PolarStereographicC:
		// The false origin lies on the standard parallel, and not at the pole.
		c.Method = geodesy.PolarStereographicB
		c.FalseNorthingM += math.Copysign(newFigure(e).parallel(trig.Degrees(c.Lat1Deg)), c.Lat1Deg)
	case geodesy.ModifiedEquidistant:
		c.Method = geodesy.AzimuthalEquidistant
	case geodesy.LambertAzimuthalSphere, geodesy.CylindricalEqualAreaSphere:
		if e.F == 0 {
			c.Method = c.Method.Family()
		}
	}
	return c, west, south
}
