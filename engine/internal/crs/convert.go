package crs

import (
	"math"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// ToGeographic converts points in place to degrees east of Greenwich and metres,
// on the system's own datum. z may be empty. Local numbers stay as they are.
func (c *CRS) ToGeographic(x, y, z []float64) {
	ConvertWithin(c.System, c.Base(geodesy.Geographic), x, y, z)
}

// FromGeographic undoes ToGeographic.
func (c *CRS) FromGeographic(x, y, z []float64) {
	ConvertWithin(c.Base(geodesy.Geographic), c.System, x, y, z)
}

// ToGeocentric converts points in place to geocentric metres, on the system's own
// datum. A NaN z is height 0. Local numbers stay as they are.
func (c *CRS) ToGeocentric(x, y, z []float64) {
	ConvertWithin(c.System, c.Base(geodesy.Geocentric), x, y, z)
}

// Base returns the plainest system of a kind on the system's ellipsoid.
func (c *CRS) Base(kind geodesy.Kind) geodesy.System {
	return geodesy.System{Kind: kind, Datum: geodesy.Datum{Ellipsoid: c.Datum.Ellipsoid}, Unit: unit.Metre, DegreesPerUnit: 1}
}

// ConvertWithin converts between two systems on one datum.
func ConvertWithin(from, to geodesy.System, x, y, z []float64) {
	if from.Kind == geodesy.Local || to.Kind == geodesy.Local {
		return
	}
	to.Area = nil
	b := chain.CarryingZ()
	b.Read(from)
	b.Write(to)
	c, err := b.Chain()
	if err != nil { // A projection that cannot be made defines no point.
		for i := range x {
			x[i], y[i] = math.NaN(), math.NaN()
		}
		return
	}
	c.Run(x, y, z)
}
