package engine_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"geowatchd/engine"
)

func sigmasAt(a *engine.Adjustment, p xyz) (s xyz) {
	a.Sigmas(p[0:1], p[1:2], p[2:3], [3][]float64{s[0:1], s[1:2], s[2:3]})
	return s
}

// The fit is linear in small errors, so moving each coordinate in turn gives
// the exact propagation, by a way that shares nothing with the cofactors.
func TestSigmasAgreeWithMovingEachObservation(t *testing.T) {
	const step = 0.01
	eachModel(t, 1, func(t *testing.T, d dice, k knownModel) {
		if k.target.Kind() != engine.Local {
			k.target = named("EPSG:28191")
		}
		control, o := d.shaken(k.control(30), 0.01), k.options()
		o.Blunders = "keep"
		a, probe := must(engine.Fit(k.source, k.target, control, o)), k.control(1)[0]
		both := func(a *engine.Adjustment) [2]xyz {
			return [2]xyz{xyz(probe.Source).through(k.through(a.Fitted())), xyz(probe.Target).through(applying(k.target, k.source, a.Inverse().Fitted(), k.heights()))}
		}
		var points [2]xyz
		parameters, redundancy, from := map[string]float64{}, 0.0, both(a)
		for i := range control {
			for axis := range a.Dimensions() {
				control[i].Target[axis] += step
				moved := must(engine.Fit(k.source, k.target, control, o))
				control[i].Target[axis] -= step
				for name, p := range moved.Parameters {
					parameters[name] = math.Hypot(parameters[name], (p.Value-a.Parameters[name].Value)/step**a.Sigma0)
				}
				for way, to := range both(moved) {
					for j := range to {
						points[way][j] = math.Hypot(points[way][j], (to[j]-from[way][j])/step**a.Sigma0)
					}
				}
				wantNear(t, "a redundancy number", a.Points[i].Redundancy[axis], (a.Points[i].Residual[axis]-moved.Points[i].Residual[axis])/step, 1e-3)
				redundancy += a.Points[i].Redundancy[axis]
			}
		}
		wantNear(t, "the sum of the redundancy numbers", redundancy, float64(a.DOF), 1e-8)
		for name, p := range a.Parameters {
			if !p.Fixed {
				wantNear(t, "the sigma of "+name, *p.Sigma, parameters[name], 0.002*parameters[name])
			}
		}
		for way, got := range []xyz{sigmasAt(a, probe.Source), sigmasAt(a.Inverse(), probe.Target)} {
			wantNear(t, fmt.Sprint("the error in the sigmas ", got, points[way]), got.apart(points[way]), 0, 0.002*got[0])
		}
	})
}

func TestSigmasNeedRedundancyOrAStatedPrecision(t *testing.T) {
	control, middle := sixMarks()[:2], xyz{450, 25}
	if got := sigmasAt(must(fitLocal(control, engine.FitOptions{Model: "conformal"})), middle); !math.IsNaN(got[0]) {
		t.Errorf("two points give the sigmas %v", got)
	}
	wantNear(t, "sigma midway", sigmasAt(must(fitLocal(control, engine.FitOptions{Model: "conformal", Sigma: 0.02})), middle)[0], 0.02/math.Sqrt2, 1e-12)
}

func TestAFitRefusesOtherSystems(t *testing.T) {
	control := controlThrough(newDice(22), "EPSG:28191", "EPSG:28193", 5, 1000)
	fit := func(model, source, target string) *engine.Model {
		return must(engine.LoadFit(must(must(engine.Fit(named(source), named(target), control, engine.FitOptions{Model: model})).Save()))).Fitted()
	}
	grid, space, local := fit("conformal", "EPSG:28191", "EPSG:28193"), fit("helmert", "EPSG:28191", "EPSG:28193"), fit("rigid", "local", "local")
	for _, c := range []struct {
		model                 *engine.Model
		source, target, words string
	}{
		{grid, "palestine-1923-grid", "local", ""},
		{grid.Inverse(), "EPSG:28193", "EPSG:28191", ""},
		{grid, "EPSG:28191", "EPSG:28192", "fit it again"},
		{grid, "EPSG:28193", "EPSG:28191", "add inverse: true"},
		{grid.Inverse(), "EPSG:28191", "EPSG:28193", "remove inverse"},
		{space, "local", "EPSG:28193", "fit it again"},
		{local, "EPSG:28191", "EPSG:2039", ""},
		{local, "wgs84", "EPSG:2039", "fit it again"},
		{local, "EPSG:2263", "EPSG:2039", "one unit"},
	} {
		if _, err := engine.New(named(c.source), named(c.target), engine.Options{Model: c.model}); c.words != "" {
			wantRefusal(t, err, c.words)
		} else if err != nil {
			t.Error(err)
		}
	}
}

