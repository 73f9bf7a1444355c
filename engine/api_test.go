package engine_test

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"

	"geowatchd/engine"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/fit"
)

func TestAZeroModelIsRefused(t *testing.T) {
	for _, m := range []*engine.Model{{}, new(engine.Model).Inverse()} {
		_, err := engine.New(named("EPSG:28191"), named("EPSG:2039"), engine.Options{Model: m})
		wantRefusal(t, err, "NewModel")
	}
}

func TestAnAdjustmentFromAReportGivesErrorsAndNoPanic(t *testing.T) {
	made := must(fitLocal(sixMarks(), engine.FitOptions{Model: "conformal"}))
	if err := made.Validate(); err != nil {
		t.Fatal(err)
	}
	var read engine.Adjustment
	if err := json.Unmarshal(must(json.Marshal(made)), &read); err != nil {
		t.Fatal(err)
	}
	for _, a := range []*engine.Adjustment{&read, read.Inverse(), {}} {
		wantRefusal(t, a.Validate(), "LoadFit")
		_, err := engine.New(named("local"), named("local"), engine.Options{Model: a.Fitted()})
		wantRefusal(t, err, "LoadFit")
		_, err = a.Save()
		wantRefusal(t, err, "LoadFit")
		_, placed := a.Plan([]float64{1, 2})
		outside, farthest := a.Coverage([]float64{1}, []float64{2}, nil)
		if placed || a.Hull() != nil || outside != 1 || !math.IsNaN(sigmasAt(a, xyz{})[0]) || a.HeightsWarning("") != "" ||
			!mentions([]string{a.CoverageWarning(1, farthest)}, "LoadFit") {
			t.Error("it vouches for a point")
		}
	}
}

func TestWarningsAddedBeforeSavingAreKept(t *testing.T) {
	a := must(fitLocal(sixMarks(), engine.FitOptions{Model: "conformal"}))
	a.Warnings = append(a.Warnings, "BM9 is in one file only")
	if loaded := must(engine.LoadFit(must(a.Save()))); !mentions(loaded.Warnings, "BM9") {
		t.Errorf("the saved fit warns %q", loaded.Warnings)
	}
}

// These types are copied field by field, so the compiler does not see one that is forgotten.
func TestWrappersHaveEveryField(t *testing.T) {
	exported := func(of reflect.Type) (fields []string) {
		for _, f := range reflect.VisibleFields(of) {
			if f.IsExported() {
				fields = append(fields, f.Name+string(f.Tag))
			}
		}
		return fields
	}
	for outer, inner := range map[reflect.Type]reflect.Type{
		reflect.TypeFor[engine.Adjustment](): reflect.TypeFor[fit.Adjustment](),
		reflect.TypeFor[engine.FitOptions](): reflect.TypeFor[fit.Options](),
		reflect.TypeFor[engine.Definition](): reflect.TypeFor[crs.Definition](),
	} {
		if got, want := exported(outer), exported(inner); !reflect.DeepEqual(got, want) {
			t.Errorf("%s has %q, want %q", outer, got, want)
		}
	}
	eachModel(t, 1, func(t *testing.T, d dice, k knownModel) {
		o := k.options()
		o.Sigma = 0.01
		a := must(engine.Fit(k.source, k.target, d.shaken(k.control(30), 0.01), o)).Inverse()
		var saved struct{ Fit any }
		var reported any
		if json.Unmarshal(must(a.Save()), &saved) != nil || json.Unmarshal(must(json.Marshal(a)), &reported) != nil || !reflect.DeepEqual(saved.Fit, reported) {
			t.Errorf("the report has %v, and the saved fit %v", reported, saved.Fit)
		}
	})
}
