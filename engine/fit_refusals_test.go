package engine_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine"
)

func wantRefusal(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got %v, want an error with %q", err, word)
		}
	}
}

func TestBadControlIsRefusedByName(t *testing.T) {
	edited := func(edit func([]engine.ControlPoint)) []engine.ControlPoint {
		control := sixMarks()
		edit(control)
		return control
	}
	line := gridControl([2]float64{0, 0}, [2]float64{100, 50.001}, [2]float64{200, 100}, [2]float64{400, 199.999}, [2]float64{600, 300}, [2]float64{800, 400}, [2]float64{900, 450})
	blunder := edited(func(c []engine.ControlPoint) { c[2].Target[0] += 10 })
	type options = engine.FitOptions
	for name, c := range map[string]struct {
		control []engine.ControlPoint
		options options
		words   []string
	}{
		"none":             {nil, options{Model: "shift"}, []string{"too few", "none"}},
		"too few":          {sixMarks()[:2], options{Model: "affine"}, []string{"at least 3", "P0 and P1"}},
		"too few in space": {sixMarks()[:2], options{Model: "rigid-3d"}, []string{"at least 3"}},
		"only checks":      {edited(func(c []engine.ControlPoint) { c[0].Weight = 0 }), options{Model: "polynomial"}, []string{"at least 6", "check point"}},
		"same name":        {edited(func(c []engine.ControlPoint) { c[3].Name = "P1" }), options{Model: "conformal"}, []string{"duplicate", "P1"}},
		"same source":      {edited(func(c []engine.ControlPoint) { c[3].Source = c[1].Source }), options{Model: "conformal"}, []string{"duplicate", "P1 and P3", "source"}},
		"same target":      {edited(func(c []engine.ControlPoint) { c[3].Target = c[1].Target }), options{Model: "conformal"}, []string{"duplicate", "P1 and P3", "target"}},
		"negative weight":  {edited(func(c []engine.ControlPoint) { c[4].Weight = -1 }), options{Model: "conformal"}, []string{"negative", "P4"}},
		"negative sigma":   {edited(func(c []engine.ControlPoint) { c[4].Sigma = -1 }), options{Model: "conformal"}, []string{"negative", "P4"}},
		"one sigma":        {edited(func(c []engine.ControlPoint) { c[4].Sigma = 1 }), options{Model: "conformal"}, []string{"P5", "datum.sigma"}},
		"infinite":         {edited(func(c []engine.ControlPoint) { c[4].Source[0] = math.Inf(1) }), options{Model: "conformal"}, []string{"P4"}},
		"far away":         {edited(func(c []engine.ControlPoint) { c[4].Source[0] = 1e9 })[2:], options{Model: "affine"}, []string{"point P4 are so far"}},
		"line":             {line, options{Model: "affine"}, []string{"on one line", "P6"}},
		"line, polynomial": {line, options{Model: "polynomial"}, []string{"on one line"}},
		"line in space":    {line, options{Model: "similarity"}, []string{"on one line"}},
		"two rows":         {paperControl("gacoki")[:6], options{Model: "polynomial"}, []string{"a few lines", "lower the degree"}},
		"blunders: fail":   {blunder, options{Model: "conformal", Blunders: "fail"}, []string{"P2 (off by 10.000)"}},
		"tolerance":        {blunder, options{Model: "conformal", Blunders: "keep", Tolerance: 0.05}, []string{"tolerance of 0.05", "points P2"}},
		"tolerance, check": {edited(func(c []engine.ControlPoint) { c[1].Weight, c[1].Target[0] = 0, 5900.06 }), options{Model: "conformal", Tolerance: 0.05}, []string{"point P1"}},
		"no ellipsoid":     {sixMarks(), options{Model: "molodensky"}, []string{"name both systems"}},
		"not Cassini":      {sixMarks(), options{Model: "polynomial", ConformalCassini: true}, []string{"conformal_cassini"}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := fitLocal(c.control, c.options)
			wantRefusal(t, err, c.words...)
		})
	}
	if a := must(fitLocal(line, options{Model: "conformal"})); !mentions(a.Notes, "on one line") {
		t.Errorf("a conformal fit along a road has the notes %q", a.Notes)
	}
	must(fitLocal(blunder, options{Model: "conformal", Tolerance: 0.05}))
}

func swapped(control []engine.ControlPoint, side int) []engine.ControlPoint {
	control = slices.Clone(control)
	for i := range control {
		p := []*[3]float64{&control[i].Source, &control[i].Target}[side]
		p[0], p[1] = p[1], p[0]
	}
	return control
}

func TestMirroredControlIsRefusedForEveryModel(t *testing.T) {
	eachModel(t, 4, func(t *testing.T, _ dice, k knownModel) {
		for side := range 2 {
			_, err := engine.Fit(k.source, k.target, swapped(k.control(30), side), k.options())
			wantRefusal(t, err, "mirrored", "swapped", "P0")
		}
	})
	d := newDice(14)
	flat := sixMarks()
	for i := range flat {
		flat[i].Source[2], flat[i].Target[2] = 100, 100
	}
	spoilt := d.conformalControl(8, 0.01)
	d.spoil(&spoilt[0], 2000)
	for model, control := range map[string][]engine.ControlPoint{
		"conformal": paperControl("deakin"), "affine": paperControl("deakin"), "rigid": spoilt,
		"similarity": d.shaken(flat, 0.01), "rigid-3d": sixMarks(), "helmert": paperControl("sweden"),
	} {
		_, err := fitLocal(swapped(control, 1), engine.FitOptions{Model: model})
		wantRefusal(t, err, "mirrored")
	}
	_, err := engine.Compare(named("local"), named("local"), swapped(sixMarks(), 0), engine.FitOptions{})
	wantRefusal(t, err, "mirrored")
}

