package engine

import (
	"math"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// toGeographic converts points in place to degrees east of Greenwich and metres,
// on the system's own datum. z may be empty. Local numbers stay as they are.
func (c *CRS) toGeographic(x, y, z []float64) {
	convertWithin(c.system, c.base(geodesy.Geographic), x, y, z)
}

// fromGeographic undoes toGeographic.
func (c *CRS) fromGeographic(x, y, z []float64) {
	convertWithin(c.base(geodesy.Geographic), c.system, x, y, z)
}

// toGeocentric converts points in place to geocentric metres, on the system's own
// datum. A NaN z is height 0. Local numbers stay as they are.
func (c *CRS) toGeocentric(x, y, z []float64) {
	convertWithin(c.system, c.base(geodesy.Geocentric), x, y, z)
}

// base returns the plainest system of a kind on the system's ellipsoid.
func (c *CRS) base(kind geodesy.Kind) geodesy.System {
	return geodesy.System{Kind: kind, Datum: geodesy.Datum{Ellipsoid: c.system.Datum.Ellipsoid}, Unit: unit.Metre, DegreesPerUnit: 1}
}

// convertWithin converts between two systems on one datum.
func convertWithin(from, to geodesy.System, x, y, z []float64) {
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
