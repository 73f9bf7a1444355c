package projection

import (
	"math"
	"math/cmplx"
	"testing"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
)

// These tests hold the fast paths against the formulas as books print them, and need no PROJ.

// plainArc integrates the meridian's radius of curvature by Simpson's rule.
func plainArc(e geodesy.Ellipsoid, φ float64) float64 {
	const steps = 2000
	ρ := func(φ float64) float64 {
		return e.AM * (1 - e.E2()) / math.Pow(1-e.E2()*math.Sin(φ)*math.Sin(φ), 1.5)
	}
	sum, h := 0.0, φ/steps
	for i := range steps {
		from := float64(i) * h
		sum += (ρ(from) + 4*ρ(from+h/2) + ρ(from+h)) * h / 6
	}
	return sum
}

func plainConformal(e, φ float64) float64 {
	return math.Atan(math.Sinh(math.Asinh(math.Tan(φ)) - e*math.Atanh(e*math.Sin(φ))))
}

func TestAuxiliaryLatitudesMatchTheirDefinitions(t *testing.T) {
	for _, e := range []geodesy.Ellipsoid{sphere, clarke, {AM: 6378137, F: maxFlattening}} {
		f := newFigure(e)
		_, fromRectifying := latitudeMaps(f.rectifying)
		toConformal, fromConformal := latitudeMaps(f.conformal)
		through := func(m latitudeMap, rad float64) float64 {
			lat := []trig.Angle{trig.Radians(rad)}
			m.apply(lat)
			return lat[0].Radians()
		}
		for deg := -90.0; deg <= 90; deg += 0.75 {
			φ := deg * trig.Degree
			arc, χ := plainArc(e, φ), plainConformal(f.e, φ)
			for name, missM := range map[string]float64{
				"arc":       f.arc(deg) - arc,
				"footpoint": e.AM * (through(fromRectifying, arc/f.rectifyingRadius) - φ),
				"conformal": e.AM * (through(toConformal, φ) - χ),
				"geodetic":  e.AM * (through(fromConformal, χ) - φ),
			} {
				if !(math.Abs(missM) <= 1e-6) {
					t.Fatalf("f = %v: %s at %v° is off by %.1e m", e.F, name, deg, missM)
				}
			}
		}
	}
}

func TestCassiniMatchesEPSGsFormulas(t *testing.T) {
	for _, g := range []grid{named("cassini"), named("cassini-wide")} {
		c, e2 := g.conversion, clarke.E2()
		p, M0 := mustNew(t, clarke, c), plainArc(clarke, c.Lat0Deg*trig.Degree)
		lon, lat := g.points(200)
		for i := range lon {
			φ := lat[i] * trig.Degree
			A := (lon[i] - c.Lon0Deg) * trig.Degree * math.Cos(φ)
			T := math.Pow(math.Tan(φ), 2)
			C := e2 * math.Cos(φ) * math.Cos(φ) / (1 - e2)
			ν := clarke.AM / math.Sqrt(1-e2*math.Pow(math.Sin(φ), 2))
			E := c.FalseEastingM + ν*(A-T*A*A*A/6-(8-T+8*C)*T*math.Pow(A, 5)/120)
			N := c.FalseNorthingM + plainArc(clarke, φ) - M0 + ν*math.Tan(φ)*(A*A/2+(5-T+6*C)*math.Pow(A, 4)/24)
			if x, y := project(p, lon[i], lat[i]); !(math.Hypot(x-E, y-N) <= 1e-6) {
				t.Fatalf("%v %v gives %v %v, want %v %v", lon[i], lat[i], x, y, E, N)
			}
		}
	}
}

func TestCassiniInverseHoldsOnTheFalseOriginsLines(t *testing.T) {
	p := mustNew(t, clarke, palestine)
	for offset := -300e3; offset <= 300e3; offset += 1000 {
		for _, d := range [][2]float64{{offset, 0}, {0, offset}} {
			x, y := palestine.FalseEastingM+d[0], palestine.FalseNorthingM+d[1]
			λ, φ := unproject(p, x, y)
			if backX, backY := project(p, λ, φ); !(math.Hypot(backX-x, backY-y) <= 1e-6) {
				t.Fatalf("%v %v comes back as %v %v", x, y, backX, backY)
			}
		}
	}
}

func TestCassiniInverseHoldsOnBothSidesOfTheSeriesRange(t *testing.T) {
	p := mustNew(t, clarke, conversion{Method: geodesy.Cassini, K0: 1})
	reachDeg := 2 * cassiniSeriesLonRad / trig.Degree
	lon, lat := grid{west: -reachDeg, south: -90, east: reachDeg, north: 90}.points(20_000)
	for i := range lon {
		x, y := project(p, lon[i], lat[i])
		if λ, φ := unproject(p, x, y); !(apartM(lon[i], lat[i], λ, φ) <= 1e-6) {
			t.Fatalf("%v %v comes back %.1e m away", lon[i], lat[i], apartM(lon[i], lat[i], λ, φ))
		}
	}
}

func TestTransverseMercatorMatchesKrügersSum(t *testing.T) {
	for _, g := range []grid{named("tm"), named("tm-wide"), named("tm-polar")} {
		c := g.conversion
		p, M0 := mustNew(t, clarke, c), plainArc(clarke, c.Lat0Deg*trig.Degree)
		f := newFigure(clarke)
		lon, lat := g.points(2000)
		for i := range lon {
			λ, χ := (lon[i]-c.Lon0Deg)*trig.Degree, plainConformal(f.e, lat[i]*trig.Degree)
			sphereζ := complex(math.Atan2(math.Tan(χ), math.Cos(λ)), math.Atanh(math.Cos(χ)*math.Sin(λ)))
			ζ := sphereζ
			for k, α := range krügerα(f.n) {
				ζ += complex(α, 0) * cmplx.Sin(complex(float64(2*k+2), 0)*sphereζ)
			}
			E, N := c.FalseEastingM+c.K0*f.rectifyingRadius*imag(ζ), c.FalseNorthingM+c.K0*f.rectifyingRadius*real(ζ)-c.K0*M0
			if x, y := project(p, lon[i], lat[i]); !(math.Hypot(x-E, y-N) <= 1e-6) {
				t.Fatalf("%v %v gives %v %v, want %v %v", lon[i], lat[i], x, y, E, N)
			}
		}
	}
}
