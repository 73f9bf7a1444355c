package engine_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"geowatchd/engine"
	"geowatchd/engine/internal/gridfile"
	"geowatchd/internal/testenv"
)

// These are the seeded simulations behind the rates in docs/models.md. They run in full where CI is set.

func simulations(full int) int {
	if os.Getenv("CI") == "" {
		return full / 10
	}
	return full
}

// skipIfShort spares the race detector the simulations, which have no concurrency to check.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a simulation")
	}
}

// wantShare allows a short run its chance scatter, of three standard deviations.
func wantShare(t *testing.T, what string, count, sets int, least, most float64) {
	t.Helper()
	share, slack := float64(count)/float64(sets), 0.0
	if bound := max(least, 1-most); os.Getenv("CI") == "" {
		slack = 3 * math.Sqrt(bound*(1-bound)/float64(sets))
	}
	if t.Logf("%s: %.1f %% of %d sets", what, 100*share, sets); share < least-slack || share > most+slack {
		t.Errorf("%s: want %g to %g %%", what, 100*least, 100*most)
	}
}

func namesExactly(a *engine.Adjustment, err error, bad []int) bool {
	return err == nil && slices.Equal(rejectedOf(a), slices.Sorted(slices.Values(bad)))
}

func TestRatesShowGrossTyposAreNamedAtAnySize(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		spec        engine.ModelSpec
		points, bad int
		sets        int
	}{
		{engine.ModelSpec{Name: "conformal"}, 30, 3, 400}, {engine.ModelSpec{Name: "conformal"}, 8, 2, 400}, {engine.ModelSpec{Name: "conformal"}, 100, 20, 50},
		{engine.ModelSpec{Name: "affine"}, 30, 3, 200}, {engine.ModelSpec{Name: "polynomial", Degree: 3}, 30, 3, 200}, {engine.ModelSpec{Name: "similarity"}, 30, 3, 200},
	} {
		d, sets, named := newDice(31), simulations(c.sets), 0
		for range sets {
			k := d.model(c.spec)
			control, bad := d.shaken(k.control(c.points), 0.01), d.Perm(c.points)[:c.bad]
			for _, i := range bad {
				p := []*[3]float64{&control[i].Source, &control[i].Target}[d.IntN(2)]
				p[d.IntN(2)] += math.Copysign(math.Pow(10, 3+2*d.Float64()), d.within(1))
			}
			if a, err := fitLocal(control, k.options()); namesExactly(a, err, bad) {
				named++
			}
		}
		wantShare(t, fmt.Sprintf("%s names %d typos of 1 to 100 km among %d, and no other point", c.spec.Name, c.bad, c.points), named, sets, 0.97, 1)
	}
}

func TestRatesShowThreeNeighboursShiftedAlikeAreNamed(t *testing.T) {
	skipIfShort(t)
	for _, shift := range []float64{0.2, 0.3, 1, 100} {
		d, sets, named := newDice(32), simulations(500), 0
		for range sets {
			control := d.conformalControl(8, 0.01)
			bad, first := upTo(8), xyz(control[0].Source)
			away := func(i int) float64 { return math.Hypot(control[i].Source[0]-first[0], control[i].Source[1]-first[1]) }
			slices.SortFunc(bad, func(i, j int) int { return int(away(i) - away(j)) })
			sin, cos := math.Sincos(d.within(math.Pi))
			for _, i := range bad[:3] {
				control[i].Target[0] += shift * cos
				control[i].Target[1] += shift * sin
			}
			if a, err := fitLocal(control, engine.FitOptions{Model: "conformal"}); namesExactly(a, err, bad[:3]) {
				named++
			}
		}
		wantShare(t, fmt.Sprintf("three neighbours of eight, shifted by %g sigma, are named", shift/0.01), named, sets, 0.95, 1)
	}
}

func upTo(n int) (numbers []int) {
	for i := range n {
		numbers = append(numbers, i)
	}
	return numbers
}

