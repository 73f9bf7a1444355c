package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"geowatchd/engine"
)

func undetermined(a *engine.Adjustment) []string {
	return slices.DeleteFunc(slices.Clone(a.Order), func(name string) bool { return !a.Parameters[name].Undetermined })
}

func TestControlWithFewHeightsHoldsWhatItCannotDetermine(t *testing.T) {
	d := newDice(16)
	k := d.model(engine.ModelSpec{Name: "molodensky"})
	k.target = named("EPSG:2039")
	k.place = func() xyz { return xyz{160e3 + d.within(10e3), 105e3 + d.within(10e3), 0} }
	for _, model := range []string{"molodensky", "helmert", "similarity"} {
		for heights, held := range []int{3, 2, 1, 0} {
			control := d.shaken(k.control(12), 0.01)
			for i := heights; i < len(control); i++ {
				control[i].Source[2], control[i].Target[2] = nan, nan
			}
			a := must(engine.Fit(k.source, k.target, control, engine.FitOptions{Model: model}))
			if got := undetermined(a); len(got) != held || mentions(a.Warnings, "cannot determine") != (held > 0) || a.DOF != 24+heights-7+held {
				t.Errorf("%s with %d heights holds %v, with dof %d and the warnings %q", model, heights, got, a.DOF, a.Warnings)
			}
			for _, name := range undetermined(a) {
				wantNear(t, name, a.Parameters[name].Value, 0, 0)
			}
			if warned := a.HeightsWarning(engine.HeightsEllipsoidal) != ""; warned != (held > 0) {
				t.Errorf("%s with %d heights: warned of heights %t", model, heights, warned)
			}
			for _, p := range k.control(10) {
				got := xyz(p.Source).through(applying(k.source, k.target, a.Fitted(), engine.HeightsKeep))
				wantNear(t, "the miss", math.Hypot(got[0]-p.Target[0], got[1]-p.Target[1]), 0, 0.03)
			}
		}
	}
}

func TestExactControlOverACountryFitsWithoutHeights(t *testing.T) {
	d := newDice(17)
	for range 10 {
		k := d.model(engine.ModelSpec{Name: "molodensky"})
		k.place, k.target = func() xyz { return xyz{150e3 + d.within(50e3), 120e3 + d.within(150e3), 0} }, named("wgs84")
		control := k.control(15)
		for i := range control {
			control[i].Source[2], control[i].Target[2] = nan, nan
		}
		a := must(engine.Fit(k.source, k.target, control, k.options()))
		wantNear(t, "the RMS", a.RMS, 0, 0.001)
		if got := rejectedOf(a); len(got) > 0 {
			t.Errorf("rejected %v", got)
		}
	}
}

func TestMissingHeightsInTheHillsDoNotPassForBlunders(t *testing.T) {
	control := controlThrough(newDice(18), "EPSG:28191", "wgs84", 12, 20e3)
	control[0].Source[2], control[1].Target[2] = nan, nan
	a := must(engine.Fit(named("EPSG:28191"), named("wgs84"), control, engine.FitOptions{Model: "molodensky"}))
	if len(a.Warnings) > 0 || a.RMS > 1e-4 || len(a.Points[0].Residual) != 2 || len(a.Points[2].Residual) != 3 {
		t.Errorf("RMS %g, warnings %q", a.RMS, a.Warnings)
	}
}

