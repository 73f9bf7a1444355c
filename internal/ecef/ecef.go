// Package ecef is the arithmetic of GNSS vectors: earth-centred, earth-fixed
// positions on WGS 84, their local horizons, and 3x3 matrices. Lengths are metres.
package ecef

import "math"

const (
	axisM      = 6378137
	flattening = 1 / 298.257223563
	e2         = flattening * (2 - flattening)
	degree     = math.Pi / 180
)

// FromGeodetic is EPSG method 9602.
func FromGeodetic(lonDeg, latDeg, heightM float64) Vec {
	sinλ, cosλ := math.Sincos(lonDeg * degree)
	sinφ, cosφ := math.Sincos(latDeg * degree)
	ν := axisM / math.Sqrt(1-e2*sinφ*sinφ)
	return Vec{(ν + heightM) * cosφ * cosλ, (ν + heightM) * cosφ * sinλ, (ν*(1-e2) + heightM) * sinφ}
}

// Geodetic undoes FromGeodetic by one round of Bowring's formula, which is good
// to a micrometre within 10 km of the surface.
func (v Vec) Geodetic() (lonDeg, latDeg, heightM float64) {
	p := math.Hypot(v[0], v[1])
	sinβ, cosβ := math.Sincos(math.Atan2(v[2], p*(1-flattening)))
	φ := math.Atan2(v[2]+e2/(1-flattening)*axisM*sinβ*sinβ*sinβ, p-e2*axisM*cosβ*cosβ*cosβ)
	sinφ, cosφ := math.Sincos(φ)
	return math.Atan2(v[1], v[0]) / degree, φ / degree, p*cosφ + v[2]*sinφ - axisM*math.Sqrt(1-e2*sinφ*sinφ)
}

// Horizon returns the rotation into east, north and up at a position. Its rows
// are those directions.
func (v Vec) Horizon() Mat {
	lonDeg, latDeg, _ := v.Geodetic()
	sinλ, cosλ := math.Sincos(lonDeg * degree)
	sinφ, cosφ := math.Sincos(latDeg * degree)
	return Mat{{-sinλ, cosλ, 0}, {-sinφ * cosλ, -sinφ * sinλ, cosφ}, {cosφ * cosλ, cosφ * sinλ, sinφ}}
}

// Raised returns the position moved up its ellipsoid normal.
func (v Vec) Raised(byM float64) Vec { return v.Add(Vec(v.Horizon()[2]).Scale(byM)) }

// FromHorizon turns a covariance in east, north and up at a position into X, Y and Z.
func (v Vec) FromHorizon(covariance Mat) Mat { return v.Horizon().T().Propagate(covariance) }
