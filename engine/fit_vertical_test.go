package engine_test

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"geowatchd/engine"
	"geowatchd/engine/grid"
	"geowatchd/internal/testenv"
)

// tiltedSite is control from WGS 84 to a site whose heights are 19 m lower at 5000, 5000, and slope by 20 and -10 ppm.
func tiltedSite() []engine.ControlPoint {
	control := faulty("site-heights")
	for i, p := range control {
		control[i].Target[2] += 20e-6*(p.Target[0]-5000) - 10e-6*(p.Target[1]-5000)
	}
	return control
}

// onSite is the point 5100, 5100 of that site, 110 m high before the slope.
var onSite = xyz{35.0010526160, 31.5009018870, 129}

func calibrate(control []engine.ControlPoint, o engine.FitOptions) (*engine.Adjustment, error) {
	o.Model = "conformal"
	return engine.Fit(named("wgs84"), named("local"), control, o)
}

func TestAVerticalFitMakesASiteCalibration(t *testing.T) {
	wgs84, local := named("wgs84"), named("local")
	level := must(calibrate(faulty("site-heights"), engine.FitOptions{Vertical: "offset"}))
	wantNear(t, "the miss with an offset", onSite.through(applying(wgs84, local, level.Fitted(), "")).apart(xyz{5100, 5100, 110}), 0, 0.0002)

	a := must(calibrate(tiltedSite(), engine.FitOptions{Vertical: "plane"}))
	for name, want := range map[string]float64{"offset": -19, "slope_east": 20, "slope_north": -10, "x0": 5000, "y0": 5000} {
		wantNear(t, name, a.Vertical.Parameters[name].Value, want, 1e-4)
	}
	for _, a := range []*engine.Adjustment{a, must(engine.LoadFit(must(a.Save())))} {
		there, back := applying(wgs84, local, a.Fitted(), ""), applying(local, wgs84, a.Inverse().Fitted(), "")
		wantNear(t, "the miss with a plane", onSite.through(there).apart(xyz{5100, 5100, 110.001}), 0, 0.0002)
		wantNear(t, "the round trip", metresApart(wgs84, onSite.through(there).through(back), onSite), 0, 1e-6)
		if there.Heights() != engine.HeightsFitted || len(a.Warnings) > 0 || !math.IsNaN(xyz{35, 31.5, nan}.through(there)[2]) {
			t.Errorf("heights are %s, with the warnings %q", there.Heights(), a.Warnings)
		}
	}
	_, err := engine.New(wgs84, local, engine.Options{Model: a.Fitted(), Heights: engine.HeightsKeep})
	wantRefusal(t, err, "vertical fit")
	t.Run("cct", func(t *testing.T) { wantFitInCCT(t, wgs84, local, a, "", tiltedSite()) })
}

func TestHeightsAndPositionsFailApart(t *testing.T) {
	control := newDice(60).shaken(tiltedSite(), 0.005)
	control[1].Target[2] += 0.3
	control[2].Target[0] += 10_000
	control[3].Target[0], control[3].Target[1] = nan, nan
	control[5].Source[0], control[5].Source[1] = nan, nan
	control[7].Target[2] = nan
	a := must(calibrate(control, engine.FitOptions{Vertical: "plane"}))
	statuses := func(a *engine.Adjustment) (words string) {
		for _, p := range a.Points {
			words += p.Name[1:] + p.Status[:1] + " "
		}
		return words
	}
	if plan, heights := statuses(a), statuses(a.Vertical); plan != "0u 1u 2r 4u 6u 7u 8u " || heights != "0u 1r 2u 3u 4u 5u 6u 8u " || !mentions(a.Warnings, "Heights: The blunder test rejected control point P1") {
		t.Errorf("positions: %s; heights: %s; warnings %q", plan, heights, a.Warnings)
	}
	wantNear(t, "the slope", a.Vertical.Parameters["slope_east"].Value, 20, 5)
	// At the centre of seven heights, the plane is known to about sigma0/√7.
	wantNear(t, "the sigma of a height", sigmasAt(a, onSite)[2], *a.Vertical.Sigma0/math.Sqrt(7), 0.0003)
	must(engine.LoadFit(must(a.Save())))
	_, err := calibrate(control, engine.FitOptions{Vertical: "plane", Blunders: "keep", Tolerance: 1e4})
	wantRefusal(t, err, "makes no sense")
	_, err = calibrate(slices.Delete(control, 2, 3), engine.FitOptions{Vertical: "plane", Blunders: "fail"})
	wantRefusal(t, err, "in the heights", "P1")
}

func TestHeightsTakeTheUnitOfTheirSide(t *testing.T) {
	wgs84, control := named("wgs84"), tiltedSite()
	for i := range control {
		for axis := range 3 {
			control[i].Target[axis] /= 0.3048
		}
	}
	a := must(calibrate(control, engine.FitOptions{Vertical: "plane"}))
	wantNear(t, "the height on a site in feet", onSite.through(applying(wgs84, named("local"), a.Fitted(), ""))[2], 110.001/0.3048, 0.001)

	feet := named("EPSG:2263")
	control = nil
	for i, p := range []xyz{{-73.9, 40.7, 10}, {-73.8, 40.7, 50}, {-73.85, 40.8, 90}, {-73.86, 40.74, 20}} {
		q := p.through(must(engine.New(wgs84, feet, engine.Options{Datum: []string{"none"}})))
		control = append(control, engine.ControlPoint{Name: strconv.Itoa(i), Source: p, Target: xyz{q[0], q[1], (p[2] + 32) * 3937 / 1200}, Weight: 1})
	}
	a = must(engine.Fit(wgs84, feet, control, engine.FitOptions{Model: "shift", Vertical: "offset"}))
	wantNear(t, "the height in survey feet", xyz{-73.85, 40.75, 1168}.through(applying(wgs84, feet, a.Fitted(), ""))[2], 3937, 1e-6)
}