func TestKeptHeightsAreWarnedOfByHowFarTheyMoveAPoint(t *testing.T) {
	source, target := named("EPSG:28191"), named("wgs84")
	control := controlThrough(newDice(19), "EPSG:28191", "wgs84", 8, 20e3)
	a := must(engine.Fit(source, target, control, engine.FitOptions{Model: "helmert"}))
	var worst float64
	for _, p := range control {
		back := xyz(p.Source).through(applying(source, target, a.Fitted(), engine.HeightsKeep))
		back[2] = p.Target[2]
		back = back.through(applying(target, source, a.Inverse().Fitted(), engine.HeightsEllipsoidal))
		worst = max(worst, math.Hypot(back[0]-p.Source[0], back[1]-p.Source[1]))
	}
	if got, want := a.HeightsWarning(engine.HeightsKeep), fmt.Sprintf("up to %.3f m", worst); !mentions([]string{got}, want) || a.HeightsWarning(engine.HeightsEllipsoidal) != "" {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSpaceResidualsAreEastNorthAndUp(t *testing.T) {
	source, target := named("EPSG:28191"), named("EPSG:4978")
	for axis := range 3 {
		control := controlThrough(newDice(20), "EPSG:28191", "wgs84", 6, 5e3)
		for i := range control {
			control[i].Target = xyz(control[i].Target).through(between("wgs84", "EPSG:4978", ""))
		}
		control[0].Weight = 0
		control[0].Source[axis]++
		for i, got := range must(engine.Fit(source, target, control, engine.FitOptions{Model: "helmert"})).Points[0].Residual {
			wantNear(t, fmt.Sprint("component ", i, " of a step along ", axis), got, map[bool]float64{true: 1}[i == axis], 0.005)
		}
	}
}

func TestASiteIsTiedToTheEarthByASimilarity(t *testing.T) {
	site := own("wgs84", engine.Definition{Projection: "topocentric", Lat0Deg: new(31.5), Lon0Deg: new(35.1), H0M: new(900.0)})
	d, truth, local := newDice(21), must(engine.New(site, named("utm-36n"), engine.Options{})), named("local")
	var control []engine.ControlPoint
	for i := range 6 {
		p := xyz{d.within(300), d.within(300), d.within(20)}
		control = append(control, engine.ControlPoint{Name: fmt.Sprint(i), Source: p, Target: p.through(truth), Weight: 1})
	}
	a, p := must(engine.Fit(local, named("utm-36n"), control, engine.FitOptions{Model: "similarity"})), xyz{10, 20, 30}
	wantNear(t, "the miss", p.through(applying(local, named("utm-36n"), a.Fitted(), "")).apart(p.through(truth)), 0, 1e-6)
	_, err := engine.Fit(local, named("utm-36n"), control, engine.FitOptions{Model: "helmert"})
	wantRefusal(t, err, "use similarity")
}

func TestLocalControlWithoutHeightsTurnsAboutZ(t *testing.T) {
	a := must(fitLocal(paperControl("deakin"), engine.FitOptions{Model: "similarity"}))
	wantPaperPoints(t, "deakin", named("local"), named("local"), a, halfMillimetre)
	if got := undetermined(a); !slices.Equal(got, []string{"tz", "rx", "ry"}) {
		t.Errorf("holds %v", got)
	}
}

func withoutHeights(control []engine.ControlPoint) []engine.ControlPoint {
	for i := range control {
		control[i].Source[2], control[i].Target[2] = nan, nan
	}
	return control
}

// onPalestine is a model from the Palestine Grid to Israeli TM, on points at height 0.
func (d dice) onPalestine(name string, size float64) knownModel {
	k := d.model(engine.ModelSpec{Name: "helmert"})
	k.spec.Name, k.target = name, named("EPSG:2039")
	k.place = func() xyz { return xyz{160e3 + d.within(size), 105e3 + d.within(size), 0} }
	return k
}

func TestBlundersAreFoundWithoutHeightsOnAnyArea(t *testing.T) {
	d := newDice(24)
	for _, name := range []string{"molodensky", "similarity"} {
		for _, size := range []float64{30, 500, 10e3, 150e3} {
			for _, blunder := range []float64{0.5, 100, 10e3, 100e3} {
				k := d.onPalestine(name, size)
				control, o := withoutHeights(d.shaken(k.control(9), 0.01)), k.options()
				d.spoil(&control[4], blunder)
				o.Alpha = 1e-3
				a, err := engine.Fit(k.source, k.target, control, o)
				if err != nil {
					t.Errorf("%s, %g m on %g m: %v", name, blunder, size, err)
				} else if !slices.Equal(rejectedOf(a), []int{4}) || a.RMS > 0.03 {
					t.Errorf("%s, %g m on %g m: rejected %v, RMS %g, held %v", name, blunder, size, rejectedOf(a), a.RMS, undetermined(a))
				}
			}
		}
	}
}

func BenchmarkFit5000WithoutHeights(b *testing.B) {
	d := newDice(25)
	k := d.onPalestine("molodensky", 20e3)
	control := withoutHeights(d.shaken(k.control(5000), 0.01))
	for i := range 500 {
		d.spoil(&control[i], 0.5+d.Float64())
	}
	for b.Loop() {
		if got := len(rejectedOf(must(engine.Fit(k.source, k.target, control, k.options())))); got != 500 {
			b.Fatalf("%d rejected", got)
		}
	}
}

func TestLocalControlIsNotToldToKeepHeights(t *testing.T) {
	a := must(fitLocal(paperControl("deakin"), engine.FitOptions{Model: "similarity"}))
	if got := []string{a.HeightsWarning(engine.HeightsEllipsoidal)}; !mentions(got, "alone with a plane model") {
		t.Errorf("a space model carries local z in any case, and the warning is %q", got)
	}
}
