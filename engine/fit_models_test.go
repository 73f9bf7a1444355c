package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/internal/testenv"
)

// knownModel is a model with random parameters, and random points in its source.
type knownModel struct {
	spec           engine.ModelSpec
	source, target *engine.CRS
	place          func() xyz
}

type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 3))} }

// within returns a number between -size and size.
func (d dice) within(size float64) float64 { return size * (2*d.Float64() - 1) }

var fittedModels = []engine.ModelSpec{
	{Name: "shift"}, {Name: "rigid"}, {Name: "conformal"}, {Name: "affine"},
	{Name: "polynomial", Degree: 2}, {Name: "polynomial", Degree: 3}, {Name: "polynomial", Degree: 4}, {Name: "polynomial", Degree: 5},
	{Name: "complex-polynomial", Degree: 1}, {Name: "complex-polynomial", Degree: 2}, {Name: "complex-polynomial", Degree: 5},
	{Name: "translation"}, {Name: "rigid-3d"}, {Name: "similarity"}, {Name: "helmert"}, {Name: "molodensky-badekas"}, {Name: "molodensky"},
}

func (d dice) model(spec engine.ModelSpec) knownModel {
	const size = 5000
	p := map[string]float64{}
	spec.Parameters = p
	k := knownModel{spec, named("local"), named("local"), func() xyz { return xyz{d.within(size), d.within(size), d.within(size)} }}
	turn, scale := d.within(180), math.Exp(d.within(1))
	switch spec.Name {
	case "conformal":
		p["scale"] = scale
		fallthrough
	case "rigid":
		p["rotation"] = turn
		fallthrough
	case "shift":
		p["tx"], p["ty"] = d.within(1e6), d.within(1e6)
	case "affine", "polynomial", "complex-polynomial":
		term := 0
		for power := range max(spec.Degree, 1) + 1 {
			for j := 0; j <= power && (j == 0 || spec.Name != "complex-polynomial"); j, term = j+1, term+1 {
				reach := 20 / math.Pow(size, float64(power))
				p["a"+strconv.Itoa(term)], p["b"+strconv.Itoa(term)] = d.within(reach), d.within(reach)
			}
		}
		sin, cos := math.Sincos(turn * math.Pi / 180)
		p["a0"], p["b0"], p["a1"], p["b1"] = d.within(1e6), d.within(1e6), p["a1"]+scale*cos, p["b1"]-scale*sin
		if spec.Name != "complex-polynomial" {
			p["a2"], p["b2"] = p["a2"]+scale*sin, p["b2"]+scale*cos
		}
	case "similarity":
		p["ppm"] = (scale - 1) * 1e6
		fallthrough
	case "rigid-3d":
		p["rx"], p["ry"], p["rz"] = d.within(180*3600), d.within(90*3600), turn*3600
		p["tx"], p["ty"], p["tz"] = d.within(1e6), d.within(1e6), d.within(1e6)
	default:
		k.source, k.target = named("EPSG:28191"), named([]string{"EPSG:2039", "wgs84", "EPSG:4978"}[d.IntN(3)])
		k.place = func() xyz { return xyz{150e3 + d.within(50e3), 120e3 + d.within(100e3), 400 + d.within(400)} }
		p["tx"], p["ty"], p["tz"] = d.within(300), d.within(300), d.within(300)
		if spec.Name != "translation" {
			p["rx"], p["ry"], p["rz"], p["ppm"] = d.within(10), d.within(10), d.within(10), d.within(20)
		}
		if spec.Name == "molodensky-badekas" {
			p["px"], p["py"], p["pz"] = 4.4e6, 3.1e6, 3.3e6
		}
	}
	if _, turns := p["rx"]; turns {
		k.spec.Convention = []string{"position-vector", "coordinate-frame"}[d.IntN(2)]
	}
	return k
}

func (k knownModel) options() engine.FitOptions {
	return engine.FitOptions{Model: k.spec.Name, Degree: k.spec.Degree, Convention: k.spec.Convention}
}

func (k knownModel) heights() engine.Heights {
	if _, inSpace := k.spec.Parameters["tz"]; inSpace {
		return engine.HeightsEllipsoidal
	}
	return engine.HeightsKeep
}

func (k knownModel) through(m *engine.Model) *engine.Transformer {
	return applying(k.source, k.target, m, k.heights())
}

