package chain

import (
	"math"
	"math/rand/v2"
	"testing"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
	"geowatchd/engine/unit"
)

var clarke = geodesy.Ellipsoid{AM: 6378300.789, F: 1 - 6356566.435/6378300.789}

func system(kind geodesy.Kind, e geodesy.Ellipsoid) geodesy.System {
	return geodesy.System{Kind: kind, Datum: geodesy.Datum{Ellipsoid: e}, Unit: unit.Metre, DegreesPerUnit: 1}
}

func join(tb testing.TB, from, to geodesy.System, shifts ...geodesy.Shift) *Chain {
	tb.Helper()
	b := CarryingZ()
	b.Read(from)
	for _, s := range shifts {
		b.Shift(s, from.Datum.Ellipsoid, to.Datum.Ellipsoid)
	}
	b.Write(to)
	c, err := b.Chain()
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

type point [3]float64

func (p point) through(c *Chain) point {
	c.Run(p[0:1], p[1:2], p[2:3])
	return p
}

func (p point) distance(q point) float64 {
	return math.Hypot(math.Hypot(p[0]-q[0], p[1]-q[1]), p[2]-q[2])
}

func plainGeocentric(e geodesy.Ellipsoid, p point) point {
	λ, φ, h := p[0]*trig.Degree, p[1]*trig.Degree, p[2]
	ν := e.AM / math.Sqrt(1-e.E2()*math.Pow(math.Sin(φ), 2))
	return point{(ν + h) * math.Cos(φ) * math.Cos(λ), (ν + h) * math.Cos(φ) * math.Sin(λ), ((1-e.E2())*ν + h) * math.Sin(φ)}
}

func between(random *rand.Rand, low, high float64) float64 { return low + (high-low)*random.Float64() }

func TestGeocentricBothWaysFromDeepInTheEarthToOrbit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, e := range []geodesy.Ellipsoid{clarke, {AM: 6371000}} {
		geographic, geocentric := system(geodesy.Geographic, e), system(geodesy.Geocentric, e)
		to, from := join(t, geographic, geocentric), join(t, geocentric, geographic)
		points := []point{{0, 90, 10}, {0, -90, 0}, {180, 0, 0}, {-90, 0, 0}}
		for _, heights := range [][2]float64{{-bowringHeightM, bowringHeightM}, {-2e4, 2e4}, {-6e6, 0}, {0, 4e7}} {
			for range 5000 {
				points = append(points, point{between(random, -180, 180), between(random, -90, 90), between(random, heights[0], heights[1])})
			}
		}
		for _, p := range points {
			want := plainGeocentric(e, p)
			if got := p.through(to); !(got.distance(want) <= 1e-7) {
				t.Fatalf("%v gives %v, want %v", p, got, want)
			}
			if back := want.through(from); !(plainGeocentric(e, back).distance(want) <= 2e-7) {
				t.Fatalf("%v comes back as %v", p, back)
			}
		}
		if got := (point{0, 0, e.BM() + 5}).through(from); !(got.distance(point{0, 90, 5}) <= 1e-8) {
			t.Errorf("a point on the axis gives %v", got)
		}
	}
}

func TestReversedShiftsAreExactInverses(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	three := func(size float64) (v [3]float64) {
		for i := range v {
			v[i] = between(random, -size, size)
		}
		return v
	}
	from, to := system(geodesy.Geographic, clarke), system(geodesy.Geographic, geodesy.WGS84)
	for i := range 2000 {
		s := geodesy.Shift{
			Method: geodesy.ShiftMethod(i % 4), TranslationM: three(600), RotationArcsec: three(30),
			PositionVector: i%3 == 0, ScalePPM: between(random, -30, 30), PivotM: three(4e6),
		}
		if s.Method == geodesy.Similarity {
			s.RotationArcsec, s.PivotM = three(180*3600), three(1e5)
		}
		there := join(t, from, to, s)
		s.Reversed = true
		p := point{between(random, -180, 180), between(random, -88, 88), between(random, -100, 5000)}
		back := p.through(there).through(join(t, to, from, s))
		if miss := plainGeocentric(clarke, back).distance(plainGeocentric(clarke, p)); !(miss <= 1e-6) {
			t.Fatalf("%+v: %v comes back %.1e m away", s, p, miss)
		}
	}
}

func TestMolodenskyIsUndefinedAtAPole(t *testing.T) {
	from, to := system(geodesy.Geographic, clarke), system(geodesy.Geographic, geodesy.WGS84)
	for _, reversed := range []bool{false, true} {
		c := join(t, from, to, geodesy.Shift{Method: geodesy.MolodenskyStandard, TranslationM: [3]float64{300, 100, 0}, Reversed: reversed})
		for _, p := range []point{{0, 90, 0}, {40, -89.999, 0}} {
			if got := p.through(c); !math.IsNaN(got[0]) {
				t.Errorf("%v gives %v", p, got)
			}
		}
	}
}

func TestAreaCheckMatchesComparingDegrees(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	from := system(geodesy.Geographic, clarke)
	hundredths := func(low, high float64) float64 { return math.Round(between(random, low, high)*100) / 100 }
	for i := range 400 {
		a := geodesy.Area{WestDeg: hundredths(-180, 180), EastDeg: hundredths(-180, 180), SouthDeg: hundredths(-90, 89)}
		a.NorthDeg = hundredths(a.SouthDeg, 90)
		switch i % 4 {
		case 0:
			a.WestDeg, a.EastDeg = -180, 180
		case 1:
			a.EastDeg, a.NorthDeg = min(a.WestDeg+0.01, 180), a.SouthDeg+0.01
		}
		to := from
		to.Area = &a
		c := join(t, from, to)
		var points []point
		for range 100 {
			points = append(points, point{between(random, -180, 180), between(random, -90, 90)})
		}
		for _, beyond := range []float64{-1e-4, 0, 1e-4} {
			middle := (a.SouthDeg + a.NorthDeg) / 2
			points = append(points,
				point{math.Remainder(a.WestDeg-beyond, 360), middle}, point{math.Remainder(a.EastDeg+beyond, 360), middle},
				point{a.WestDeg, max(a.SouthDeg-beyond, -90)}, point{a.EastDeg, min(a.NorthDeg+beyond, 90)})
		}
		for _, p := range points {
			want := a.Contains(p[0], p[1])
			if got := c.Run([]float64{p[0]}, []float64{p[1]}, nil).OutsideTarget == 0; got != want {
				t.Fatalf("%+v holds %v: got %v, want %v", a, p, got, want)
			}
		}
	}
}
