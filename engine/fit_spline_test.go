package engine_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"geowatchd/engine"
	"geowatchd/internal/testenv"
)

// warped is control within 5 km of the origin, bent by a wave of a size, with 1 cm of noise.
func (d dice) warped(n int, size float64) (points []engine.ControlPoint) {
	for i := range n {
		x, y := d.within(5000), d.within(5000)
		target := xyz{1e5 + 0.8*x + 0.6*y + size*math.Sin(x/2000)*math.Cos(y/3000), 2e5 + 0.8*y - 0.6*x + size*math.Cos(x/2500+y/4000), nan}
		points = append(points, engine.ControlPoint{Name: "P" + strconv.Itoa(i), Source: xyz{x, y, nan}, Target: target, Weight: 1})
	}
	return d.shaken(points, 0.01)
}

func flat(p [3]float64) xyz { return xyz{p[0], p[1]} }

func TestASplineHasAnInverseInsideAndFarOutside(t *testing.T) {
	local := named("local")
	for _, size := range []float64{1, 500} {
		d := newDice(50)
		a := must(fitLocal(d.warped(150, size), engine.FitOptions{Model: "spline"}))
		there, back := applying(local, local, a.Fitted(), ""), applying(local, local, a.Inverse().Fitted(), "")
		for i := range 500 {
			p := xyz{d.within(5000 * math.Pow10(i%3)), d.within(5000)}
			wantNear(t, "the round trip", p.through(there).through(back).apart(p), 0, 1e-5)
		}
		if there.PROJ() != "" {
			t.Errorf("PROJ has no spline, but is told %s", there.PROJ())
		}
	}
}

func TestSmoothingZeroPassesThroughThePointsAndStillTestsThem(t *testing.T) {
	control := newDice(51).warped(40, 0.5)
	control[7].Target[1] += 3
	a := must(fitLocal(control, engine.FitOptions{Model: "spline", Smoothing: new(0.0)}))
	through := applying(named("local"), named("local"), a.Fitted(), "")
	for i, p := range control {
		if miss := flat(p.Source).through(through).apart(flat(p.Target)); (miss < 1e-6) == (i == 7) {
			t.Errorf("%s is missed by %g", p.Name, miss)
		}
	}
	if len(a.Warnings) != 1 || a.DOF != 0 || *a.LeaveOneOut < 0.01 {
		t.Errorf("dof %d, warnings %q", a.DOF, a.Warnings)
	}
}

func TestASplinesSigmasAreOfTheSizeOfItsMisses(t *testing.T) {
	all, d := finland(t), newDice(52)
	for _, points := range []int{50, 300} {
		shuffled := d.sample(all, len(all))
		a := must(fitLocal(shuffled[:points], engine.FitOptions{Model: "spline"}))
		through, sum := applying(named("local"), named("local"), a.Fitted(), ""), 0.0
		for _, p := range shuffled[points:] {
			sigma := sigmasAt(a, flat(p.Source))[0]
			sum += math.Pow(flat(p.Source).through(through).apart(flat(p.Target))/sigma, 2) / 2
			wantNear(t, "the sigma of the way back", sigmasAt(a.Inverse(), flat(p.Target))[1], sigma, 0.02*sigma)
		}
		ratio := math.Sqrt(sum / float64(len(all)-points))
		t.Logf("from %d points, the misses are %.2f sigmas", points, ratio)
		wantNear(t, "the log of that", math.Log(ratio), 0, math.Log(2))
	}
}

