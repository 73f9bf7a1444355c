package chain

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// edgeDeg, about 0.1 mm, is how far rounding may have carried a coordinate past a
// pole or the 180th meridian. World maps hold such points.
const edgeDeg = 1e-9

// readAngles takes longitude and latitude from x and y. Longitudes may run from
// -360° to 360°, which covers each way of counting them.
func readAngles(degreesPerUnit, meridianDeg float64) step {
	return func(b *block) {
		lon, lat := b.angles()
		for i := range lon {
			lonDeg, latDeg := b.x[i]*degreesPerUnit, b.y[i]*degreesPerUnit
			if !(math.Abs(lonDeg) <= 360+edgeDeg && math.Abs(latDeg) <= 90+edgeDeg) {
				lon[i], lat[i] = trig.NaN(), trig.NaN()
				continue
			}
			lon[i], lat[i] = trig.Degrees(snap(lonDeg, 180)+meridianDeg), trig.Degrees(snap(latDeg, 90))
		}
	}
}

func snap(deg, edge float64) float64 {
	if beyond := math.Abs(deg) - edge; beyond > 0 && beyond <= edgeDeg {
		return math.Copysign(edge, deg)
	}
	return deg
}

// writeAngles undoes readAngles. Longitudes come out between -180° and 180°.
func writeAngles(degreesPerUnit, meridianDeg float64) step {
	meridian, unitsPerRad := trig.Degrees(meridianDeg), 1/trig.Degree/degreesPerUnit
	return func(b *block) {
		lon, lat := b.angles()
		for i, λ := range lon {
			b.x[i] = λ.Sub(meridian).Radians() * unitsPerRad
			b.y[i] = trig.Atan2(lat[i].Sin, math.Abs(lat[i].Cos)) * unitsPerRad
		}
	}
}

// toGeocentric is EPSG method 9602.
func toGeocentric(e geodesy.Ellipsoid) step {
	a, e2 := e.AM, e.E2()
	return func(b *block) {
		lon, lat := b.angles()
		for i, φ := range lat {
			ν, h := a/math.Sqrt(1-e2*φ.Sin*φ.Sin), b.z[i]
			p := (ν + h) * φ.Cos
			b.x[i], b.y[i], b.z[i] = p*lon[i].Cos, p*lon[i].Sin, (ν*(1-e2)+h)*φ.Sin
		}
	}
}

const (
	// bowringHeightM is the height up to which one round of Bowring's formula is
	// good to 0.1 µm on the Earth. Further rounds follow beyond it.
	bowringHeightM = 3000
	bowringRounds  = 5
	// coreRatio, of the semi-major axis, is the distance from the centre within which
	// a point is undefined. Close to the centre several normals pass through it.
	coreRatio = 0.05
)

// fromGeocentric is Bowring's formula (EPSG method 9602), in which β is the
// parametric latitude.
func fromGeocentric(e geodesy.Ellipsoid) step {
	a, e2, ratio := e.AM, e.E2(), 1-e.F
	e2a, ep2b, core2 := e2*a, e2*a/ratio, coreRatio*a*coreRatio*a
	return func(b *block) {
		lon, lat := b.angles()
		for i := range lon {
			x, y := b.x[i], b.y[i]
			lon[i] = trig.Toward(y, x)
			p := x*lon[i].Cos + y*lon[i].Sin
			b.x[i], lat[i] = p, trig.Toward(b.z[i], p*ratio)
		}
		for i, β := range lat {
			lat[i] = trig.Toward(b.z[i]+ep2b*β.Sin*β.Sin*β.Sin, b.x[i]-e2a*β.Cos*β.Cos*β.Cos)
		}
		for i, φ := range lat {
			p, z := b.x[i], b.z[i]
			h := p*φ.Cos + z*φ.Sin - a*math.Sqrt(1-e2*φ.Sin*φ.Sin)
			if !(math.Abs(h) <= bowringHeightM) {
				for range bowringRounds {
					β := trig.Toward(ratio*φ.Sin, φ.Cos)
					φ = trig.Toward(z+ep2b*β.Sin*β.Sin*β.Sin, p-e2a*β.Cos*β.Cos*β.Cos)
				}
				if r2 := p*p + z*z; r2 < core2 || math.IsInf(r2, 0) {
					φ = trig.NaN()
				}
				lat[i], h = φ, p*φ.Cos+z*φ.Sin-a*math.Sqrt(1-e2*φ.Sin*φ.Sin)
			}
			b.z[i] = h
		}
	}
}

// fromSpherical takes longitude, geocentric latitude and radius to geocentric
// coordinates. A point without a radius lies on the ellipsoid.
func fromSpherical(e geodesy.Ellipsoid) step {
	return func(b *block) {
		lon, lat := b.angles()
		for i, ψ := range lat {
			r := b.z[i]
			if math.IsNaN(r) {
				r = e.BM() / math.Sqrt(1-e.E2()*ψ.Cos*ψ.Cos)
			} else if r < 0 {
				r = math.NaN()
			}
			b.x[i], b.y[i], b.z[i] = r*ψ.Cos*lon[i].Cos, r*ψ.Cos*lon[i].Sin, r*ψ.Sin
		}
	}
}

func toSpherical(b *block) {
	lon, lat := b.angles()
	for i := range lon {
		x, y, z := b.x[i], b.y[i], b.z[i]
		p := math.Sqrt(x*x + y*y)
		lon[i], lat[i], b.z[i] = trig.Toward(y, x), trig.Toward(z, p), math.Sqrt(p*p+z*z)
	}
}

// topocentric maps geocentric coordinates to east, north and up (EPSG method 9836).
func topocentric(e geodesy.Ellipsoid, lonDeg, latDeg, heightM float64) affine {
	λ, φ := trig.Degrees(lonDeg), trig.Degrees(latDeg)
	origin := &block{n: 1}
	origin.lon[0], origin.lat[0], origin.z[0] = λ, φ, heightM
	toGeocentric(e)(origin)
	return translation(-origin.x[0], -origin.y[0], -origin.z[0]).then(affine{m: [3][3]float64{
		{-λ.Sin, λ.Cos, 0},
		{-φ.Sin * λ.Cos, -φ.Sin * λ.Sin, φ.Cos},
		{φ.Cos * λ.Cos, φ.Cos * λ.Sin, φ.Sin},
	}})
}

// siteAdjustment maps projected metres to those of a calibrated site: a turn and
// scale in the plane, then an inclined plane over the adjusted position.
func siteAdjustment(s geodesy.SiteAdjustment, vertical bool) affine {
	r, k := trig.Degrees(s.RotationDeg), s.Scale
	a := translation(-s.OriginEastM, -s.OriginNorthM, 0).then(affine{
		m: [3][3]float64{{k * r.Cos, k * r.Sin, 0}, {-k * r.Sin, k * r.Cos, 0}, {0, 0, 1}},
		t: [3]float64{s.OriginEastM + s.ShiftEastM, s.OriginNorthM + s.ShiftNorthM, 0},
	})
	if !vertical {
		return a
	}
	plane := translation(0, 0, s.HeightShiftM-s.SlopeEast*s.SlopeOriginEastM-s.SlopeNorth*s.SlopeOriginNorthM)
	plane.m[2] = [3]float64{s.SlopeEast, s.SlopeNorth, 1}
	return a.then(plane)
}