func TestRatesShowGaussianNoiseKeepsItsPointsAndShowsItsBlunder(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		model  string
		points int
	}{{"conformal", 8}, {"conformal", 20}, {"spline", 12}, {"affine", 12}, {"polynomial", 20}} {
		d, sets, warned, named := newDice(33), simulations(1000), 0, 0
		for range sets {
			spec := engine.ModelSpec{Name: c.model}
			switch c.model {
			case "spline":
				spec.Name = "conformal"
			case "polynomial":
				spec.Degree = 2
			}
			control, o := d.shaken(d.model(spec).control(c.points), 0.01), engine.FitOptions{Model: c.model}
			if a := must(fitLocal(control, o)); len(rejectedOf(a)) > 0 || mentions(a.Warnings, "too stiff") {
				warned++
			}
			d.spoil(&control[0], 0.2)
			if a, err := fitLocal(control, o); namesExactly(a, err, []int{0}) {
				named++
			}
		}
		wantShare(t, fmt.Sprintf("%s on %d clean points loses one, or is called too stiff", c.model, c.points), warned, sets, 0, 0.02)
		wantShare(t, "... and names a 20-sigma blunder alone", named, sets, 0.95, 1)
	}
}

func TestRatesShowNoisyHeightsCostNoPoint(t *testing.T) {
	skipIfShort(t)
	source, target := named("wgs84"), named("EPSG:28191")
	for _, points := range []int{6, 12} {
		d, sets, lost, named := newDice(34), simulations(1000), 0, [3]int{}
		for range sets {
			control := d.shaken(controlThrough(d, "wgs84", "EPSG:28191", points, 1500), 0.01)
			for i := range control {
				control[i].Target[2] += 0.028 * d.NormFloat64()
			}
			if len(rejectedOf(must(engine.Fit(source, target, control, engine.FitOptions{Model: "helmert"})))) > 0 {
				lost++
			}
			for axis, size := range map[int]float64{0: 0.2, 2: 0.6} {
				spoilt := slices.Clone(control)
				spoilt[0].Target[axis] += size
				if a, err := engine.Fit(source, target, spoilt, engine.FitOptions{Model: "helmert"}); namesExactly(a, err, []int{0}) {
					named[axis]++
				}
			}
		}
		wantShare(t, fmt.Sprintf("helmert on %d points, with heights three times as noisy, loses one", points), lost, sets, 0, 0.02)
		wantShare(t, "... names a 20-sigma blunder in plan", named[0], sets, 0.95, 1)
		wantShare(t, "... and one in height", named[2], sets, 0.7, 1)
	}
}

// network draws clean control from a real national network.
type network struct {
	name string
	draw func(d dice, n int) []engine.ControlPoint
}

func finland(t *testing.T) []engine.ControlPoint {
	t.Helper()
	return controlIn(testenv.Shared(t, "samples", "control", "finland-767.csv"))[:623]
}

func (d dice) sample(all []engine.ControlPoint, n int) (points []engine.ControlPoint) {
	for _, i := range d.Perm(len(all))[:n] {
		points = append(points, all[i])
	}
	return points
}

// gridNetwork samples a box of one of PROJ's grids, projects both sides alike, and adds 1 cm of noise.
func gridNetwork(t *testing.T, file string, lon, lat, halfLon, halfLat float64) network {
	t.Helper()
	data, err := os.ReadFile("/usr/share/proj/" + file)
	if err != nil {
		testenv.Missing(t, file)
	}
	grid := must(gridfile.Open(bytes.NewReader(data), file, int64(len(data))))
	plane := must(engine.NewCRS(engine.Definition{Projection: "tm", Ellipsoid: "wgs84", Lat0Deg: &lat, Lon0Deg: &lon}))
	project := must(engine.New(named("wgs84"), plane, engine.Options{Datum: []string{"none"}}))
	return network{file, func(d dice, n int) (points []engine.ControlPoint) {
		for len(points) < n {
			p := xyz{lon + d.within(halfLon), lat + d.within(halfLat), nan}
			if q := p; grid.Forward(q[:1], q[1:2], nil, nil) == nil && !math.IsNaN(q[0]) {
				points = append(points, engine.ControlPoint{Name: "P" + strconv.Itoa(len(points)), Source: p.through(project), Target: q.through(project), Weight: 1})
			}
		}
		return d.shaken(points, 0.01)
	}}
}

func networks(t *testing.T) []network {
	t.Helper()
	all := finland(t)
	return []network{
		{"Finland", func(d dice, n int) []engine.ControlPoint { return d.sample(all, n) }},
		gridNetwork(t, "BETA2007.gsb", 10, 51, 2.2, 2.2), gridNetwork(t, "ntf_r93.gsb", 2.5, 46.5, 3, 2.5),
		gridNetwork(t, "CHENYX06a.gsb", 8.2, 46.9, 1, 0.45), gridNetwork(t, "nzgd2kgrid0005.gsb", 175.8, -38.8, 1.2, 1.2),
	}
}