func TestCoverage(t *testing.T) {
	square := gridControl([2]float64{0, 0}, [2]float64{1000, 0}, [2]float64{1000, 1000}, [2]float64{0, 1000}, [2]float64{500, 500}, [2]float64{3000, 500}, [2]float64{500, 3000})
	square[5].Weight = 0
	square[6].Target[0] += 50
	a := must(fitLocal(square, engine.FitOptions{Model: "conformal"}))
	x, y := []float64{0, 500, 1000.004, 1300, 500, nan}, []float64{0, 1000, 200, 1400, 1001, 0}
	outside, farthest := a.Coverage(x, y, nil)
	if got := a.CoverageWarning(int64(outside), farthest); !strings.HasPrefix(got, "2 points lie outside the hull of the control, by up to 500.000.") {
		t.Error(got)
	}
	if outside, _ := a.Inverse().Coverage([]float64{5500, 500}, []float64{7500, 500}, nil); outside != 1 {
		t.Errorf("backwards, %d points are outside", outside)
	}
	line := must(fitLocal(gridControl([2]float64{0, 0}, [2]float64{300, 100}), engine.FitOptions{Model: "conformal"}))
	outside, farthest = line.Coverage([]float64{0, 100, 303}, []float64{0, 33.333, 104}, nil)
	if got := line.CoverageWarning(int64(outside), farthest); !strings.HasPrefix(got, "1 point lies outside the hull of the control, which is only a line, by up to 5.000.") {
		t.Error(got)
	}
}

func TestCoverageOnTheGlobe(t *testing.T) {
	for _, system := range []string{"wgs84", "EPSG:4978"} {
		var control []engine.ControlPoint
		into := between("wgs84", system, engine.HeightsEllipsoidal)
		for i, p := range []xyz{{179.9, -17}, {-179.9, -17}, {-179.9, -16.8}, {179.9, -16.8}} {
			control = append(control, engine.ControlPoint{Name: fmt.Sprint(i), Source: p.through(into), Target: p.through(into), Weight: 1})
		}
		a := must(engine.Fit(named(system), named(system), control, engine.FitOptions{Model: "translation"}))
		distance := func(p xyz) float64 {
			p = p.through(into)
			_, farthest := a.Coverage(p[0:1], p[1:2], p[2:3])
			return farthest
		}
		wantNear(t, "the distance on the 180th meridian", distance(xyz{180, -16.9}), 0, 0)
		wantNear(t, "the distance a tenth of a degree north", distance(xyz{-179.9, -16.7}), 11067, 10)
		if got := distance(xyz{0, 16.9}); got < 1e7 {
			t.Errorf("in %s the antipode is %g m away", system, got)
		}
	}
}

func TestAdjustmentJSON(t *testing.T) {
	var got struct {
		Model       string
		DOF         int
		Sigma0, RMS float64
		Parameters  map[string]struct{ Value, Sigma float64 }
		Points      []struct {
			Name, Status         string
			Residual, Redundancy []float64
		}
	}
	if err := json.Unmarshal(must(json.Marshal(must(fitLocal(paperControl("deakin"), engine.FitOptions{Model: "conformal"})))), &got); err != nil {
		t.Fatal(err)
	}
	p := got.Points[2]
	text := fmt.Sprintf("%s %d %.2f %.2f %.7f %.5f %s %s %.3f %.2f", got.Model, got.DOF, got.Sigma0, got.RMS, got.Parameters["scale"].Value, got.Parameters["scale"].Sigma, p.Name, p.Status, p.Residual, p.Redundancy)
	if want := "conformal 2 0.06 0.04 1.0000145 0.00006 7a used [0.056 0.050] [0.72 0.72]"; text != want {
		t.Errorf("got %s, want %s", text, want)
	}
}

func BenchmarkCoverage(b *testing.B) {
	for name, size := range map[string]float64{"inside": 4000, "around": 10000} {
		b.Run(name, func(b *testing.B) {
			d := newDice(23)
			a := must(fitLocal(d.conformalControl(200, 0.01), engine.FitOptions{Model: "conformal"}))
			x, y := make([]float64, 8192), make([]float64, 8192)
			for i := range x {
				x[i], y[i] = d.within(size), d.within(size)
			}
			for b.Loop() {
				a.Coverage(x, y, nil)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/point")
		})
	}
}
