package projection

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// fixed refuses another value for a constant of a projection that was made for one country.
func fixed(c geodesy.Conversion, key string, value, want, tolerance float64) error {
	if math.Abs(value-want) <= tolerance {
		return nil
	}
	return &ParameterError{key, fmt.Sprintf("is %.12g, but %s is defined for %.12g alone", value, c.Method, want)}
}

func fixedEllipsoid(c geodesy.Conversion, f *figure, want geodesy.Ellipsoid) error {
	if math.Abs(f.a-want.AM) <= 0.01 && math.Abs(f.e2-want.E2()) <= 1e-8 {
		return nil
	}
	return &ParameterError{"ellipsoid", fmt.Sprintf("is not %s, on which alone %s is defined", want.Name, c.Method)}
}

// newNewZealand is EPSG method 9811, a conformal polynomial fitted to the country's shape,
// with the coefficients of Land Information New Zealand. It ends 10° from the origin.
func newNewZealand(f *figure, c geodesy.Conversion) (kernel, error) {
	if err := cmp.Or(
		fixedEllipsoid(c, f, geodesy.Ellipsoid{Name: "International 1924", AM: 6378388, F: 1. / 297}),
		fixed(c, "lat0", c.Lat0Deg, -41, 1e-9), fixed(c, "lon0", c.Lon0Deg, 173, 1e-9),
		fixed(c, "false_easting", c.FalseEastingM, 2510000, 0.001), fixed(c, "false_northing", c.FalseNorthingM, 6023150, 0.001),
	); err != nil {
		return nil, err
	}
	A := [...]float64{0.6399175073, -0.1358797613, 0.063294409, -0.02526853, 0.0117879, -0.0055161, 0.0026906, -0.001333, 0.00067, -0.00034}
	B := [...]complex128{
		0.7557853228, 0.249204646 + 0.003371507i, -0.001541739 + 0.04105856i,
		-0.10162907 + 0.01727609i, -0.26623489 - 0.36249218i, -0.6870983 - 1.1651967i,
	}
	return newRegional(c, 10, 10, func(λ, φ float64) (x, y float64) {
		// The series takes the latitude from the origin in units of 100,000".
		Δφ, Δψ := (φ/trig.Degree-c.Lat0Deg)*0.036, 0.0
		for k := len(A) - 1; k >= 0; k-- {
			Δψ = (Δψ + A[k]) * Δφ
		}
		var z complex128
		for k := len(B) - 1; k >= 0; k-- {
			z = (z + B[k]) * complex(Δψ, λ)
		}
		return f.a * imag(z), f.a * real(z)
	})
}

// krovak is EPSG methods 9819 and 1041 to 1043: a cone on the Gauss sphere, whose axis
// meets it over the Gulf of Finland. It covers the belt 10° either side of the cone's
// standard parallel, as far as 70° around the axis. The modified one ends 900 km from
// the centre of its correction, beyond which that grows wild.
type krovak struct {
	gaussSphere
	axis trig.Angle
	// r1 and ψ1 belong to the standard parallel.
	n, r1, ψ1 float64
	modified  bool
}

const (
	// Křovák's axis and standard parallel. PROJ has them built in.
	krovakAxisDeg, krovakParallelDeg = 30.28813975277778, 78.5
	krovakBeltRad, krovakAroundRad   = 10 * trig.Degree, 70 * trig.Degree
	krovakModifiedReachM             = 900e3
)

func isKrovak(m geodesy.Method) bool {
	return m.Family() == geodesy.KrovakNorth || m.Family() == geodesy.KrovakModifiedNorth
}

func newKrovak(f *figure, c geodesy.Conversion) (kernel, error) {
	if err := cmp.Or(
		fixedEllipsoid(c, f, geodesy.Ellipsoid{Name: "Bessel 1841", AM: 6377397.155, F: 1 / 299.1528128}),
		fixed(c, "lat0", c.Lat0Deg, 49.5, 1e-9), fixed(c, "lat1", c.Lat1Deg, krovakParallelDeg, 1e-9),
		fixed(c, "azimuth", c.AzimuthDeg, krovakAxisDeg, 1e-6),
	); err != nil {
		return nil, err
	}
	if c.Method == geodesy.KrovakNorth {
		// Programs differ on the sign of a false origin, which no registered grid has.
		if err := cmp.Or(fixed(c, "false_easting", c.FalseEastingM, 0, 0), fixed(c, "false_northing", c.FalseNorthingM, 0, 0)); err != nil {
			return nil, err
		}
	}
	φp := trig.Degrees(c.Lat1Deg)
	p := &krovak{
		gaussSphere: newGaussSphere(f, c.Lat0Deg), axis: trig.Degrees(90 - c.AzimuthDeg), n: φp.Sin, ψ1: isometric(φp),
		modified: c.Method == geodesy.KrovakModifiedNorth,
	}
	p.r1 = c.K0 * p.radius * φp.Cos / φp.Sin
	return p, nil
}

