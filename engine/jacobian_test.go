package engine_test

import (
	"math"
	"testing"

	"geowatchd/engine"
)

func TestJacobianGivesScaleAndConvergence(t *testing.T) {
	// From GeographicLib: echo 47 12 | TransverseMercatorProj -l 9 -p 9
	const convergenceDeg, scale = 2.195002684929281, 1.000239344582996
	plane := own("wgs84", engine.Definition{Projection: "topocentric", Lat0Deg: new(47.0), Lon0Deg: new(12.0)})
	j, ok := must(engine.New(plane, named("utm-32n"), engine.Options{})).Jacobian(0, 0, nan)
	wantNear(t, "scale", math.Hypot(j[0][0], j[1][0]), scale, 1e-8)
	wantNear(t, "convergence", math.Atan2(-j[0][1], j[1][1])*180/math.Pi, convergenceDeg, 1e-6)
	if wantNear(t, "height", j[2][2], 1, 1e-8); !ok {
		t.Error("no derivative")
	}
}

func TestJacobianOfAModelAndOfNoChange(t *testing.T) {
	local := named("local")
	turn := must(engine.New(local, local, engine.Options{Model: model("conformal", map[string]float64{"tx": 5e6, "rotation": 30, "scale": 2})}))
	j, _ := turn.Jacobian(12, 34, 0)
	for i, want := range []float64{math.Sqrt(3), 1, -1, math.Sqrt(3)} {
		wantNear(t, "derivative", j[i/2][i%2], want, 2e-8)
	}
	same := between("EPSG:2263", "EPSG:2263", "")
	if j, ok := same.Jacobian(1000000.1, 200000.7, 3.3); !ok || j != [3][3]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
		t.Errorf("no change gives %v", j)
	}
	if n := testing.AllocsPerRun(100, func() { turn.Jacobian(1, 2, 3) }); n > 0 {
		t.Errorf("%g allocations", n)
	}
}

func TestJacobianAtTheEdges(t *testing.T) {
	mercator := between("wgs84", "web-mercator", "")
	for _, lon := range []float64{-180, 0, 180} {
		j, _ := mercator.Jacobian(lon, 0, 0)
		wantNear(t, "metres to the degree", j[0][0], 6378137*math.Pi/180, 0.01)
	}
	if _, ok := mercator.Jacobian(0, 91, 0); ok {
		t.Error("a derivative beyond the pole")
	}
}
