// Package trig carries angles as sine and cosine pairs, which is how most
// geodetic formulas want them, and converts to and from radians quickly.
// Each function is good to a few units in the last place of 1, about a
// nanometre on the Earth, and passes NaN on.
package trig

import "math"

// Degree is one degree in radians.
const Degree = math.Pi / 180

// Angle is an angle by its sine and cosine.
type Angle struct {
	Sin, Cos float64
}

// NaN returns the undefined angle.
func NaN() Angle { return Angle{math.NaN(), math.NaN()} }

// The tables hold every 64th of their argument, so that the remainder is exact
// and at most 1/128. They take a few microseconds to fill.
const (
	tableSteps = 64
	tableRad   = 3.9
)

var angles, arctangents = tables()

func tables() (angles [512]Angle, arctangents [128]float64) {
	for i := range angles {
		angles[i].Sin, angles[i].Cos = math.Sincos(float64(i-len(angles)/2) / tableSteps)
	}
	for i := range tableSteps + 1 {
		arctangents[i] = math.Atan(float64(i) / tableSteps)
	}
	return angles, arctangents
}

// Radians returns the angle of so many radians: a tabled one, turned by the remainder.
func Radians(rad float64) Angle {
	if !(math.Abs(rad) < tableRad) {
		sin, cos := math.Sincos(rad)
		return Angle{sin, cos}
	}
	const middle = len(angles) / 2
	i := int(rad*tableSteps + (float64(middle) + 0.5))
	return angles[i&(len(angles)-1)].Turn(rad - float64(i-middle)/tableSteps)
}

// Degrees returns the angle of so many degrees. The sine of ±180° is not quite 0
// and keeps its sign, so the two edges of a world map stay apart.
func Degrees(deg float64) Angle { return Radians(deg * Degree) }

// Toward returns the angle that math.Atan2(y, x) measures, and 0 for (0, 0).
func Toward(y, x float64) Angle {
	r := math.Sqrt(x*x + y*y)
	if r == 0 {
		return Angle{0, 1}
	}
	r = 1 / r
	return Angle{y * r, x * r}
}

// MaxTurnRad is the range of Turn.
const MaxTurnRad = 0.011

// Turn adds an angle of at most MaxTurnRad, by Taylor's series.
func (a Angle) Turn(rad float64) Angle {
	r2 := rad * rad
	sin := rad - rad*r2*(1./6-r2*(1./120))
	versine := r2 * (0.5 - r2*(1./24-r2*(1./720)))
	return Angle{a.Sin + (a.Cos*sin - a.Sin*versine), a.Cos - (a.Sin*sin + a.Cos*versine)}
}

// Add returns a + b.
func (a Angle) Add(b Angle) Angle {
	return Angle{a.Sin*b.Cos + a.Cos*b.Sin, a.Cos*b.Cos - a.Sin*b.Sin}
}

// Sub returns a - b.
func (a Angle) Sub(b Angle) Angle {
	return Angle{a.Sin*b.Cos - a.Cos*b.Sin, a.Cos*b.Cos + a.Sin*b.Sin}
}

// Twice returns 2a.
func (a Angle) Twice() Angle {
	return Angle{2 * a.Sin * a.Cos, (a.Cos - a.Sin) * (a.Cos + a.Sin)}
}

// Radians returns the angle in [-π, π].
func (a Angle) Radians() float64 { return Atan2(a.Sin, a.Cos) }

// Atan2 is math.Atan2: a tabled arctangent plus Taylor's series for the rest.
func Atan2(y, x float64) float64 {
	low, high := math.Abs(y), math.Abs(x)
	steep := low > high
	if steep {
		low, high = high, low
	}
	t := low / high
	if !(t <= 1) {
		return math.Atan2(y, x)
	}
	i := int(t*tableSteps + 0.5)
	tabled := float64(i) / tableSteps
	r := (t - tabled) / (1 + t*tabled)
	r2 := r * r
	rad := arctangents[i&(len(arctangents)-1)] + (r - r*r2*(1./3-r2*(1./5-r2*(1./7))))
	if steep {
		rad = math.Pi/2 - rad
	}
	if x < 0 {
		rad = math.Pi - rad
	}
	return math.Copysign(rad, y)
}

// Atanh is math.Atanh, by Taylor's series up to 0.1, which is two UTM zones wide.
func Atanh(x float64) float64 {
	x2 := x * x
	if !(x2 < 0.01) {
		return math.Atanh(x)
	}
	x4 := x2 * x2
	return x + x*x2*((1./3+x2*(1./5))+x4*((1./7+x2*(1./9))+x4*(1./11+x2*(1./13))))
}

// SinhCosh returns both hyperbolic functions, by Taylor's series up to 0.2.
func SinhCosh(x float64) (sinh, cosh float64) {
	x2 := x * x
	if !(x2 < 0.04) {
		e := math.Exp(x)
		return (e - 1/e) / 2, (e + 1/e) / 2
	}
	x4 := x2 * x2
	sinh = x + x*x2*((1./6+x2*(1./120))+x4*((1./5040+x2*(1./362880))+x4*(1./39916800)))
	cosh = 1 + x2*((1./2+x2*(1./24))+x4*((1./720+x2*(1./40320))+x4*(1./3628800)))
	return sinh, cosh
}
