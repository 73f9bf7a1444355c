package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"geowatchd/engine"
)

// shaken adds normal errors to the targets of control that is in metres.
func (d dice) shaken(points []engine.ControlPoint, sigma float64) []engine.ControlPoint {
	points = slices.Clone(points)
	for i := range points {
		for axis := range 3 {
			points[i].Target[axis] += sigma * d.NormFloat64() / math.Sqrt(max(points[i].Weight, 1))
		}
	}
	return points
}

func (d dice) spoil(p *engine.ControlPoint, size float64) {
	sin, cos := math.Sincos(d.within(math.Pi))
	p.Target[0] += size * cos
	p.Target[1] += size * sin
}

func rejectedOf(a *engine.Adjustment) (indices []int) {
	for i, p := range a.Points {
		if p.Status == engine.PointRejected {
			indices = append(indices, i)
		}
	}
	return indices
}

func (d dice) conformalControl(n int, sigma float64) []engine.ControlPoint {
	return d.shaken(d.model(engine.ModelSpec{Name: "conformal"}).control(n), sigma)
}

func TestSixPointsNameATwentySigmaBlunderAndKeepCleanSets(t *testing.T) {
	const sets, sigma = 2000, 0.01
	for name, stated := range map[string]float64{"F-test": 0, "Baarda": sigma} {
		d, o := newDice(6), engine.FitOptions{Model: "conformal", Sigma: stated}
		named, lost := 0, 0
		for range sets {
			control := d.conformalControl(6, sigma)
			if len(rejectedOf(must(fitLocal(control, o)))) > 0 {
				lost++
			}
			bad := d.IntN(6)
			d.spoil(&control[bad], 20*sigma)
			if slices.Equal(rejectedOf(must(fitLocal(control, o))), []int{bad}) {
				named++
			}
		}
		t.Logf("%s: the blunder alone is named in %.1f %% of sets, and %.1f %% of clean sets lose a point", name, 100.0*float64(named)/sets, 100.0*float64(lost)/sets)
		if named < sets*95/100 || lost > sets*2/100 {
			t.Fail()
		}
	}
}

func TestEveryModelRejectsItsBlundersAndFitsTheRest(t *testing.T) {
	eachModel(t, 3, func(t *testing.T, d dice, k knownModel) {
		if k.target.Kind() == engine.Geographic {
			k.target = named("EPSG:2039")
		}
		control, bad := d.shaken(k.control(80), 0.01), []int{3, 17, 40}
		for i, size := range []float64{1, 30, 900} {
			d.spoil(&control[bad[i]], size)
		}
		o := k.options()
		o.Alpha = 1e-4
		a := must(engine.Fit(k.source, k.target, control, o))
		if got := rejectedOf(a); !slices.Equal(got, bad) || !mentions(a.Warnings, "P40") {
			t.Fatalf("rejected %v with %q", got, a.Warnings)
		}
		for _, i := range bad {
			control[i].Weight = 0
		}
		for i, p := range must(engine.Fit(k.source, k.target, control, o)).Points {
			wantNear(t, "the residual of "+p.Name, a.Points[i].Residual[0], p.Residual[0], 1e-6)
		}
	})
}

func TestBlundersDoNotHideEachOther(t *testing.T) {
	for _, size := range [][2]int{{6, 2}, {8, 2}, {12, 3}, {40, 10}, {1000, 250}} {
		control, want := newDice(7).conformalControl(size[0], 0.01), []int{}
		for i := range size[1] {
			control[i].Target[0] += 10
			want = append(want, i)
		}
		if got := rejectedOf(must(fitLocal(control, engine.FitOptions{Model: "conformal"}))); !slices.Equal(got, want) {
			t.Errorf("of %d like blunders among %d points, %v are rejected", size[1], size[0], got)
		}
	}
}

func TestGrossBlundersInEitherSystemAreFound(t *testing.T) {
	for _, name := range []string{"rigid", "conformal", "affine", "rigid-3d", "similarity"} {
		for _, size := range []float64{1e3, 1e5, 1e6} {
			for side := range 2 {
				d := newDice(8)
				k := d.model(engine.ModelSpec{Name: name})
				control := d.shaken(k.control(8), 0.01)
				[]*[3]float64{&control[2].Source, &control[2].Target}[side][1] += size
				a, err := fitLocal(control, k.options())
				if err != nil {
					t.Errorf("%s, %g on side %d: %v", name, size, side, err)
				} else if got := rejectedOf(a); !slices.Equal(got, []int{2}) {
					t.Errorf("%s, %g on side %d: rejected %v", name, size, side, got)
				}
			}
		}
	}
}

