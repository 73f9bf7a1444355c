// Package trig carries angles as sine and cosine pairs, which is how most
// geodetic formulas want them, and converts whole slices to and from radians.
// Each function is good to a few units in the last place of 1, some nanometres
// on the Earth, and passes NaN on.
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

// Radians returns the angle of so many radians.
func Radians(rad float64) Angle {
	sin, cos := math.Sincos(rad)
	return Angle{sin, cos}
}

// Degrees returns the angle of so many degrees. The sine of ±180° is not quite 0
// and keeps its sign, so the two edges of a world map stay apart.
func Degrees(deg float64) Angle { return Radians(deg * Degree) }

// MaxSmallRad is the range of Small.
const MaxSmallRad = 0.025

// Small is Radians for an angle of at most MaxSmallRad, by Taylor's series.
func Small(rad float64) Angle {
	r2 := rad * rad
	return Angle{rad - rad*r2*(1./6-r2*(1./120)), 1 - r2*0.5 + r2*r2*(1./24-r2*(1./720))}
}

// Toward returns the angle that math.Atan2(y, x) measures, and 0 for (0, 0).
func Toward(y, x float64) Angle {
	r := math.Sqrt(x*x + y*y)
	if r == 0 {
		return Angle{0, 1}
	}
	r = 1 / r
	return Angle{y * r, x * r}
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
func (a Angle) Radians() float64 { return math.Atan2(a.Sin, a.Cos) }

// Hyperbolic is a number by its hyperbolic sine and cosine.
type Hyperbolic struct {
	Sinh, Cosh float64
}

// SinhCosh sets dst[i] to the functions of x[i], by Taylor's series up to 0.1,
// which is two UTM zones wide.
func SinhCosh(dst []Hyperbolic, x []float64) {
	dst = dst[:len(x)]
	for i, x := range x {
		if x2 := x * x; x2 < 0.01 {
			x4 := x2 * x2
			dst[i].Sinh = x + x*x2*((1./6+x2*(1./120))+x4*(1./5040+x2*(1./362880)))
			dst[i].Cosh = 1 + x2*((1./2+x2*(1./24))+x4*(1./720+x2*(1./40320)))
		} else {
			e := math.Exp(x)
			dst[i] = Hyperbolic{(e - 1/e) / 2, (e + 1/e) / 2}
		}
	}
}

// Atanh replaces each x by math.Atanh(x), by Taylor's series up to 0.1.
func Atanh(xs []float64) {
	for i, x := range xs {
		if x2 := x * x; x2 < 0.01 {
			x4 := x2 * x2
			xs[i] = x + x*x2*((1./3+x2*(1./5))+x4*((1./7+x2*(1./9))+x4*(1./11+x2*(1./13))))
		} else {
			xs[i] = math.Atanh(x)
		}
	}
}
