package projection

import (
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// sineSeries holds the coefficients of sin 2x, sin 4x, ... sin 12x.
type sineSeries [6]float64

// seriesIn evaluates a table whose row k holds the factors of n^(k+1) to n^6.
func seriesIn(n float64, table [6][]float64) (s sineSeries) {
	for k, row := range table {
		for j := len(row) - 1; j >= 0; j-- {
			s[k] = s[k]*n + row[j]
		}
		s[k] *= math.Pow(n, float64(k+1))
	}
	return s
}

// polynomial holds the coefficients of 1, x, ... x^5.
type polynomial [6]float64

func (p *polynomial) at(x float64) float64 {
	x2 := x * x
	return p[0] + p[1]*x + x2*(p[2]+p[3]*x+x2*(p[4]+p[5]*x))
}

// polynomial returns the P for which the series is sin 2x P(cos 2x). It is
// Clenshaw's recurrence, run once on polynomials instead of on every point.
func (s sineSeries) polynomial() polynomial {
	var b1, b2 polynomial
	for k := len(s) - 1; k >= 0; k-- {
		b := polynomial{s[k] - b2[0]}
		for j := 1; j < len(b); j++ {
			b[j] = 2*b1[j-1] - b2[j]
		}
		b1, b2 = b, b1
	}
	return b1
}

// interpolate returns the polynomial through six points, by divided differences.
func interpolate(x, y [6]float64) (p polynomial) {
	for order := 1; order < len(y); order++ {
		for i := len(y) - 1; i >= order; i-- {
			y[i] = (y[i] - y[i-1]) / (x[i] - x[i-order])
		}
	}
	for i := len(y) - 1; i >= 0; i-- {
		for j := len(p) - 1; j > 0; j-- {
			p[j] = p[j-1] - x[i]*p[j]
		}
		p[0] = y[i] - x[i]*p[0]
	}
	return p
}

// latitudeMap takes one kind of latitude to another without trigonometry. The
// ratio of their sines, and that of their cosines, are smooth in sin² and close
// to 1. Interpolated at Chebyshev's points, they are good to some n^6, which on
// the Earth is nanometres.
type latitudeMap struct {
	sinRatio, cosRatio polynomial
}

// latitudeMaps returns the maps to and from the auxiliary latitude that define gives.
func latitudeMaps(define func(φ trig.Angle) trig.Angle) (to, from latitudeMap) {
	var geodetic, auxiliary [6]trig.Angle
	for i := range geodetic {
		geodetic[i] = trig.Degrees(7.5 + 15*float64(i))
		auxiliary[i] = define(geodetic[i])
	}
	return mapBetween(geodetic, auxiliary), mapBetween(auxiliary, geodetic)
}

func mapBetween(in, out [6]trig.Angle) latitudeMap {
	var sin2, sinRatio, cosRatio [6]float64
	for i, a := range in {
		sin2[i], sinRatio[i], cosRatio[i] = a.Sin*a.Sin, out[i].Sin/a.Sin, out[i].Cos/a.Cos
	}
	return latitudeMap{interpolate(sin2, sinRatio), interpolate(sin2, cosRatio)}
}

func (m *latitudeMap) apply(lat []trig.Angle) {
	for i, a := range lat {
		sin2 := a.Sin * a.Sin
		lat[i] = trig.Angle{Sin: a.Sin * m.sinRatio.at(sin2), Cos: a.Cos * m.cosRatio.at(sin2)}
	}
}

// figure is an ellipsoid, with the definitions of its auxiliary latitudes.
type figure struct {
	// n is the third flattening.
	a, e, e2, n float64
	// rectifyingRadius times the rectifying latitude is the meridian arc.
	rectifyingRadius float64
	// helmert is Helmert's series for the rectifying latitude less the geodetic one.
	helmert polynomial
}

func newFigure(ellipsoid geodesy.Ellipsoid) *figure {
	n := ellipsoid.F / (2 - ellipsoid.F)
	n2 := n * n
	return &figure{
		a: ellipsoid.AM, e: math.Sqrt(ellipsoid.E2()), e2: ellipsoid.E2(), n: n,
		rectifyingRadius: ellipsoid.AM / (1 + n) * (1 + n2*(1./4+n2*(1./64+n2/256))),
		helmert: seriesIn(n, [6][]float64{
			{-3. / 2, 0, 9. / 16, 0, -3. / 32, 0},
			{15. / 16, 0, -15. / 32, 0, 135. / 2048},
			{-35. / 48, 0, 105. / 256, 0},
			{315. / 512, 0, -189. / 512},
			{-693. / 1280, 0},
			{1001. / 2048},
		}).polynomial(),
	}
}

// rectification returns the rectifying latitude less the geodetic one.
func (f *figure) rectification(φ trig.Angle) float64 {
	return 2 * φ.Sin * φ.Cos * f.helmert.at(1-2*φ.Sin*φ.Sin)
}

// arc returns the distance along a meridian from the equator.
func (f *figure) arc(latDeg float64) float64 {
	return f.rectifyingRadius * (latDeg*trig.Degree + f.rectification(trig.Degrees(latDeg)))
}

// rectifying returns the latitude μ, which grows evenly along a meridian.
func (f *figure) rectifying(φ trig.Angle) trig.Angle {
	return φ.Add(trig.Radians(f.rectification(φ)))
}

// conformal returns the latitude χ, from atanh(sin χ) = atanh(sin φ) - e atanh(e sin φ).
func (f *figure) conformal(φ trig.Angle) trig.Angle {
	q := f.e * math.Atanh(f.e*φ.Sin)
	return trig.Toward(φ.Sin*math.Cosh(q)-math.Sinh(q), φ.Cos)
}

// q is the area between the equator and a parallel, in units of π a².
func (f *figure) q(sinφ float64) float64 {
	if f.e == 0 {
		return 2 * sinφ
	}
	return (1 - f.e2) * (sinφ/(1-f.e2*sinφ*sinφ) + math.Atanh(f.e*sinφ)/f.e)
}

// authalic returns the latitude β on the sphere of equal area. It loses digits
// close to a pole, where a latitudeMap made from it does not.
func (f *figure) authalic(φ trig.Angle) trig.Angle {
	return fromSine(f.q(φ.Sin) / f.q(1))
}