// gridControl is exact control on whole numbers.
func gridControl(places ...[2]float64) (points []engine.ControlPoint) {
	for i, p := range places {
		points = append(points, engine.ControlPoint{Name: "P" + strconv.Itoa(i), Source: xyz{p[0], p[1], nan}, Target: xyz{p[0] + 5000, p[1] + 7000, nan}, Weight: 1})
	}
	return points
}

func sixMarks() []engine.ControlPoint {
	return gridControl([2]float64{0, 0}, [2]float64{900, 50}, [2]float64{1000, 800}, [2]float64{100, 1000}, [2]float64{400, 300}, [2]float64{600, 700})
}

func TestRoundingIsNoBlunder(t *testing.T) {
	for miss, rejected := range map[float64]int{0: 0, 1e-9: 0, 0.0004: 0, 0.001: 0, 0.01: 0, 0.012: 1, 0.1: 1, 1: 1} {
		control := sixMarks()
		control[4].Target[0] += miss
		a := must(fitLocal(control, engine.FitOptions{Model: "conformal"}))
		if got := len(rejectedOf(a)); got != rejected || len(a.Warnings) != rejected {
			t.Errorf("a miss of %g among exact points: %d rejected, warnings %q", miss, got, a.Warnings)
		}
	}
}

func TestTheLastRedundancyIsNeverRemoved(t *testing.T) {
	control := sixMarks()[:3]
	control[1].Target[0] += 0.5
	a := must(fitLocal(control, engine.FitOptions{Model: "conformal", Sigma: 0.01}))
	if a.DOF != 2 || a.VarianceTest.Passed || !a.Points[1].Suspect || !mentions(a.Warnings, "too little would be left") {
		t.Errorf("dof %d, warnings %q", a.DOF, a.Warnings)
	}
}

func TestAnOptimisticSigmaDoesNotEatTheControl(t *testing.T) {
	d := newDice(9)
	control := d.conformalControl(20, 0.05)
	d.spoil(&control[5], 10)
	a := must(fitLocal(control, engine.FitOptions{Model: "conformal", Sigma: 0.001}))
	if got := rejectedOf(a); !slices.Equal(got, []int{5}) || !mentions(a.Warnings, "Raise sigma") || a.VarianceTest.Passed {
		t.Errorf("rejected %v with %q", got, a.Warnings)
	}
}

func TestBlundersMayBeKeptOrTestedAtAFixedLevel(t *testing.T) {
	d := newDice(110)
	few, many := d.conformalControl(6, 0.01), d.conformalControl(30, 0.01)
	few[2].Target[0]++
	many[2].Target[0]++
	kept := must(fitLocal(few, engine.FitOptions{Model: "conformal", Blunders: "keep"}))
	if kept.DOF != 8 || !kept.Points[2].Suspect || kept.Points[1].Suspect || !mentions(kept.Warnings, "P2") {
		t.Errorf("kept: dof %d, warnings %q", kept.DOF, kept.Warnings)
	}
	level := engine.FitOptions{Model: "conformal", Rejection: 3.29}
	if a := must(fitLocal(few, level)); a.DOF != 8 || !mentions(a.Warnings, "can find no blunder") {
		t.Errorf("six points at 3.29: dof %d, warnings %q", a.DOF, a.Warnings)
	}
	if got := rejectedOf(must(fitLocal(many, level))); !slices.Equal(got, []int{2}) {
		t.Errorf("thirty points at 3.29: rejected %v", got)
	}
}

func TestCheckPointsAreReportedButNotFitted(t *testing.T) {
	control := sixMarks()
	control[5].Weight, control[5].Target[1] = 0, control[5].Target[1]+0.3
	a := must(fitLocal(control, engine.FitOptions{Model: "conformal"}))
	wantNear(t, "its residual", a.Points[5].Residual[1], -0.3, 1e-9)
	if a.Points[5].Status != engine.PointCheck || a.DOF != 6 || a.RMS > 1e-9 || !mentions(a.Warnings, "misses check point P5") {
		t.Errorf("%+v, dof %d, warnings %q", a.Points[5], a.DOF, a.Warnings)
	}
}