func (k knownModel) control(n int) (points []engine.ControlPoint) {
	truth := k.through(must(engine.NewModel(k.spec)))
	for i := range n {
		p := k.place()
		points = append(points, engine.ControlPoint{Name: "P" + strconv.Itoa(i), Source: p, Target: p.through(truth), Weight: 1})
	}
	return points
}

// metres returns about how far apart two points of a system are.
func metresApart(c *engine.CRS, p, q xyz) float64 {
	if c.Kind() == engine.Geographic {
		p, q = xyz{p[0] * 111e3, p[1] * 111e3, p[2]}, xyz{q[0] * 111e3, q[1] * 111e3, q[2]}
	}
	return p.apart(q)
}

func eachModel(t *testing.T, rounds int, test func(*testing.T, dice, knownModel)) {
	for i, spec := range fittedModels {
		t.Run(fmt.Sprint(spec.Name, " ", spec.Degree), func(t *testing.T) {
			d := newDice(uint64(i))
			for round := 0; round < rounds && !t.Failed(); round++ {
				test(t, d, d.model(spec))
			}
		})
	}
}

func retyped(a *engine.Adjustment) *engine.Model {
	spec := engine.ModelSpec{Name: a.Model, Degree: a.Degree, Convention: a.Convention, ConformalCassini: a.ConformalCassini, Parameters: map[string]float64{}}
	for name, p := range a.Parameters {
		spec.Parameters[name] = p.Value
	}
	return must(engine.NewModel(spec))
}

func TestFitsRecoverRandomParameters(t *testing.T) {
	eachModel(t, 25, func(t *testing.T, d dice, k knownModel) {
		control := k.control(40)
		for i := range control {
			control[i].Weight = 1 + 9*d.Float64()
		}
		a, err := engine.Fit(k.source, k.target, control, k.options())
		if err != nil {
			t.Fatal(err)
		}
		if mentions(a.Warnings, "blunder") {
			t.Fatal(a.Warnings)
		}
		for name, want := range k.spec.Parameters {
			// Another pivot gives other translations; the points below prove those.
			if k.spec.Name == "molodensky-badekas" && (name[0] == 't' || len(name) == 2 && name[0] == 'p') {
				continue
			}
			tolerance := 1e-5
			if name[0] == 'a' && name != "a0" || name[0] == 'b' && name != "b0" || name == "scale" || name == "rotation" {
				tolerance = 1e-5 * math.Abs(want)
			}
			wantNear(t, name, a.Parameters[name].Value, want, tolerance)
		}
		fitted, typed, back := k.through(a.Fitted()), k.through(retyped(a)), applying(k.target, k.source, a.Inverse().Fitted(), k.heights())
		for _, p := range k.control(10) {
			wantNear(t, "the miss of the fit", metresApart(k.target, xyz(p.Source).through(fitted), p.Target), 0, 1e-5)
			wantNear(t, "the miss of its parameters, typed", metresApart(k.target, xyz(p.Source).through(typed), p.Target), 0, 1e-5)
			wantNear(t, "the miss of the inverse", xyz(p.Target).through(back).apart(p.Source), 0, 1e-5)
		}
	})
}

func TestExactRotationsConvergeAtGimbalLockAndHalfTurns(t *testing.T) {
	d := newDice(1)
	for _, deg := range [][3]float64{{0, 90, 0}, {30, -90, 70}, {180, 0, 0}, {0, 0, 180}, {180, 89.9999, -180}} {
		k := d.model(engine.ModelSpec{Name: "similarity"})
		for i, name := range []string{"rx", "ry", "rz"} {
			k.spec.Parameters[name] = deg[i] * 3600
		}
		control := k.control(5)
		a := must(engine.Fit(k.source, k.target, control, k.options()))
		wantNear(t, fmt.Sprint("the miss at ", deg), xyz(control[0].Source).through(k.through(retyped(a))).apart(control[0].Target), 0, 1e-6)
		must(engine.LoadFit(must(a.Save())))
	}
}

// wantSameInCCT runs a transformer's own pipeline in PROJ.
func wantSameInCCT(t *testing.T, tr *engine.Transformer, target *engine.CRS, points []xyz) {
	t.Helper()
	var in strings.Builder
	for _, p := range points {
		fmt.Fprintf(&in, "%.12f %.12f %.6f 0\n", p[0], p[1], p[2])
	}
	lines := strings.Split(strings.TrimSpace(testenv.Run(t, in.String(), "cct", append([]string{"-d", "11"}, strings.Fields(tr.PROJ())...)...)), "\n")
	if len(lines) != len(points) {
		t.Fatalf("cct %s gave %q", tr.PROJ(), lines)
	}
	for i, line := range lines {
		var got xyz
		if _, err := fmt.Sscan(line, &got[0], &got[1], &got[2]); err != nil || !(metresApart(target, got, points[i].through(tr)) < 0.0001) {
			t.Fatalf("cct %s gave %s, and we %v", tr.PROJ(), line, points[i].through(tr))
		}
	}
}