func TestTheSplinesLimitsAreStated(t *testing.T) {
	d := newDice(53)
	_, err := fitLocal(d.warped(3001, 1), engine.FitOptions{Model: "spline"})
	wantRefusal(t, err, "at most 3000")
	_, err = fitLocal(gridControl([2]float64{0, 0}, [2]float64{100, 0}, [2]float64{200, 0}, [2]float64{400, 0}), engine.FitOptions{Model: "spline"})
	wantRefusal(t, err, "on one line")
	_, err = engine.NewModel(engine.ModelSpec{Name: "spline", Parameters: map[string]float64{"tx": 1}})
	wantRefusal(t, err, "datum.control")
	wantRefusal(t, engine.FitOptions{Model: "affine", Smoothing: new(1.0)}.Validate(), "only a spline")
	wantRefusal(t, engine.FitOptions{Model: "spline", Smoothing: new(-1.0)}.Validate(), "from 0")
	twins := append(sixMarks(), gridControl([2]float64{400.01, 300})...)
	twins[6].Name, twins[6].Target[0] = "twin", 5399.99
	_, err = fitLocal(twins, engine.FitOptions{Model: "spline", Smoothing: new(0.0), Blunders: "keep"})
	wantRefusal(t, err, "folds", "twin")
}

func TestALargeSplineFindsItsBlunders(t *testing.T) {
	skipIfShort(t)
	control := newDice(54).warped(400, 1)
	for i := range 6 {
		control[i].Target[i%2] += 0.3 * math.Pow10(i)
	}
	if a := must(fitLocal(control, engine.FitOptions{Model: "spline"})); fmt.Sprint(rejectedOf(a)) != "[0 1 2 3 4 5]" || *a.LeaveOneOut > 0.025 {
		t.Errorf("rejected %v, and leaves %g", rejectedOf(a), *a.LeaveOneOut)
	}
}

func TestASavedSplineGivesIdenticalResults(t *testing.T) {
	a, local := must(fitLocal(newDice(55).warped(60, 1), engine.FitOptions{Model: "spline"})), named("local")
	saved := must(a.Save())
	loaded, p := must(engine.LoadFit(saved)), xyz{123, 456}
	if !p.through(applying(local, local, a.Fitted(), "")).identical(p.through(applying(local, local, loaded.Fitted(), ""))) ||
		!sigmasAt(a, p).identical(sigmasAt(loaded, p)) || !bytes.Equal(saved, must(loaded.Save())) {
		t.Error("the results differ")
	}
}

func TestOnlyWhatVersion1CannotSayIsSavedAsVersion2(t *testing.T) {
	for version, fits := range map[string][]*engine.Adjustment{
		`"version": 1`: {
			must(fitLocal(faulty("clean-finland"), engine.FitOptions{Model: "conformal"})),
			must(engine.Fit(named("wgs84"), named("local"), faulty("site-heights"), engine.FitOptions{Model: "conformal"})),
		},
		`"version": 2`: {
			must(fitLocal(sixMarks(), engine.FitOptions{Model: "spline"})),
			must(engine.Fit(named("wgs84"), named("local"), faulty("site-heights"), engine.FitOptions{Model: "conformal", Vertical: "offset"})),
			must(engine.Fit(named("EPSG:4171"), named("EPSG:2154"), faulty("geographic-side"), engine.FitOptions{Model: "conformal"})),
		},
	} {
		for _, a := range fits {
			if !bytes.Contains(must(a.Save()), []byte(version)) {
				t.Errorf("a %s fit from %s lacks %s", a.Model, a.Source, version)
			}
		}
	}
}

// The fixture is a spline with smoothing 0 and a vertical plane, so it must give its own control back.
func TestVersion2FitStillOpens(t *testing.T) {
	seed := savedSeed{named("wgs84"), named("EPSG:2039"), must(os.ReadFile("testdata/fit-v2.json"))}
	a := must(engine.LoadFit(seed.data))
	through := applying(seed.source, seed.target, a.Fitted(), "")
	for i, p := range a.Points {
		want := xyz{p.Target[0], p.Target[1], p.Target[2] + a.Vertical.Points[i].Residual[0]}
		wantNear(t, "the miss at "+p.Name, xyz(p.Source).through(through).apart(want), 0, 1e-6)
	}
	again := string(must(a.Save()))
	for line := range strings.Lines(string(seed.data)) {
		if key, _, ok := strings.Cut(line, `":`); ok && !strings.Contains(again, key+`":`) {
			t.Errorf("the key %s is no longer read", key)
		}
	}
	_, err := engine.LoadFit(bytes.Replace(seed.data, []byte(`"version": 2`), []byte(`"version": 3`), 1))
	wantRefusal(t, err, "version 3", "upgrade")
	for i, at := range savedValue.FindAllSubmatchIndex(seed.data, -1) {
		seed.exercise(t, withValue(seed.data, at, []string{"null", "-1", "1e300"}[i%3]))
	}
}

