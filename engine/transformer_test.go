package engine_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"geowatchd/engine"
)

type xyz [3]float64

var nan = math.NaN()

func (p xyz) through(tr *engine.Transformer) xyz {
	tr.Transform(p[0:1], p[1:2], p[2:3])
	return p
}

func (p xyz) apart(q xyz) float64 { return math.Hypot(math.Hypot(p[0]-q[0], p[1]-q[1]), p[2]-q[2]) }

// identical compares bits, so that NaN equals NaN.
func (p xyz) identical(q xyz) bool {
	return slices.EqualFunc(p[:], q[:], func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func named(name string) *engine.CRS { return must(engine.LookupCRS(name)) }

func own(base string, d engine.Definition) *engine.CRS {
	d.Base = named(base)
	return must(engine.NewCRS(d))
}

func between(source, target string, heights engine.Heights, datum ...string) *engine.Transformer {
	return must(engine.New(named(source), named(target), engine.Options{Datum: datum, Heights: heights}))
}

// palestinePoints are spread over the whole of EPSG:28191's area.
func palestinePoints(n int) (x, y []float64) {
	random := rand.New(rand.NewPCG(5, 6))
	for range n {
		x, y = append(x, 90e3+120e3*random.Float64()), append(y, -110e3+400e3*random.Float64())
	}
	return x, y
}

func TestSlicesOfAnyLengthGiveWhatSinglePointsGive(t *testing.T) {
	tr := between("EPSG:28191", "EPSG:2039", engine.HeightsEllipsoidal, "EPSG:1071")
	var workers sync.WaitGroup
	for _, n := range []int{0, 1, 255, 256, 257, 1000} {
		workers.Go(func() {
			x0, y0 := palestinePoints(n)
			z0 := make([]float64, n)
			for i := range z0 {
				z0[i] = float64(i)
				if i%100 == 7 {
					x0[i] = nan
				}
			}
			x, y, z := slices.Clone(x0), slices.Clone(y0), slices.Clone(z0)
			if got, want := tr.Transform(x, y, z), (engine.Tally{Undefined: (n + 92) / 100}); got != want {
				t.Errorf("%d points: %+v, want %+v", n, got, want)
			}
			for i := range x {
				if got, want := (xyz{x[i], y[i], z[i]}), (xyz{x0[i], y0[i], z0[i]}).through(tr); !got.identical(want) {
					t.Errorf("point %d of %d is %v, but alone %v", i, n, got, want)
					return
				}
			}
		})
	}
	workers.Wait()
}

func TestTransformDoesNotAllocate(t *testing.T) {
	x0, y0 := palestinePoints(1000)
	x, y := slices.Clone(x0), slices.Clone(y0)
	for _, tr := range []*engine.Transformer{
		between("EPSG:28191", "EPSG:2039", "", "EPSG:1071"), between("EPSG:28191", "EPSG:28191", ""),
	} {
		// The average is rounded down, which forgives a pool that the race detector empties now and then.
		if n := testing.AllocsPerRun(200, func() { copy(x, x0); copy(y, y0); tr.Transform(x[:256], y[:256], nil) }); n != 0 {
			t.Errorf("%v allocations a call", n)
		}
	}
}

func TestEqualSystemsLeaveEveryBit(t *testing.T) {
	for name, p := range map[string]xyz{
		"EPSG:28191": {170251.555, 126867.909, nan}, "EPSG:4326": {200.1, math.Copysign(0, -1), 0.1}, "EPSG:4807": {2.1, 54.3, 7},
		"EPSG:4978": {4.4e6 + 0.1, 3.1e6 + 0.1, 3.3e6 + 0.1}, "local": {1e15 + 0.5, -0.1, math.Inf(1)},
	} {
		for _, heights := range []engine.Heights{"", engine.HeightsScale, engine.HeightsEllipsoidal} {
			tr := between(name, name, heights)
			if got := p.through(tr); !got.identical(p) || !tr.SameZ() {
				t.Errorf("%s, heights %q: %v became %v; SameZ is %v", name, heights, p, got, tr.SameZ())
			}
		}
	}
}

func TestUndefinedPointsGiveNaNAndAreCounted(t *testing.T) {
	for _, c := range []struct {
		why, source, target string
		p                   xyz
	}{
		{"beyond a pole", "EPSG:4326", "EPSG:32636", xyz{33, 90.001}},
		{"beyond a pole, with nothing to do", "EPSG:4326", "EPSG:4326", xyz{33, -91}},
		{"beyond a pole in grads", "EPSG:4807", "EPSG:4807", xyz{0, 100.1}},
		{"metres for degrees", "EPSG:4326", "EPSG:32636", xyz{720033, 31}},
		{"twice round the world", "EPSG:4326", "EPSG:4978", xyz{753, 31}},
		{"the far side", "EPSG:4326", "EPSG:32636", xyz{-147, 31}},
		{"past Krüger's range", "EPSG:4326", "EPSG:32636", xyz{110, 1}},
		{"past Cassini's range", "EPSG:4281", "EPSG:28191", xyz{60, 31}},
		{"an easting with its zone number", "EPSG:32636", "EPSG:4326", xyz{36500000, 3500000}},
		{"a northing over the pole", "EPSG:32636", "EPSG:4326", xyz{500000, 15e6}},
		{"a northing round the world", "EPSG:28191", "EPSG:4281", xyz{170000, 40e6}},
		{"NaN", "EPSG:28191", "EPSG:28192", xyz{nan, 120000}},
		{"infinity", "EPSG:28191", "EPSG:28192", xyz{170000, math.Inf(-1)}},
		{"infinity on no ellipsoid", "local", "local", xyz{math.Inf(1), 0}},
		{"an infinite height", "EPSG:4326", "EPSG:4978", xyz{35, 31, math.Inf(1)}},
		{"a height that stands for no data", "EPSG:4326", "EPSG:4978", xyz{35, 31, -1e38}},
		{"the centre of the Earth", "EPSG:4978", "EPSG:4326", xyz{}},
		{"too far to square", "EPSG:4978", "EPSG:4326", xyz{1e200, 1e200, 1}},
		{"a geocentric point without z", "EPSG:4978", "EPSG:4326", xyz{4.4e6, 3.1e6, nan}},
		{"a geocentric point without z, with nothing to do", "EPSG:4978", "EPSG:4978", xyz{4.4e6, 3.1e6, nan}},
	} {
		p := c.p
		tally := between(c.source, c.target, "").Transform(p[0:1], p[1:2], p[2:3])
		if !math.IsNaN(p[0]) || !math.IsNaN(p[1]) || tally.Undefined != 1 {
			t.Errorf("%s: got %v, %+v", c.why, p, tally)
		}
	}
}

func TestTallyTellsTheAreasApart(t *testing.T) {
	tr := between("EPSG:4326", "EPSG:28191", "", "EPSG:1074")
	// Hebron; Amman, in the grid's area but not the shift's; Cairo; nowhere.
	got := tr.Transform([]float64{35.1, 35.93, 31.2, 35}, []float64{31.5, 31.95, 30, 95}, nil)
	if want := (engine.Tally{Undefined: 1, OutsideTarget: 1, OutsideOperation: 2}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	got = between("EPSG:32636", "EPSG:32636", "").Transform([]float64{5e5, 1e6}, []float64{35e5, 35e5}, nil)
	if want := (engine.Tally{OutsideSource: 1, OutsideTarget: 1}); got != want {
		t.Errorf("equal systems: got %+v, want %+v", got, want)
	}
}

func TestKeptHeightsDoNotMoveAPoint(t *testing.T) {
	keep, carry := between("EPSG:28191", "EPSG:2039", "", "EPSG:1071"), between("EPSG:28191", "EPSG:2039", engine.HeightsEllipsoidal, "EPSG:1071")
	atZero := xyz{160000, 104000, 0}.through(carry)
	for _, z := range []float64{0, 930.25, nan} {
		if got, want := (xyz{160000, 104000, z}).through(keep), (xyz{atZero[0], atZero[1], z}); !got.identical(want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	if got := (xyz{160000, 104000, nan}).through(carry); !got.identical(xyz{atZero[0], atZero[1], nan}) {
		t.Errorf("a missing height gives %v", got)
	}
	if !keep.SameZ() || carry.SameZ() || keep.Heights() != engine.HeightsKeep {
		t.Errorf("SameZ is %v and %v, and Heights %q", keep.SameZ(), carry.SameZ(), keep.Heights())
	}
}

func TestThreeAxesImplyEllipsoidalHeights(t *testing.T) {
	for _, target := range []*engine.CRS{
		named("EPSG:4978"), own("wgs84", engine.Definition{Projection: "spherical"}),
		own("wgs84", engine.Definition{Projection: "topocentric", Lat0Deg: new(31.0), Lon0Deg: new(35.0)}),
	} {
		tr := must(engine.New(named("wgs84"), target, engine.Options{Heights: engine.HeightsKeep}))
		if got, want := (xyz{35.1, 31.5, nan}).through(tr), (xyz{35.1, 31.5, 0}).through(tr); got != want || tr.Heights() != engine.HeightsEllipsoidal {
			t.Errorf("%s: a missing height gives %v, want %v; heights are %s", target, got, want, tr.Heights())
		}
	}
}

func TestASphericalPointWithoutRadiusLiesOnTheEllipsoid(t *testing.T) {
	spherical := own("wgs84", engine.Definition{Projection: "spherical", Unit: "km"})
	got := xyz{10, 45, nan}.through(must(engine.New(spherical, named("wgs84"), engine.Options{})))
	ratio := 1 - 1/298.257223563
	if want := math.Atan(1/(ratio*ratio)) * 180 / math.Pi; !(math.Abs(got[1]-want) < 1e-12) || !math.IsNaN(got[2]) {
		t.Errorf("got %v, want latitude %v", got, want)
	}
}

func TestHeightsAcrossUnits(t *testing.T) {
	feet := own("wgs84", engine.Definition{Projection: "utm", Zone: 36, Unit: "international-foot"})
	for heights, want := range map[engine.Heights]float64{"": 100, engine.HeightsScale: 30.48, engine.HeightsEllipsoidal: 30.48} {
		tr := must(engine.New(feet, named("EPSG:32636"), engine.Options{Heights: heights}))
		if got := (xyz{2e6, 1e7, 100}).through(tr); !(got.apart(xyz{609600, 3048000, want}) < 1e-7) {
			t.Errorf("heights %q: got %v", heights, got)
		}
		warned := strings.Contains(strings.Join(tr.HeightWarnings(), ""), "heights: scale")
		if warned != (heights == "") || len(tr.Warnings()) > 0 {
			t.Errorf("heights %q: warnings %q and %q", heights, tr.HeightWarnings(), tr.Warnings())
		}
	}
}

func TestStepsAndAccuracy(t *testing.T) {
	for _, c := range []struct {
		tr        *engine.Transformer
		accuracyM float64
		known     bool
		phrases   []string
	}{
		{between("EPSG:28191", "EPSG:2039", "", "EPSG:1071"), 1.5, true, []string{
			"Cassini-Soldner", "false easting 170251.555 m", "EPSG:1071", "tx -181 m", "accuracy 1.5 m", "scale factor 1.0000067", "copied",
		}},
		{between("EPSG:4141", "EPSG:4281", "", "EPSG:1073", "EPSG:1074"), 4, true, []string{
			"EPSG:1073", "EPSG:1074", "reverse", "position-vector", `rx -8.001"`,
		}},
		{between("EPSG:4281", "EPSG:4326", "", "none"), 0, false, []string{"No datum shift"}},
		{between("EPSG:4281", "EPSG:4326", "", "palestine-1923-tgo"), 0, false, []string{"accuracy unknown"}},
		{between("EPSG:4326", "EPSG:4978", ""), 0, true, []string{"geocentric", "1/f 298.257223563", "carried"}},
	} {
		text := strings.Join(c.tr.Steps(), "\n")
		rest := text
		for _, phrase := range c.phrases {
			var found bool
			if _, rest, found = strings.Cut(rest, phrase); !found {
				t.Fatalf("%q is missing or out of order in\n%s", phrase, text)
			}
		}
		if got, known := c.tr.AccuracyM(); got != c.accuracyM || known != c.known {
			t.Errorf("accuracy %v, %v, want %v, %v for\n%s", got, known, c.accuracyM, c.known, text)
		}
	}
}

// Whatever goes in, a point comes out as NaN and counted, or as one that finds its way back.
func FuzzTransform(f *testing.F) {
	var ways [][2]*engine.Transformer
	for _, code := range strings.Fields("28191 32636 2154 5070 3857 28992 3031 3078 6931 4978") {
		there, back := between("wgs84", "EPSG:"+code, engine.HeightsEllipsoidal, "none"), between("EPSG:"+code, "wgs84", engine.HeightsEllipsoidal, "none")
		ways = append(ways, [2]*engine.Transformer{there, back})
		f.Add(uint8(len(ways)-1), 35.1, 31.5, 930.0)
		f.Add(uint8(len(ways)-1), -180.0, 90.0, 0.0)
		f.Add(uint8(len(ways)-1), 160000.0, 4e6, 5e6)
	}
	wgs84 := named("wgs84")
	f.Fuzz(func(t *testing.T, which uint8, x, y, z float64) {
		way := ways[int(which)%len(ways)]
		for _, tr := range way {
			p := xyz{x, y, z}
			undefined := tr.Transform(p[0:1], p[1:2], p[2:3]).Undefined == 1
			if math.IsNaN(p[0]) != undefined || math.IsNaN(p[1]) != undefined || math.IsInf(p[0], 0) || math.IsInf(p[1], 0) {
				t.Fatalf("got %v; counted as undefined: %v", p, undefined)
			}
		}
		// An equal-area map can squeeze a pole's surroundings until rounding is decimetres on the ground.
		if p := (xyz{x, y, 0}); math.Abs(y) < 89 && !math.IsNaN(p.through(way[0])[0]) {
			if miss, _ := missM(wgs84, p.through(way[0]).through(way[1]), p); !(miss <= 0.001) {
				t.Fatalf("%v comes back %v m away", p, miss)
			}
		}
	})
}

func BenchmarkTransform(b *testing.B) {
	x0, y0 := palestinePoints(4096)
	x, y := slices.Clone(x0), slices.Clone(y0)
	for _, c := range []struct {
		name string
		tr   *engine.Transformer
	}{
		{"PalestineGridToIsraeliTM", between("EPSG:28191", "EPSG:2039", "", "EPSG:1071")},
		{"PalestineGridToWGS84", between("EPSG:28191", "EPSG:4326", "", "EPSG:1074")},
		{"IsraeliTMToUTM", between("EPSG:2039", "EPSG:32636", "", "EPSG:1073")},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				copy(x, x0)
				copy(y, y0)
				c.tr.Transform(x, y, nil)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/point")
		})
	}
}
