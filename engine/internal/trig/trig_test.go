package trig

import (
	"math"
	"math/rand/v2"
	"testing"
)

// A unit in the last place of 1 is 2.2e-16, or 1.4 nm on the Earth.
const ulp = 0x1p-52

func fromRadians(rad float64) Angle {
	var a [1]Angle
	FromRadians(a[:], []float64{rad})
	return a[0]
}

func toRadians(a Angle) float64 {
	var rad [1]float64
	ToRadians(rad[:], []Angle{a})
	return rad[0]
}

func hyperbolic(x float64) Hyperbolic {
	var h [1]Hyperbolic
	SinhCosh(h[:], []float64{x})
	return h[0]
}

func TestFastFunctionsMatchPackageMath(t *testing.T) {
	type f = float64
	for _, c := range []struct {
		name        string
		limit, ulps f
		fast, plain func(f) f
	}{
		{"sin", 7, 2, func(x f) f { return fromRadians(x).Sin }, math.Sin},
		{"cos", 7, 2, func(x f) f { return fromRadians(x).Cos }, math.Cos},
		{"radians", math.Pi, 4, func(x f) f { return toRadians(Radians(x)) }, func(x f) f { return x }},
		{"small sin", MaxSmallRad, 6, func(x f) f { return Small(x).Sin }, math.Sin},
		{"small cos", MaxSmallRad, 1, func(x f) f { return Small(x).Cos }, math.Cos},
		{"add", 3, 2, func(x f) f { return Radians(x).Add(Radians(0.5)).Cos }, func(x f) f { return math.Cos(x + 0.5) }},
		{"sub", 3, 2, func(x f) f { return Radians(x).Sub(Radians(0.5)).Sin }, func(x f) f { return math.Sin(x - 0.5) }},
		{"twice", 3, 3, func(x f) f { return Radians(x).Twice().Cos }, func(x f) f { return math.Cos(2 * x) }},
		{"toward", 9, 4, func(x f) f { return toRadians(Toward(-2, x)) }, func(x f) f { return math.Atan2(-2, x) }},
		{"atanh", 0.2, 1, func(x f) f { s := []f{x}; Atanh(s); return s[0] }, math.Atanh},
		{"sinh", 0.5, 2, func(x f) f { return hyperbolic(x).Sinh }, math.Sinh},
		{"cosh", 0.5, 2, func(x f) f { return hyperbolic(x).Cosh }, math.Cosh},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		for range 100_000 {
			x := c.limit * (2*random.Float64() - 1)
			if got, want := c.fast(x), c.plain(x); !(math.Abs(got-want) <= c.ulps*ulp) {
				t.Fatalf("%s(%v) = %v, want %v", c.name, x, got, want)
			}
		}
		if got := c.fast(math.NaN()); !math.IsNaN(got) {
			t.Errorf("%s(NaN) = %v", c.name, got)
		}
	}
}

func TestEdgesOfTheWorldStayApart(t *testing.T) {
	for _, deg := range []float64{-180, -90, 0, 90, 180} {
		if got := toRadians(fromRadians(deg * Degree).Sub(Degrees(0))); got != deg*Degree {
			t.Errorf("%v° comes back as %v°", deg, got/Degree)
		}
	}
	if cos := fromRadians(90 * Degree).Cos; cos <= 0 {
		t.Errorf("cos 90° = %v, which is past the pole", cos)
	}
}
