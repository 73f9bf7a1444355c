package engine_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"geowatchd/engine"
)

func faulty(name string) []engine.ControlPoint { return controlIn("testdata/control/" + name + ".csv") }

func TestTheRankingDescribesTheFitsOfBentControl(t *testing.T) {
	for _, name := range []string{"clean-finland", "clean-germany", "ranking"} {
		rankings := must(engine.Compare(named("local"), named("local"), faulty(name), engine.FitOptions{}))
		if best := rankings[0]; len(best.Rejected) > 0 {
			t.Errorf("%s: the winner is %+v", name, best)
		}
		for _, r := range rankings {
			a, err := fitLocal(faulty(name), engine.FitOptions{Model: r.Model, Degree: r.Degree})
			if r.LeaveOneOut != nil && (err != nil || len(rejectedOf(a)) != len(r.Rejected) || a.RMS != *r.RMS || *a.LeaveOneOut > *r.LeaveOneOut) {
				t.Errorf("%s: the ranking says %+v, which the fit is not (%v)", name, r, err)
			}
		}
		better := "the " + rankings[0].Model + " model"
		if a := must(fitLocal(faulty(name), engine.FitOptions{Model: "conformal"})); len(rejectedOf(a)) > 0 || !mentions(a.Warnings, "too stiff") || !mentions(a.Warnings, better) {
			t.Errorf("%s: conformal warns %q", name, a.Warnings)
		}
	}
}

func TestABlunderInBentControlIsFoundByEveryModel(t *testing.T) {
	control := faulty("clean-finland")
	control[4].Target[0] += 2
	for _, model := range []string{"conformal", "affine", "polynomial", "spline"} {
		a := must(fitLocal(control, engine.FitOptions{Model: model}))
		if p := a.Points[4]; !slices.Equal(rejectedOf(a), []int{4}) || a.BlunderTest.Method != "spline" || *p.Statistic < *p.Critical {
			t.Errorf("%s rejects %v by the test %q", model, rejectedOf(a), a.BlunderTest.Method)
		}
	}
}

func TestAGeographicSideIsProjectedAsTheOtherIs(t *testing.T) {
	geographic, lambert, control := named("EPSG:4171"), named("EPSG:2154"), faulty("geographic-side")
	a := must(engine.Fit(geographic, lambert, control, engine.FitOptions{Model: "conformal"}))
	for i, p := range control {
		control[i].Source, control[i].Target = p.Target, p.Source
	}
	back := must(engine.Fit(lambert, geographic, control, engine.FitOptions{Model: "conformal"}))
	for _, m := range []*engine.Model{a.Fitted(), retyped(a), must(engine.LoadFit(must(a.Save()))).Fitted(), back.Inverse().Fitted()} {
		// The value is that of cs2cs.
		wantNear(t, "the miss", xyz{2.48, 48.94}.through(applying(geographic, lambert, m, "")).apart(xyz{661907.0023, 6871239.7339}), 0, 0.0003)
	}
}

func TestTheOtherSidesProjectionMayPointSouthOrCountFromParis(t *testing.T) {
	for _, c := range []struct {
		geographic, projected string
		centre                xyz
	}{{"EPSG:4148", "EPSG:2053", xyz{28.6, -26}}, {"EPSG:4275", "EPSG:27572", xyz{4, 47}}, {"EPSG:4269", "EPSG:2263", xyz{-73.6, 40.8}}} {
		source, target, d := named(c.geographic), named(c.projected), newDice(40)
		truth := must(engine.New(source, target, engine.Options{Datum: []string{"none"}}))
		var control []engine.ControlPoint
		for i := range 6 {
			p := xyz{c.centre[0] + d.within(0.3), c.centre[1] + d.within(0.2), nan}
			control = append(control, engine.ControlPoint{Name: strconv.Itoa(i), Source: p, Target: p.through(truth), Weight: 1})
		}
		wantNear(t, "the RMS onto "+c.projected, must(engine.Fit(source, target, control, engine.FitOptions{Model: "shift"})).RMS, 0, 1e-5)
	}
}

func TestASpaceModelOntoLevelledHeightsPointsToTheVerticalFit(t *testing.T) {
	wgs84, local, control := named("wgs84"), named("local"), faulty("site-heights")
	corners := []engine.ControlPoint{control[0], control[2], control[6], control[8]}
	for _, points := range [][]engine.ControlPoint{control, corners} {
		if a := must(engine.Fit(wgs84, local, points, engine.FitOptions{Model: "similarity"})); !mentions(a.Warnings, "vertical: plane") {
			t.Errorf("%d points: the warnings are %q", len(points), a.Warnings)
		}
	}
	horizon := must(engine.NewCRS(engine.Definition{Projection: "topocentric", Base: wgs84, Lon0Deg: new(35.0), Lat0Deg: new(31.5)}))
	for i, p := range control {
		control[i].Target = xyz(p.Source).through(must(engine.New(wgs84, horizon, engine.Options{})))
	}
	if a := must(engine.Fit(wgs84, local, control, engine.FitOptions{Model: "similarity"})); len(a.Warnings) > 0 {
		t.Errorf("a z along a straight axis is warned of: %q", a.Warnings)
	}
}