func wantFitInCCT(t *testing.T, source, target *engine.CRS, a *engine.Adjustment, heights engine.Heights, control []engine.ControlPoint) {
	t.Helper()
	var sides [2][]xyz
	for _, p := range control {
		for side, q := range []xyz{p.Source, p.Target} {
			if math.IsNaN(q[2]) {
				q[2] = 0
			}
			sides[side] = append(sides[side], q)
		}
	}
	wantSameInCCT(t, applying(source, target, a.Fitted(), heights), target, sides[0])
	wantSameInCCT(t, applying(target, source, a.Inverse().Fitted(), heights), source, sides[1])
}

func TestFittedModelsRunInCCT(t *testing.T) {
	eachModel(t, 2, func(t *testing.T, _ dice, k knownModel) {
		control := k.control(40)
		wantFitInCCT(t, k.source, k.target, must(engine.Fit(k.source, k.target, control, k.options())), k.heights(), control)
	})
	t.Run("conformal Cassini", func(t *testing.T) {
		source, target, control := kenyaCassini(), named("EPSG:21037"), paperControl("gacoki")
		for _, model := range []string{"polynomial", "conformal"} {
			wantFitInCCT(t, source, target, must(engine.Fit(source, target, control, engine.FitOptions{Model: model, ConformalCassini: true})), "", control)
		}
	})
	t.Run("Lauf", func(t *testing.T) {
		for _, name := range []string{"lauf-1", "lauf-2", "lauf-3"} {
			control := paperControl(name)
			wantFitInCCT(t, named("local"), named("local"), must(fitLocal(control, engine.FitOptions{Model: "complex-polynomial"})), "", control)
		}
	})
}

func TestTypedMolodenskyFormulasRunInCCT(t *testing.T) {
	source, target := named("EPSG:4281"), named("wgs84")
	for _, name := range []string{"molodensky-standard", "molodensky-abridged"} {
		m := must(engine.NewModel(engine.ModelSpec{Name: name, Parameters: map[string]float64{"tx": -230, "ty": -71, "tz": 273}}))
		there, p := applying(source, target, m, engine.HeightsEllipsoidal), xyz{35.1, 31.5, 900}
		if !strings.Contains(there.PROJ(), "molodensky") || strings.Contains(there.PROJ(), "abridged") != strings.HasSuffix(name, "abridged") {
			t.Errorf("%s runs as %s", name, there.PROJ())
		}
		wantSameInCCT(t, there, target, []xyz{p})
		back := applying(target, source, m.Inverse(), engine.HeightsEllipsoidal)
		wantNear(t, "the round trip", metresApart(source, p.through(there).through(back), p), 0, 1e-5)
	}
}

// controlThrough takes random points of Palestine through a registered shift.
func controlThrough(d dice, source, target string, n int, size float64) (points []engine.ControlPoint) {
	datum := func(name string) []string {
		if name == "wgs84" {
			return []string{"EPSG:1074"}
		}
		return nil
	}
	from, to := between("EPSG:28191", source, engine.HeightsEllipsoidal, datum(source)...), between("EPSG:28191", target, engine.HeightsEllipsoidal, datum(target)...)
	for i := range n {
		p := xyz{160e3 + d.within(size), 105e3 + d.within(size), 800 + d.within(100)}
		points = append(points, engine.ControlPoint{Name: "P" + strconv.Itoa(i), Source: p.through(from), Target: p.through(to), Weight: 1})
	}
	return points
}

