package projection

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/trig"
	"geowatchd/internal/testenv"
)

// The inverse is tested on PROJ's forward results, as PROJ's own inverses are the
// weaker half: that of Cassini, for one, can fail on the line of the false northing.
func TestAgainstPROJ(t *testing.T) {
	eachGrid(t, func(t *testing.T, g grid, e geodesy.Ellipsoid, p Projection) {
		toleranceM := 1e-5
		if g.conversion.Method == geodesy.Laborde {
			toleranceM = 0.015 // PROJ's own series; EPSG's example holds our formulas.
		}
		step := PROJ(e, g.conversion)
		if step == "" {
			t.Skip("PROJ 9.1 lacks the method")
		}
		lon, lat := g.points(300)
		var input strings.Builder
		for i := range lon {
			fmt.Fprintf(&input, "%.17g %.17g 0 0\n", lon[i], lat[i])
		}
		args := strings.Fields(fmt.Sprintf("-d 9 %s +a=%v +f=%v", step, e.AM, e.F))
		output := strings.NewReader(testenv.Run(t, input.String(), "cct", args...))
		var forwardM, inverseM float64
		for i := range lon {
			var wantX, wantY, z, time float64
			if _, err := fmt.Fscan(output, &wantX, &wantY, &z, &time); err != nil {
				t.Fatalf("cct %v on %v %v: %v", args, lon[i], lat[i], err)
			}
			x, y := project(p, lon[i], lat[i])
			λ, φ := unproject(p, wantX, wantY)
			forwardM, inverseM = max(forwardM, math.Hypot(x-wantX, y-wantY)), max(inverseM, apartM(lon[i], lat[i], λ, φ))
		}
		t.Logf("worst: forward %.1e m, inverse %.1e m", forwardM, inverseM)
		if !(max(forwardM, inverseM) <= toleranceM) {
			t.Errorf("more than %g m from PROJ", toleranceM)
		}
	})
}

func TestInverseReturnsWithinAHundredthOfAMillimetre(t *testing.T) {
	eachGrid(t, func(t *testing.T, g grid, _ geodesy.Ellipsoid, p Projection) {
		lon, lat := g.points(5000)
		// The corners, and the lines through the origin, are where formulas divide by 0.
		c := g.conversion
		for _, λ := range []float64{g.west, g.east, c.Lon0Deg} {
			for _, φ := range []float64{g.south, g.north, min(max(c.Lat0Deg, g.south), g.north)} {
				lon, lat = append(lon, λ), append(lat, φ)
			}
		}
		for i := range lon {
			x, y := project(p, lon[i], lat[i])
			if λ, φ := unproject(p, x, y); !(apartM(lon[i], lat[i], λ, φ) <= 1e-5) {
				t.Fatalf("%v %v comes back as %v %v, %.1e m away", lon[i], lat[i], λ, φ, apartM(lon[i], lat[i], λ, φ))
			}
		}
	})
}

// Whatever numbers come in, an inverse gives either NaN or a point that projects back to them.
func TestInverseInventsNoPoint(t *testing.T) {
	eachGrid(t, func(t *testing.T, g grid, _ geodesy.Ellipsoid, p Projection) {
		random := rand.New(rand.NewPCG(3, 4))
		for range 20_000 {
			size := math.Pow(10, 5+3.5*random.Float64())
			x := g.conversion.FalseEastingM + size*random.NormFloat64()
			y := g.conversion.FalseNorthingM + size*random.NormFloat64()
			λ, φ := unproject(p, x, y)
			if math.IsNaN(λ + φ) {
				continue
			}
			// Toward a singular point the map's scale grows without bound, so a miss
			// is also judged against what 0.01 mm on the ground comes to.
			backX, backY := project(p, λ, φ)
			nearX, nearY := project(p, λ, φ-math.Copysign(1e-10, φ))
			if !(math.Hypot(backX-x, backY-y) <= 0.001+math.Hypot(nearX-backX, nearY-backY)) {
				t.Fatalf("%v %v gives %v %v, which projects to %v %v", x, y, λ, φ, backX, backY)
			}
		}
	})
}

func TestNonFiniteInputIsUndefined(t *testing.T) {
	eachGrid(t, func(t *testing.T, g grid, _ geodesy.Ellipsoid, p Projection) {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300, -1e30} {
			for _, point := range [][2]float64{{bad, g.conversion.FalseNorthingM}, {g.conversion.FalseEastingM, bad}, {bad, bad}} {
				if λ, φ := unproject(p, point[0], point[1]); !math.IsNaN(λ + φ) {
					t.Errorf("%v gives %v %v", point, λ, φ)
				}
			}
		}
		for _, point := range [][2]float64{{math.NaN(), g.north}, {g.east, math.NaN()}} {
			if x, y := project(p, point[0], point[1]); !math.IsNaN(x + y) {
				t.Errorf("%v gives %v %v", point, x, y)
			}
		}
	})
}

func TestBlocksGiveWhatSinglePointsGive(t *testing.T) {
	eachGrid(t, func(t *testing.T, g grid, _ geodesy.Ellipsoid, p Projection) {
		lonDeg, latDeg := g.points(MaxPoints)
		lonDeg[5] = math.NaN()
		lon, lat := toAngles(lonDeg), toAngles(latDeg)
		x, y := make([]float64, MaxPoints), make([]float64, MaxPoints)
		p.Forward(lon, lat, x, y)
		p.Inverse(slices.Clone(x), slices.Clone(y), lon, lat)
		for i := range x {
			wantX, wantY := project(p, lonDeg[i], latDeg[i])
			λ, φ := unproject(p, x[i], y[i])
			if i != 5 && [4]float64{x[i], y[i], lon[i].Radians() / trig.Degree, lat[i].Radians() / trig.Degree} != [4]float64{wantX, wantY, λ, φ} {
				t.Fatalf("point %d differs in a block", i)
			}
		}
	})
}

func toAngles(degrees []float64) (angles []trig.Angle) {
	for _, deg := range degrees {
		angles = append(angles, trig.Degrees(deg))
	}
	return angles
}

func BenchmarkProjection(b *testing.B) {
	for _, g := range grids {
		p := mustNew(b, g.ellipsoids()[0], g.conversion)
		lonDeg, latDeg := g.points(MaxPoints)
		lon0, lat0 := toAngles(lonDeg), toAngles(latDeg)
		lon, lat := slices.Clone(lon0), slices.Clone(lat0)
		x0, y0 := make([]float64, MaxPoints), make([]float64, MaxPoints)
		p.Forward(lon, lat, x0, y0)
		x, y := slices.Clone(x0), slices.Clone(y0)
		run := func(direction string, once func()) {
			b.Run(g.name+"/"+direction, func(b *testing.B) {
				for b.Loop() {
					once()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*MaxPoints), "ns/point")
			})
		}
		run("forward", func() { copy(lon, lon0); copy(lat, lat0); p.Forward(lon, lat, x, y) })
		run("inverse", func() { copy(x, x0); copy(y, y0); p.Inverse(x, y, lon, lat) })
	}
}