// heldOut returns the RMS miss at points that the fit has not seen.
func heldOut(a *engine.Adjustment, unseen []engine.ControlPoint) float64 {
	through, sum := applying(named("local"), named("local"), a.Fitted(), ""), 0.0
	for _, p := range unseen {
		q := xyz(p.Source).through(through)
		sum += math.Pow(flat(q).apart(flat(p.Target)), 2)
	}
	return math.Sqrt(sum / float64(len(unseen)))
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func TestRatesShowRealNetworksKeepTheirPointsAndTheRankingPredictsTheMiss(t *testing.T) {
	skipIfShort(t)
	for _, net := range networks(t) {
		t.Run(net.name, func(t *testing.T) {
			d, sets, local := newDice(35), simulations(200), named("local")
			var ratios []float64
			var lostByWinner, lostBySpline, stiff, found int
			for range sets {
				all := net.draw(d, 220)
				control, unseen := all[:20], all[20:]
				best := must(engine.Compare(local, local, control, engine.FitOptions{}))[0]
				a := must(fitLocal(control, engine.FitOptions{Model: best.Model, Degree: best.Degree}))
				if len(rejectedOf(a)) != len(best.Rejected) || a.RMS != *best.RMS || *a.LeaveOneOut != *best.LeaveOneOut {
					t.Fatalf("the ranking says %+v, and the fit rejects %v with the error %g", best, rejectedOf(a), *a.LeaveOneOut)
				}
				ratios, lostByWinner = append(ratios, heldOut(a, unseen) / *best.LeaveOneOut), lostByWinner+min(1, len(best.Rejected))
				lostBySpline += min(1, len(rejectedOf(must(fitLocal(control, engine.FitOptions{Model: "spline"})))))
				if mentions(must(fitLocal(control, engine.FitOptions{Model: "conformal"})).Warnings, "too stiff") {
					stiff++
				}
				d.spoil(&control[0], 15**best.LeaveOneOut)
				if a, err := fitLocal(control, engine.FitOptions{Model: "spline"}); namesExactly(a, err, []int{0}) {
					found++
				}
			}
			wantShare(t, "the winner loses a clean point", lostByWinner, sets, 0, 0.1)
			wantShare(t, "the spline does", lostBySpline, sets, 0, 0.1)
			wantShare(t, "conformal is called too stiff", stiff, sets, 0.75, 1)
			wantShare(t, "the spline names a blunder of 15 times the ranking's error", found, sets, 0.75, 1)
			t.Logf("the real miss is %.2f times the ranking's, in the median", median(ratios))
			wantNear(t, "the log of that", math.Log(median(ratios)), 0, math.Log(1.5))
		})
	}
}

// From 498 points, single splits give 3.7 to 5.2 cm. An independent thin-plate spline in NumPy has medians of 4.3 to 4.5 cm.
func TestRatesShowTheSplinePredictsFinland(t *testing.T) {
	skipIfShort(t)
	all := finland(t)
	for points, mostM := range map[int]float64{100: 0.075, 498: 0.045} {
		d := newDice(36)
		var misses []float64
		lost := 0
		for range simulations(10_000/points + 10) {
			shuffled := d.sample(all, len(all))
			a := must(fitLocal(shuffled[:points], engine.FitOptions{Model: "spline"}))
			misses, lost = append(misses, heldOut(a, shuffled[points:])), lost+len(rejectedOf(a))
		}
		if t.Logf("from %d points, the others are missed by %.4f m in the median of %d sets, which lose %d points in all", points, median(misses), len(misses), lost); median(misses) > mostM && os.Getenv("CI") != "" || median(misses) > 1.2*mostM {
			t.Errorf("want at most %g m", mostM)
		}
	}
}

func TestRatesShowTheSplinePredictsBritain(t *testing.T) {
	control := controlIn(testenv.Shared(t, "samples", "control", "ostn15-40.csv"))
	a := must(engine.Fit(named("EPSG:4258"), named("EPSG:27700"), control, engine.FitOptions{Model: "spline"}))
	if t.Logf("leave-one-out %.4f m", *a.LeaveOneOut); *a.LeaveOneOut > 0.425 || len(rejectedOf(a)) > 0 {
		t.Errorf("want 0.42 m, and it warns %q", a.Warnings)
	}
}