func TestGridModelsProjectGeographicSides(t *testing.T) {
	for _, names := range [][2]string{{"wgs84", "EPSG:28191"}, {"EPSG:28191", "wgs84"}, {"EPSG:4281", "wgs84"}} {
		source, target := named(names[0]), named(names[1])
		control := controlThrough(newDice(2), names[0], names[1], 12, 2000)
		a := must(engine.Fit(source, target, control[:8], engine.FitOptions{Model: "conformal"}))
		wantNear(t, "the scale", a.Parameters["scale"].Value, 1, 1e-4)
		for _, m := range []*engine.Model{a.Fitted(), retyped(a), must(engine.LoadFit(must(a.Save()))).Fitted()} {
			for _, p := range control[8:] {
				p.Target[2] = p.Source[2]
				wantNear(t, fmt.Sprint("the miss of ", names), metresApart(target, xyz(p.Source).through(applying(source, target, m, "")), p.Target), 0, 0.01)
			}
		}
		wantFitInCCT(t, source, target, a, "", control)
	}
}

func TestFarPolynomialsAreReportedAboutTheirCentre(t *testing.T) {
	d := newDice(4)
	var control []engine.ControlPoint
	for i := range 60 {
		p := xyz{500e3 + d.within(300), 9e6 + d.within(300), nan}
		control = append(control, engine.ControlPoint{Name: strconv.Itoa(i), Source: p, Target: xyz{p[0] + d.within(0.02), p[1] + d.within(0.02), nan}, Weight: 1})
	}
	a, local := must(fitLocal(control, engine.FitOptions{Model: "polynomial", Degree: 5})), named("local")
	p := xyz{500e3, 9e6}
	wantNear(t, "the miss of the typed parameters", p.through(applying(local, local, retyped(a), "")).apart(p.through(applying(local, local, a.Fitted(), ""))), 0, 1e-6)
	if !a.Parameters["x0"].Fixed {
		t.Errorf("x0 is %+v", a.Parameters["x0"])
	}
}

func TestRigidModelsKeepLengthsAcrossUnits(t *testing.T) {
	source, target := kenyaCassini(), named("EPSG:21037")
	a := must(engine.Fit(source, target, paperControl("gacoki"), engine.FitOptions{Model: "rigid"}))
	for _, m := range []*engine.Model{a.Fitted(), retyped(a)} {
		tr := applying(source, target, m, "")
		wantNear(t, "1,000 feet", xyz{-120e3, -90e3}.through(tr).apart(xyz{-121e3, -90e3}.through(tr)), 304.7972654, 1e-6)
	}
}

func TestAffineShape(t *testing.T) {
	// y is scaled by 3 and its bearing grows by 30°; x is scaled by 2 and its bearing grows by 31°.
	sinY, cosY := math.Sincos(30 * math.Pi / 180)
	sinX, cosX := math.Sincos(31 * math.Pi / 180)
	k := newDice(5).model(engine.ModelSpec{Name: "affine"})
	k.spec.Parameters = map[string]float64{"a1": 2 * cosX, "b1": -2 * sinX, "a2": 3 * sinY, "b2": 3 * cosY}
	a := must(fitLocal(k.control(5), k.options()))
	for name, want := range map[string]float64{"scale_x": 2, "scale_y": 3, "rotation": 30, "skew": 1} {
		wantNear(t, name, a.Derived[name].Value, want, 1e-10)
	}
}

func TestInverseOfAFoldedPolynomialIsUndefined(t *testing.T) {
	m := must(engine.NewModel(engine.ModelSpec{Name: "polynomial", Parameters: map[string]float64{"a1": 1, "a3": 0.001, "b2": 1}}))
	// x + x²/1000 never falls below -250.
	x, y := []float64{-300, 110}, []float64{0, 0}
	if tally := applying(named("local"), named("local"), m.Inverse(), "").Transform(x, y, nil); tally.Undefined != 1 {
		t.Errorf("got %v with %+v", x, tally)
	}
	wantNear(t, "the inverse of 110", x[1], 100, 1e-9)
}

func TestResidualsOnASouthOrientatedGridAreEastAndNorth(t *testing.T) {
	source, target, d := named("EPSG:32735"), named("EPSG:2053"), newDice(26)
	truth := must(engine.New(source, target, engine.Options{Datum: []string{"none"}}))
	var control []engine.ControlPoint
	for i := range 6 {
		p := xyz{650e3 + d.within(500), 7150e3 + d.within(500), 0}
		control = append(control, engine.ControlPoint{Name: strconv.Itoa(i), Source: p, Target: p.through(truth), Weight: float64(min(i, 1))})
	}
	control[0].Source[0]++
	for _, model := range []string{"conformal", "affine", "helmert"} {
		wantNear(t, "a metre east, by "+model, must(engine.Fit(source, target, control, engine.FitOptions{Model: model})).Points[0].Residual[0], 1, 0.01)
	}
}