func TestVerticalFitsThatCannotBeMadeAreRefused(t *testing.T) {
	edited := func(keep ...int) []engine.ControlPoint {
		control := tiltedSite()
		for i := range control {
			if !slices.Contains(keep, i) {
				control[i].Target[2] = 0
			}
		}
		return control
	}
	for words, control := range map[string][]engine.ControlPoint{"there is none": edited(), "needs three": edited(0, 4), "one line": edited(0, 4, 8)} {
		_, err := calibrate(control, engine.FitOptions{Vertical: "plane"})
		wantRefusal(t, err, words)
	}
	if a := must(calibrate(edited(4), engine.FitOptions{Vertical: "offset"})); !mentions(a.Warnings, "Heights: Nothing checks") {
		t.Errorf("one height gives the warnings %q", a.Warnings)
	}
	wantRefusal(t, engine.FitOptions{Model: "helmert", Vertical: "plane"}.Validate(), "plane model")
	wantRefusal(t, engine.FitOptions{Model: "rigid", SigmaZ: 1}.Validate(), "add vertical")
}

func TestAVerticalFitFollowsTheGeoid(t *testing.T) {
	data, err := os.ReadFile("/usr/share/proj/egm96_15.gtx")
	if err != nil {
		testenv.Missing(t, "egm96_15.gtx")
	}
	wgs84, local, geoid := named("wgs84"), named("local"), engine.OwnGrid{File: must(grid.Open(bytes.NewReader(data), "egm96_15.gtx", int64(len(data))))}
	levelled, control := must(engine.New(wgs84, wgs84, engine.Options{Geoid: geoid})), faulty("site-heights")
	for i, p := range control {
		control[i].Target[2] = xyz(p.Source).through(levelled)[2] + 0.4
	}
	want := xyz{5100, 5100, onSite.through(levelled)[2] + 0.4}
	a := must(engine.LoadFit(must(must(calibrate(control, engine.FitOptions{Vertical: "offset", Geoid: geoid})).Save())))
	wantNear(t, "the offset", a.Vertical.Parameters["offset"].Value, 0.4, 1e-6)
	wantNear(t, "the miss", onSite.through(must(engine.New(wgs84, local, engine.Options{Model: a.Fitted(), Geoid: geoid}))).apart(want), 0, 0.0002)

	backwards := engine.OwnGrid{File: geoid.File, Inverse: true}
	for i, p := range control {
		control[i].Source, control[i].Target = p.Target, p.Source
	}
	fromSite := must(engine.Fit(local, wgs84, control, engine.FitOptions{Model: "conformal", Vertical: "plane", Geoid: backwards}))
	for _, m := range []*engine.Model{a.Inverse().Fitted(), fromSite.Fitted()} {
		wantNear(t, "the miss of the way back", metresApart(wgs84, want.through(must(engine.New(local, wgs84, engine.Options{Model: m, Geoid: backwards}))), onSite), 0, 0.0003)
	}
	_, err = engine.New(wgs84, local, engine.Options{Model: a.Fitted()})
	wantRefusal(t, err, "needs it", "egm96_15.gtx")
	_, err = engine.New(wgs84, local, engine.Options{Model: must(calibrate(tiltedSite(), engine.FitOptions{Vertical: "offset"})).Fitted(), Geoid: geoid})
	wantRefusal(t, err, "without a geoid")
}

func TestRatesShowRealHeightsKeepTheirPoints(t *testing.T) {
	all, d, sets, lost := controlIn(testenv.Shared(t, "samples", "control", "finland-heights-568.csv")), newDice(61), simulations(200), 0
	for range sets {
		lost += min(1, len(rejectedOf(must(fitLocal(d.sample(all, 20), engine.FitOptions{Model: "shift", Vertical: "plane"})).Vertical)))
	}
	wantShare(t, "a plane through 20 of Finland's benchmarks loses one", lost, sets, 0, 0.1)
}

func TestRatesShowGaussianHeightsKeepTheirPointsAndShowTheirBlunder(t *testing.T) {
	d, sets, warned, named := newDice(62), simulations(500), 0, 0
	for range sets {
		control, o := sixMarks(), engine.FitOptions{Model: "shift", Vertical: "plane"}
		for i := range 6 {
			control = append(control, engine.ControlPoint{Name: "BM" + strconv.Itoa(i), Source: xyz{500 + d.within(500), 500 + d.within(500)}, Target: xyz{nan, nan}, Weight: 1})
		}
		for i := range control {
			control[i].Source[2], control[i].Target[2] = 100, 80+0.01*d.NormFloat64()
		}
		warned += min(1, len(must(fitLocal(control, o)).Warnings))
		control[8].Target[2] += 0.2
		if slices.Equal(rejectedOf(must(fitLocal(control, o)).Vertical), []int{8}) {
			named++
		}
	}
	wantShare(t, "a plane through 12 clean heights has a warning", warned, sets, 0, 0.03)
	wantShare(t, "... and names a 20-sigma blunder alone", named, sets, 0.95, 1)
}