// krovakCovers takes the latitude T and the longitude D about the cone's axis.
func krovakCovers(T trig.Angle, D, slack float64) bool {
	const southRad, northRad = krovakParallelDeg*trig.Degree - krovakBeltRad, krovakParallelDeg*trig.Degree + krovakBeltRad
	latRad := T.Radians()
	return math.Abs(D) <= krovakAroundRad+slack && latRad >= southRad-slack && latRad <= northRad+slack
}

// krovakCorrection is what the modified projection takes from southing + i westing, in metres.
func krovakCorrection(z complex128, slackM float64) complex128 {
	w := z - (1089000 + 654000i)
	if reach := krovakModifiedReachM + slackM; !(real(w)*real(w)+imag(w)*imag(w) <= reach*reach) {
		return cmplx.NaN()
	}
	const (
		c0 = 2.946529277e-2 + 2.515965696e-2i
		c1 = 1.193845912e-7 - 4.668270147e-7i
		c2 = 9.233980362e-12 + 1.523735715e-12i
		c3 = 1.696780024e-18 + 4.408314235e-18i
		c4 = -3.689471323e-24 - 8.331083518e-24i
	)
	return c0 + w*(c1+w*(c2+w*c3)) + c4*cmplx.Conj(w*w*w*w)
}

func (p *krovak) forward(lon, lat []trig.Angle, x, y []float64) {
	p.onto(lon, lat, x)
	for i := range lon {
		east, north, up := toHorizon(lon[i], lat[i], p.axis)
		T, D := trig.Angle{Sin: up, Cos: math.Sqrt(east*east + north*north)}, math.Atan2(-east, -north)
		z := cmplx.Rect(p.r1*math.Exp(p.n*(p.ψ1-isometric(T))), p.n*D)
		if p.modified {
			z -= krovakCorrection(z, 0.01)
		}
		if x[i], y[i] = -imag(z), -real(z); !krovakCovers(T, D, edgeRad) {
			x[i], y[i] = undefined()
		}
	}
}

func (p *krovak) inverse(x, y []float64, lon, lat []trig.Angle) {
	for i := range x {
		z := complex(-y[i], -x[i])
		if p.modified {
			// The correction changes by under 1e-4 of a move, so that two rounds leave nanometres.
			z += krovakCorrection(z+krovakCorrection(z, 100), 0)
		}
		r, θ := cmplx.Polar(z)
		T, D := gudermannian(p.ψ1-math.Log(r/p.r1)/p.n), trig.Radians(θ/p.n)
		if lon[i], lat[i] = fromHorizon(-T.Cos*D.Sin, -T.Cos*D.Cos, T.Sin, p.axis); !krovakCovers(T, θ/p.n, 0) {
			lon[i], lat[i] = trig.NaN(), trig.NaN()
		}
	}
	p.off(lon, lat, x)
}

// newLaborde is EPSG method 9813, of Madagascar, to 15° from the origin: a transverse
// Mercator of the Gauss sphere, bent toward the azimuth by a cubic term. PROJ has a series
// in its place, which is off by up to 13 mm at the corners of the island's box.
func newLaborde(f *figure, c geodesy.Conversion) (kernel, error) {
	if err := offPole("lat0", c.Lat0Deg); err != nil {
		return nil, err
	}
	g, twice := newGaussSphere(f, c.Lat0Deg), trig.Degrees(2*c.AzimuthDeg)
	G, R := complex(1-twice.Cos, twice.Sin)/12, c.K0*g.radius
	return newRegional(c, 15, 15, func(λ, φ float64) (x, y float64) {
		χ := [1]trig.Angle{trig.Radians(φ)}
		g.toConformal.apply(χ[:])
		east, north, up := toHorizon(trig.Radians(g.n*λ), gudermannian(g.n*isometric(χ[0])+g.ψShift), g.origin)
		H := complex(math.Atan2(north, up), math.Atanh(east))
		H += G * H * H * H
		return R * imag(H), R * real(H)
	})
}