func TestSigmasPerPointWeighAndStateThePrecision(t *testing.T) {
	control := paperControl("deakin")
	for i := range control {
		control[i].Weight, control[i].Sigma = 1, 0.05/math.Sqrt(control[i].Weight)
	}
	a, weighted := must(fitLocal(control, engine.FitOptions{Model: "conformal"})), must(fitLocal(paperControl("deakin"), engine.FitOptions{Model: "conformal"}))
	wantNear(t, "tx", a.Parameters["tx"].Value, weighted.Parameters["tx"].Value, 1e-9)
	wantNear(t, "its sigma", *a.Parameters["tx"].Sigma, *weighted.Parameters["tx"].Sigma, 1e-6)
	wantNear(t, "sigma0", *a.Sigma0, *weighted.Sigma0/0.05, 1e-9)
	// The upper 1 % point of χ² with 2 degrees of freedom is 9.2103.
	wantNear(t, "the limit", a.VarianceTest.Critical, 9.2103/2, 1e-4)
	if !a.Sigma0IsRatio || a.BlunderTest.Method != "baarda" || !a.VarianceTest.Passed {
		t.Errorf("%+v, %+v", a.BlunderTest, a.VarianceTest)
	}
}

func TestADetectableBlunderIsFoundFourTimesInFive(t *testing.T) {
	const sets, sigma = 1000, 0.02
	for _, stated := range []float64{0, sigma} {
		d, o := newDice(11), engine.FitOptions{Model: "conformal", Sigma: stated, Blunders: "keep"}
		a := must(fitLocal(d.shaken(sixMarks(), sigma), o))
		size, found := *a.Points[1].Detectable[0], 0.0
		if stated == 0 {
			size *= sigma / *a.Sigma0
		}
		for range sets {
			control := d.shaken(sixMarks(), sigma)
			control[1].Target[0] += size
			if p := must(fitLocal(control, o)).Points[1]; *p.Statistic > *p.Critical {
				found++
			}
		}
		wantNear(t, fmt.Sprint("the share found with sigma ", stated), found/sets, 0.8, 0.04)
	}
}

func TestCompareShowsAPolynomialThatFitsNoise(t *testing.T) {
	d, local := newDice(12), named("local")
	control := d.conformalControl(14, 0.02)
	d.spoil(&control[3], 5)
	for i := range control {
		control[i].Target[2] = nan
	}
	rankings := must(engine.Compare(local, local, control, engine.FitOptions{}))
	best := rankings[0]
	cubic := rankings[slices.IndexFunc(rankings, func(r engine.Ranking) bool { return r.Model == "polynomial" && r.Degree == 3 })]
	if best.Model != "conformal" || *cubic.RMS > *best.RMS || *cubic.LeaveOneOut < 2**best.LeaveOneOut || !slices.Equal(best.Rejected, []string{"P3"}) {
		t.Errorf("best %+v, cubic %+v", best, cubic)
	}
	if last := rankings[len(rankings)-1]; last.LeaveOneOut != nil || last.Note == "" {
		t.Errorf("a polynomial that lacks points is ranked: %+v", last)
	}
	control = slices.Delete(control, 3, 4)
	var sum float64
	for i := range control {
		without := slices.Clone(control)
		without[i].Weight = 0
		v := must(fitLocal(without, engine.FitOptions{Model: "polynomial", Degree: 3, Blunders: "keep"})).Points[i].Residual
		sum += v[0]*v[0] + v[1]*v[1]
	}
	wantNear(t, "the leave-one-out error", *cubic.LeaveOneOut, math.Sqrt(sum/float64(len(control))), 1e-6)
}

func BenchmarkFit5000(b *testing.B) {
	for _, spec := range []engine.ModelSpec{{Name: "conformal"}, {Name: "similarity"}, {Name: "polynomial", Degree: 5}} {
		for _, blunders := range []int{0, 50, 500} {
			b.Run(fmt.Sprintf("%s/blunders=%d", spec.Name, blunders), func(b *testing.B) {
				d := newDice(13)
				k := d.model(spec)
				control := d.shaken(k.control(5000), 0.01)
				for i := range blunders {
					d.spoil(&control[i], 0.5+d.Float64())
				}
				for b.Loop() {
					if got := len(rejectedOf(must(fitLocal(control, k.options())))); got != blunders {
						b.Fatalf("%d rejected", got)
					}
				}
			})
		}
	}
}