func TestTyposAreNamedAndNonsenseIsRefused(t *testing.T) {
	a := must(fitLocal(faulty("two-typos"), engine.FitOptions{Model: "conformal"}))
	wantNear(t, "the miss", xyz{1900, 1900}.through(applying(named("local"), named("local"), a.Fitted(), "")).apart(xyz{5900, 7900}), 0, 0.01)
	if !slices.Equal(rejectedOf(a), []int{0, 1}) {
		t.Errorf("rejected %v", rejectedOf(a))
	}
	for _, model := range []string{"conformal", "affine", "spline"} {
		if _, err := fitLocal(faulty("two-typos"), engine.FitOptions{Model: model, Blunders: "keep"}); err == nil {
			t.Errorf("%s is published with the typos in it", model)
		}
	}
	_, err := fitLocal(faulty("two-typos"), engine.FitOptions{Model: "conformal", Blunders: "keep"})
	wantRefusal(t, err, "makes no sense", "P0 and P1")
	two := faulty("clean-finland")[:2]
	two[0].Source[1], two[1].Source = two[0].Source[1]+100, two[0].Source
	_, err = engine.Fit(named("EPSG:2393"), named("EPSG:3067"), two, engine.FitOptions{Model: "conformal"})
	wantRefusal(t, err, "no two systems explain")
}

func TestSwappedNamesAreToldFromAMirror(t *testing.T) {
	for _, control := range [][]engine.ControlPoint{faulty("swapped-names"), newDice(41).conformalControl(15, 0.01)} {
		if len(control) > 6 {
			control[0].Target, control[1].Target = control[1].Target, control[0].Target
		}
		if a := must(fitLocal(control, engine.FitOptions{Model: "conformal"})); !slices.Equal(rejectedOf(a), []int{0, 1}) || !mentions(a.Warnings, "P0 and P1 look like a swapped pair") {
			t.Errorf("the warnings are %q", a.Warnings)
		}
	}
}

func TestPlanAndHeightHaveTheirOwnSigma(t *testing.T) {
	source, target, control := named("wgs84"), named("EPSG:2039"), faulty("clean-gnss")
	a := must(engine.Fit(source, target, control, engine.FitOptions{Model: "helmert"}))
	if len(rejectedOf(a)) > 0 || *a.HeightSigma0 < 3**a.PlanSigma0 {
		t.Errorf("rejected %v, with the sigmas %g and %g", rejectedOf(a), *a.PlanSigma0, *a.HeightSigma0)
	}
	stated := engine.FitOptions{Model: "helmert", Sigma: 0.008, SigmaZ: 0.03}
	a = must(engine.Fit(source, target, control, stated))
	wantNear(t, "the detectable height over the detectable east", *a.Points[0].Detectable[2] / *a.Points[0].Detectable[0], 0.03/0.008, 0.5)
	if len(a.Warnings) > 0 {
		t.Errorf("with both stated, the warnings are %q", a.Warnings)
	}
	control[3].Target[2] += 0.25
	for _, o := range []engine.FitOptions{stated, {Model: "helmert", SigmaZ: 0.03}} {
		if got := rejectedOf(must(engine.Fit(source, target, control, o))); !slices.Equal(got, []int{3}) {
			t.Errorf("%+v rejects %v", o, got)
		}
	}
}

func TestZerosAreNoHeights(t *testing.T) {
	source, target := named("wgs84"), named("EPSG:2039")
	a := must(engine.Fit(source, target, faulty("zero-heights"), engine.FitOptions{Model: "helmert"}))
	wantNear(t, "the RMS", a.RMS, 0.009, 0.0005)
	if !slices.Equal(rejectedOf(a), []int{0}) || !mentions(a.Warnings, "target height is 0") {
		t.Errorf("the warnings are %q", a.Warnings)
	}
	control := faulty("clean-gnss")
	control[2].Target[2], control[5].Source[2], control[5].Target[2] = 0, 0, 0
	if a = must(engine.Fit(source, target, control, engine.FitOptions{Model: "helmert"})); len(rejectedOf(a)) > 0 || len(a.Points[2].Residual)+len(a.Points[5].Residual) != 4 {
		t.Errorf("with some zeros, the warnings are %q", a.Warnings)
	}
}

func TestSigmasOfBothSidesAddInSquaresAlongTheTargetsAxes(t *testing.T) {
	// The source is in feet, and its x axis runs north.
	control := sixMarks()
	for i, p := range control {
		control[i].Source = xyz{p.Source[1] / 0.3048, -p.Source[0] / 0.3048, nan}
		control[i].SourceSigmaXYZ, control[i].Sigma = xyz{0.04 / 0.3048, 0.001 / 0.3048}, 0.03
	}
	p := must(fitLocal(control, engine.FitOptions{Model: "conformal"})).Points[0]
	east, north := math.Hypot(0.001, 0.03), 0.05
	wantNear(t, "the weight", p.Weight, 2/(east*east+north*north), 1e-6)
	wantNear(t, "the ratio of the detectable blunders", *p.Detectable[1]*math.Sqrt(p.Redundancy[1])/(*p.Detectable[0]*math.Sqrt(p.Redundancy[0])), north/east, 1e-6)
}
