package trig

import (
	"math"
	"math/rand/v2"
	"testing"
)

// A unit in the last place of 1 is 2.2e-16, or 1.4 nm on the Earth.
const ulp = 0x1p-52

func TestFastFunctionsMatchPackageMath(t *testing.T) {
	for _, c := range []struct {
		name        string
		limit, ulps float64
		fast, plain func(float64) float64
	}{
		{"sin", 7, 1, func(x float64) float64 { return Radians(x).Sin }, math.Sin},
		{"cos", 7, 1, func(x float64) float64 { return Radians(x).Cos }, math.Cos},
		{"turn", MaxTurnRad, 1, func(x float64) float64 { return Radians(0.5).Turn(x).Sin }, func(x float64) float64 { return math.Sin(0.5 + x) }},
		{"add", 3, 2, func(x float64) float64 { return Radians(x).Add(Radians(0.5)).Cos }, func(x float64) float64 { return math.Cos(x + 0.5) }},
		{"sub", 3, 2, func(x float64) float64 { return Radians(x).Sub(Radians(0.5)).Sin }, func(x float64) float64 { return math.Sin(x - 0.5) }},
		{"twice", 3, 3, func(x float64) float64 { return Radians(x).Twice().Cos }, func(x float64) float64 { return math.Cos(2 * x) }},
		{"atan2 east", 9, 2, func(x float64) float64 { return Atan2(x, 1.5) }, func(x float64) float64 { return math.Atan2(x, 1.5) }},
		{"atan2 west", 9, 2, func(x float64) float64 { return Atan2(x, -1.5) }, func(x float64) float64 { return math.Atan2(x, -1.5) }},
		{"toward", 9, 4, func(x float64) float64 { return Toward(-2, x).Radians() }, func(x float64) float64 { return math.Atan2(-2, x) }},
		{"atanh", 0.2, 1, Atanh, math.Atanh},
		{"sinh", 0.5, 2, func(x float64) float64 { s, _ := SinhCosh(x); return s }, math.Sinh},
		{"cosh", 0.5, 2, func(x float64) float64 { _, c := SinhCosh(x); return c }, math.Cosh},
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
		if got := Degrees(deg).Sub(Degrees(0)).Radians(); got != deg*Degree {
			t.Errorf("%v° comes back as %v°", deg, got/Degree)
		}
	}
	if cos := Degrees(90).Cos; cos <= 0 {
		t.Errorf("cos 90° = %v, which is past the pole", cos)
	}
}