func TestAnExportedGridIsTheFitInPROJ(t *testing.T) {
	for _, c := range []struct {
		source, target, model string
		// from and to are the geographic systems on their datums.
		from, to string
		control  []engine.ControlPoint
	}{
		{"EPSG:2393", "EPSG:3067", "spline", "EPSG:4123", "EPSG:4258", faulty("clean-finland")},
		{"wgs84", "EPSG:2039", "helmert", "wgs84", "EPSG:4141", faulty("clean-gnss")},
	} {
		source, target, d := named(c.source), named(c.target), newDice(56)
		a := must(engine.Fit(source, target, c.control, engine.FitOptions{Model: c.model}))
		var grid bytes.Buffer
		e := must(a.WriteNTv2(&grid, time.Now()))
		path := filepath.Join(t.TempDir(), "own.gsb")
		if err := os.WriteFile(path, grid.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
		none := engine.Options{Datum: []string{"none"}}
		up, down, through := must(engine.New(source, named(c.from), none)), must(engine.New(target, named(c.to), none)), applying(source, target, a.Fitted(), "")
		var in strings.Builder
		var want []xyz
		for i := range 2000 {
			// Half of the points lie close to the control, where a spline bends most.
			p, q, share := flat(c.control[i%len(c.control)].Source), flat(c.control[d.IntN(len(c.control))].Source), d.Float64()/math.Pow(100, float64(i/1000))
			p = xyz{p[0] + share*(q[0]-p[0]), p[1] + share*(q[1]-p[1])}
			fmt.Fprintf(&in, "%.12f %.12f 0 0\n", p.through(up)[0], p.through(up)[1])
			want = append(want, p.through(through).through(down))
		}
		worst := 0.0
		for i, line := range strings.Split(strings.TrimSpace(testenv.Run(t, in.String(), "cct", "-d", "11", "+proj=hgridshift", "+grids="+path)), "\n") {
			var lon, lat float64
			if _, err := fmt.Sscan(line, &lon, &lat); err != nil {
				t.Fatalf("cct gave %s", line)
			}
			worst = max(worst, 111_320*math.Hypot((lon-want[i][0])*math.Cos(lat*math.Pi/180), lat-want[i][1]))
		}
		if t.Logf("%s: %d by %d nodes; it says %.5f m, and cct misses by %.5f m", c.model, e.Columns, e.Rows, e.MissM, worst); worst > 0.002 || worst > 1.3*e.MissM+1e-5 {
			t.Fail()
		}
	}
	_, err := must(fitLocal(sixMarks(), engine.FitOptions{Model: "conformal"})).WriteNTv2(new(bytes.Buffer), time.Now())
	wantRefusal(t, err, "local coordinates")
}

func BenchmarkSpline2000(b *testing.B) {
	d, local := newDice(57), named("local")
	control := d.warped(2000, 1)
	var a *engine.Adjustment
	b.Run("fit", func(b *testing.B) {
		for b.Loop() {
			a = must(fitLocal(control, engine.FitOptions{Model: "spline"}))
		}
	})
	b.Run("million", func(b *testing.B) {
		through, x, y := applying(local, local, a.Fitted(), ""), make([]float64, 1e6), make([]float64, 1e6)
		for b.Loop() {
			for i := range x {
				x[i], y[i] = d.within(5000), d.within(5000)
			}
			through.Transform(x, y, nil)
		}
	})
}
