package projection

import (
	"cmp"
	"fmt"
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// cone is what the conic projections share: a point lies at the distance r from
// the apex, and at the angle n λ. The gap in the unrolled cone is undefined.
type cone struct {
	// n is negative where the apex is to the south, and so then are r0 and every r.
	n, r0 float64
}

const (
	// minCone keeps the apex near enough for rounding to stay below 0.1 mm.
	minCone = 1e-4
	// apexM is the distance within which a rounded point is the apex, whatever its direction.
	apexM = 1e-4
	// sameParallelDeg is where two standard parallels are better taken as one, as the
	// difference quotient for n loses more digits than their distance is worth.
	sameParallelDeg = 1e-4
)

func (c cone) check(key string) error {
	if math.Abs(c.n) >= minCone {
		return nil
	}
	return &ParameterError{key, "centres the cone on the equator, which makes it a cylinder; " +
		"check the signs of the latitudes, or use a Mercator projection"}
}

// unroll takes r in x.
func (c cone) unroll(lon []trig.Angle, x, y []float64) {
	scaleLongitudes(lon, c.n, y)
	for i, θ := range lon {
		x[i], y[i] = x[i]*θ.Sin, c.r0-x[i]*θ.Cos
	}
}

// rollUp undoes unroll.
func (c cone) rollUp(x, y []float64, lon []trig.Angle) {
	sign := math.Copysign(1, c.n)
	for i := range x {
		east, south := x[i], c.r0-y[i]
		lon[i] = trig.Toward(sign*east, sign*south)
		if x[i] = finite(sign * math.Sqrt(east*east+south*south)); math.Abs(x[i]) < apexM {
			lon[i] = trig.Angle{Cos: 1}
		}
	}
	scaleLongitudes(lon, 1/c.n, y)
}

// lambert is EPSG methods 9801, 9802 and 1051. The pole opposite the apex is undefined.
type lambert struct {
	cone
	toConformal, fromConformal latitudeMap
	// r1 and ψ1 belong to the first standard parallel.
	r1, ψ1 float64
}

// lambertCone returns the n that gives two parallels the same scale.
func lambertCone(f *figure, lat1Deg, lat2Deg float64) float64 {
	φ1, φ2 := trig.Degrees(lat1Deg), trig.Degrees(lat2Deg)
	if math.Abs(lat1Deg-lat2Deg) <= sameParallelDeg {
		return (φ1.Sin + φ2.Sin) / 2
	}
	return math.Log(f.parallel(φ1)/f.parallel(φ2)) / (isometric(f.conformal(φ2)) - isometric(f.conformal(φ1)))
}

func newLambert(f *figure, c geodesy.Conversion) (kernel, error) {
	key := "lat1"
	if c.Method == geodesy.LambertConic1SP {
		key, c.Lat1Deg, c.Lat2Deg = "lat0", c.Lat0Deg, c.Lat0Deg
	}
	φ1 := trig.Degrees(c.Lat1Deg)
	p := &lambert{cone: cone{n: lambertCone(f, c.Lat1Deg, c.Lat2Deg)}, ψ1: isometric(f.conformal(φ1))}
	if err := cmp.Or(offPole(key, c.Lat1Deg), offPole("lat2", c.Lat2Deg), p.check(key)); err != nil {
		return nil, err
	}
	p.r1 = c.K0 * f.parallel(φ1) / p.n
	if p.r0 = p.radius(f.conformal(trig.Degrees(c.Lat0Deg))); math.IsNaN(p.r0) {
		return nil, &ParameterError{"lat0", fmt.Sprintf("is %g, the pole that this cone does not reach", c.Lat0Deg)}
	}
	p.toConformal, p.fromConformal = latitudeMaps(f.conformal)
	return p, nil
}

func (p *lambert) radius(χ trig.Angle) float64 {
	return finite(p.r1 * math.Exp(p.n*(p.ψ1-isometric(χ))))
}

func (p *lambert) forward(lon, lat []trig.Angle, x, y []float64) {
	p.toConformal.apply(lat)
	for i, χ := range lat {
		x[i] = p.radius(χ)
	}
	p.unroll(lon, x, y)
}

func (p *lambert) inverse(x, y []float64, lon, lat []trig.Angle) {
	p.rollUp(x, y, lon)
	for i, r := range x {
		lat[i] = gudermannian(p.ψ1 - math.Log(r/p.r1)/p.n)
		if lat[i].Cos < poleCos && math.Abs(r) > apexM {
			lat[i] = trig.NaN()
		}
	}
	p.fromConformal.apply(lat)
}

// albers is EPSG method 9822. Each pole is an arc, and what lies beyond is undefined.
type albers struct {
	cone
	toAuthalic, fromAuthalic latitudeMap
	// r² = equator - perSin sin β, where β is the authalic latitude.
	equator, perSin float64
}

func newAlbers(f *figure, c geodesy.Conversion) (kernel, error) {
	φ1, φ2 := trig.Degrees(c.Lat1Deg), trig.Degrees(c.Lat2Deg)
	m1, m2, q1 := f.parallel(φ1)/f.a, f.parallel(φ2)/f.a, f.q(φ1.Sin)
	p := &albers{cone: cone{n: (φ1.Sin + φ2.Sin) / 2}}
	if math.Abs(c.Lat1Deg-c.Lat2Deg) > sameParallelDeg {
		p.n = (m1*m1 - m2*m2) / (f.q(φ2.Sin) - q1)
	}
	if err := p.check("lat1"); err != nil {
		return nil, err
	}
	scale := f.a * f.a / (p.n * p.n)
	p.equator, p.perSin = scale*(m1*m1+p.n*q1), scale*p.n*f.q(1)
	p.r0 = p.radius(f.q(trig.Degrees(c.Lat0Deg).Sin) / f.q(1))
	p.toAuthalic, p.fromAuthalic = latitudeMaps(f.authalic)
	return p, nil
}

func (p *albers) radius(sinβ float64) float64 {
	return math.Copysign(math.Sqrt(max(p.equator-p.perSin*sinβ, 0)), p.n)
}

func (p *albers) forward(lon, lat []trig.Angle, x, y []float64) {
	p.toAuthalic.apply(lat)
	for i, β := range lat {
		x[i] = p.radius(β.Sin)
	}
	p.unroll(lon, x, y)
}

func (p *albers) inverse(x, y []float64, lon, lat []trig.Angle) {
	p.rollUp(x, y, lon)
	for i, r := range x {
		lat[i] = fromSine(within((p.equator-r*r)/p.perSin, 1))
	}
	p.fromAuthalic.apply(lat)
}