func TestNoisyPointsAlongARoadAreNotCalledMirrored(t *testing.T) {
	d := newDice(15)
	for range 500 {
		control := d.shaken(gridControl([2]float64{0, d.within(0.02)}, [2]float64{300, d.within(0.02)}, [2]float64{700, d.within(0.02)}), 0.02)
		if _, err := fitLocal(control, engine.FitOptions{Model: "conformal"}); err != nil {
			t.Fatal(err)
		}
	}
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	type p = map[string]float64
	typed := func(s engine.ModelSpec) error { _, err := engine.NewModel(s); return err }
	for _, c := range []struct {
		key string
		err error
	}{
		{"model", typed(engine.ModelSpec{Name: "helmut"})},
		{"convention", typed(engine.ModelSpec{Name: "helmert", Parameters: p{"rz": 1}})},
		{"convention", typed(engine.ModelSpec{Name: "helmert", Parameters: p{"rz": 1}, Convention: "bursa"})},
		{"convention", typed(engine.ModelSpec{Name: "rigid", Parameters: p{"rotation": 1}, Convention: "position-vector"})},
		{"parameters", typed(engine.ModelSpec{Name: "shift"})},
		{"parameters", typed(engine.ModelSpec{Name: "molodensky-badekas", Parameters: p{"tx": 1}})},
		{"parameters", typed(engine.ModelSpec{Name: "affine", Parameters: p{"a1": 1, "b1": 1}})},
		{"parameters", typed(engine.ModelSpec{Name: "shift", Parameters: p{"tx": 1, "lon0": 35}})},
		{"parameters.scale", typed(engine.ModelSpec{Name: "rigid", Parameters: p{"scale": 1}})},
		{"parameters.scale", typed(engine.ModelSpec{Name: "conformal", Parameters: p{"scale": 0}})},
		{"parameters.tx", typed(engine.ModelSpec{Name: "shift", Parameters: p{"tx": nan}})},
		{"parameters.a6", typed(engine.ModelSpec{Name: "polynomial", Degree: 2, Parameters: p{"a1": 1, "b2": 1, "a6": 1}})},
		{"degree", engine.FitOptions{Model: "polynomial", Degree: 6}.Validate()},
		{"degree", engine.FitOptions{Model: "affine", Degree: 2}.Validate()},
		{"model", engine.FitOptions{Model: "molodensky-abridged"}.Validate()},
		{"conformal_cassini", engine.FitOptions{Model: "helmert", ConformalCassini: true}.Validate()},
		{"blunders", engine.FitOptions{Model: "shift", Blunders: "drop"}.Validate()},
		{"alpha", engine.FitOptions{Model: "shift", Alpha: 5}.Validate()},
		{"tolerance", engine.FitOptions{Model: "shift", Tolerance: -1}.Validate()},
	} {
		if keyed := (*engine.KeyError)(nil); !errors.As(c.err, &keyed) || keyed.Key != c.key {
			t.Errorf("got %v, want an error at %s", c.err, c.key)
		}
	}
}

func TestTypedGridModelsRefuseSystemsWithoutAGrid(t *testing.T) {
	o := engine.Options{Model: must(engine.NewModel(engine.ModelSpec{Name: "shift", Parameters: map[string]float64{"tx": 1}}))}
	_, err := engine.New(named("wgs84"), named("local"), o)
	wantRefusal(t, err, "add lon0 and lat0")
	_, err = engine.New(named("local"), named("wgs84"), o)
	wantRefusal(t, err, "add target_lon0 and target_lat0")
	_, err = engine.New(named("EPSG:4978"), named("local"), o)
	wantRefusal(t, err, "space model")
}

func TestACalibrationRunsBetweenWGS84AndItsSite(t *testing.T) {
	site := must(engine.SiteCRS(engine.Site{MetresPerUnit: 1, SemiMajorM: 6378137, InverseFlattening: 298.257223563, Projection: "tm", Lon0Deg: 35}))
	o := engine.Options{Model: engine.Calibration(site)}
	_, err := engine.New(named("EPSG:4281"), site, o)
	wantRefusal(t, err, "WGS 84", "EPSG:4281")
	_, err = engine.New(site, named("wgs84"), o)
	wantRefusal(t, err, "inverse: true")
	_, err = engine.New(named("wgs84"), named("EPSG:2263"), o)
	wantRefusal(t, err, "write local")
}

func TestSmallAngleModelsRefuseALargeTurn(t *testing.T) {
	for _, deg := range []float64{3, 30, 109, 180} {
		d, control := newDice(25), make([]engine.ControlPoint, 8)
		sin, cos := math.Sincos(deg * math.Pi / 180)
		for i := range control {
			p := xyz{d.within(500), d.within(500), d.within(5)}
			control[i] = engine.ControlPoint{Source: p, Target: xyz{p[0]*cos + p[1]*sin, p[1]*cos - p[0]*sin, p[2]}, Weight: 1}
		}
		for _, model := range []string{"helmert", "molodensky-badekas"} {
			_, err := fitLocal(control, engine.FitOptions{Model: model})
			wantRefusal(t, err, "use similarity")
		}
		wantNear(t, "rz", math.Abs(must(fitLocal(control, engine.FitOptions{Model: "similarity"})).Parameters["rz"].Value), deg*3600, 1e-6)
	}
}
