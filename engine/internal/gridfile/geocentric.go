package gridfile

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile/raster"
)

// Translation says how a Geocentric grid is applied (EPSG method 1087).
type Translation struct {
	// Ellipsoid is that of the datum in which the nodes are placed.
	Ellipsoid geodesy.Ellipsoid
	// IndexedByTarget is true where that is the grid's target datum, as in France.
	IndexedByTarget bool
	// Inverse goes from the grid's target to its source.
	Inverse bool
}

// Translate moves geocentric coordinates through a Geocentric grid.
func (f *File) Translate(t Translation, x, y, z []float64, why []Reason) error {
	if f.info.Kind != Geocentric {
		return f.wrongKind("a grid of geocentric translations")
	}
	var c raster.Cursor
	for i := range x {
		if moved, reason := f.translate(&c, t, [3]float64{x[i], y[i], z[i]}); reason != Covered {
			refuse(x, y, z, why, i, reason)
		} else {
			x[i], y[i], z[i] = moved[0], moved[1], moved[2]
		}
	}
	return f.named(c.Err())
}

// translate iterates where the nodes are placed in the datum that the point goes to.
func (f *File) translate(c *raster.Cursor, t Translation, from [3]float64) (to [3]float64, reason Reason) {
	sign, iterates := 1.0, t.IndexedByTarget != t.Inverse
	if t.Inverse {
		sign = -1
	}
	var v raster.Value
	to = from
	for range maxRounds {
		lonDeg, latDeg := geographic(t.Ellipsoid, to)
		if reason = c.At(f.nodes, lonDeg, latDeg, &v); reason != Covered && (!iterates || !c.Near(f.nodes, lonDeg, latDeg, &v)) {
			return to, reason
		}
		missM := 0.0
		for k := range to {
			next := from[k] + sign*v[k]
			missM, to[k] = missM+math.Abs(next-to[k]), next
		}
		if !iterates || missM <= settledM {
			return to, reason
		}
	}
	if reason == Covered {
		reason = NoInverse
	}
	return to, reason
}

// geographic is one round of Bowring's formula (EPSG method 9602), in which β is the
// parametric latitude. Near the ground it is far better than a look-up needs.
func geographic(e geodesy.Ellipsoid, xyz [3]float64) (lonDeg, latDeg float64) {
	a, b, e2 := e.AM, e.BM(), e.E2()
	p, z := math.Sqrt(xyz[0]*xyz[0]+xyz[1]*xyz[1]), xyz[2]
	r := math.Sqrt(z*a*z*a + p*b*p*b)
	sinβ, cosβ := z*a/r, p*b/r
	φ := math.Atan2(z+e2/(1-e2)*b*sinβ*sinβ*sinβ, p-e2*a*cosβ*cosβ*cosβ)
	return math.Atan2(xyz[1], xyz[0]) * 180 / math.Pi, φ * 180 / math.Pi
}
