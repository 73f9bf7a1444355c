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
		x, y, _ := b.xyz()
		for i := range x {
			lonDeg, latDeg := x[i]*degreesPerUnit, y[i]*degreesPerUnit
			if !(math.Abs(lonDeg) <= 360+edgeDeg && math.Abs(latDeg) <= 90+edgeDeg) {
				lonDeg, latDeg = math.NaN(), math.NaN()
			}
			x[i], y[i] = (snap(lonDeg, 180)+meridianDeg)*trig.Degree, snap(latDeg, 90)*trig.Degree
		}
		trig.FromRadians(b.lon[:], x)
		trig.FromRadians(b.lat[:], y)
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
			lon[i], lat[i].Cos = λ.Sub(meridian), math.Abs(lat[i].Cos)
		}
		trig.ToRadians(b.x[:], lon)
		trig.ToRadians(b.y[:], lat)
		for i := range lon {
			b.x[i] *= unitsPerRad
			b.y[i] *= unitsPerRad
		}
	}
}

// toGeocentric is EPSG method 9602. A depth that reaches the core is undefined: a
// "no data" height of -1e38 would otherwise come out on the other side of the Earth.
func toGeocentric(e geodesy.Ellipsoid) step {
	a, e2, deepest := e.AM, e.E2(), (coreRatio-1)*e.AM
	return func(b *block) {
		lon, lat := b.angles()
		for i, φ := range lat {
			ν, h := a/math.Sqrt(1-e2*φ.Sin*φ.Sin), b.z[i]
			if h < deepest {
				h = math.NaN()
			}
			p := (ν + h) * φ.Cos
			b.x[i], b.y[i], b.z[i] = p*lon[i].Cos, p*lon[i].Sin, (ν*(1-e2)+h)*φ.Sin
		}
	}
}

const (
	// bowringHeightM is the height up to which one round of Bowring's formula is
	// good to 0.1 µm on the Earth. Further rounds follow beyond it.
	bowringHeightM = 3000
	bowringRounds  = 6
	// coreRatio, of the semi-major axis, is the distance from the centre within which
	// a point is undefined. Close to the centre several normals pass through it.
	coreRatio = 0.05
)

// fromGeocentric is Bowring's formula (EPSG method 9602), in which β is the
// parametric latitude. It leaves the height out unless that is wanted.
func fromGeocentric(e geodesy.Ellipsoid, height bool) step {
	a, e2, ratio := e.AM, e.E2(), 1-e.F
	ep2, perA2, perB2 := e2/(1-e2), 1/(a*a), 1/(e.BM()*e.BM())
	e2a, ep2b, maxV := e2*a, ep2*e.BM(), 2*bowringHeightM/geodesy.WGS84.AM
	iterate := func(p, z float64) trig.Angle {
		if r := math.Sqrt(p*p + z*z); r < coreRatio*a || math.IsInf(r, 0) {
			return trig.NaN()
		}
		φ := trig.Toward(z, p*ratio*ratio)
		for range bowringRounds {
			β := trig.Toward(ratio*φ.Sin, φ.Cos)
			φ = trig.Toward(z+ep2b*β.Sin*β.Sin*β.Sin, p-e2a*β.Cos*β.Cos*β.Cos)
		}
		return φ
	}
	return func(b *block) {
		lon, lat := b.angles()
		x, y, z := b.xyz()
		p, v := x, y
		// sin β and cos β are z/r and (1-f) p/r, where r = b sqrt(1+v) is close to b + h.
		for i := range lon {
			p2 := x[i]*x[i] + y[i]*y[i]
			lon[i] = trig.Angle{Sin: y[i], Cos: x[i]}
			p[i], v[i] = math.Sqrt(p2), p2*perA2+z[i]*z[i]*perB2-1
		}
		for i, v := range v {
			r3 := 1 + 1.5*v + v*v*(3./8-v*(1./16)) // in units of b³
			lat[i] = trig.Angle{Sin: z[i] * (r3 + ep2*perB2*z[i]*z[i]), Cos: p[i] * (r3 - e2*perA2*p[i]*p[i])}
		}
		for i, φ := range lat {
			length := math.Sqrt(φ.Sin*φ.Sin + φ.Cos*φ.Cos)
			perBoth := 1 / (length * p[i])
			perLength, perP := perBoth*p[i], perBoth*length
			lon[i], lat[i] = trig.Angle{Sin: lon[i].Sin * perP, Cos: lon[i].Cos * perP}, trig.Angle{Sin: φ.Sin * perLength, Cos: φ.Cos * perLength}
		}
		for i, v := range v {
			if !(v*v <= maxV*maxV && p[i] > 0) {
				lat[i] = iterate(p[i], z[i])
				if p[i] == 0 {
					lon[i] = trig.Angle{Cos: 1}
				}
			}
		}
		if height {
			for i, φ := range lat {
				z[i] = p[i]*φ.Cos + z[i]*φ.Sin - a*math.Sqrt(1-e2*φ.Sin*φ.Sin)
			}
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
