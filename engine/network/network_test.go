package network

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"geowatchd/internal/ecef"
)

// survey is a simulated network, whose noise is as its covariances say.
type survey struct {
	random  *rand.Rand
	truth   []ecef.Vec
	vectors []Vector
	control []Control
}

var sigmaM = ecef.Vec{0.003, 0.004, 0.010}

func name(station int) string { return fmt.Sprintf("S%d", station) }

// scatter puts stations near the nodes of a mesh of 1 km.
func scatter(seed uint64, columns, rows int) *survey {
	s := &survey{random: rand.New(rand.NewPCG(seed, 15))}
	for i := range columns * rows {
		s.truth = append(s.truth, ecef.FromGeodetic(10+0.014*(float64(i%columns)+s.random.Float64()/2), 50+0.009*(float64(i/columns)+s.random.Float64()/2), 300*s.random.Float64()))
	}
	return s
}

// mesh joins each station to up to six neighbours, and holds three corners.
func mesh(seed uint64, columns, rows int) *survey {
	s := scatter(seed, columns, rows)
	for i := range s.truth {
		right, above := i%columns < columns-1, i+columns < len(s.truth)
		for k, exists := range []bool{right, above, right && above} {
			if exists {
				s.observe(i, i+[]int{1, columns, columns + 1}[k])
			}
		}
	}
	return s.hold(0, columns-1, len(s.truth)-1)
}

func (s *survey) observe(from, to int) *survey {
	covariance := s.truth[to].FromHorizon(ecef.Diagonal(sigmaM[0]*sigmaM[0], sigmaM[1]*sigmaM[1], sigmaM[2]*sigmaM[2]))
	s.vectors = append(s.vectors, Vector{From: name(from), To: name(to), DeltaM: s.truth[to].Sub(s.truth[from]), Covariance: covariance.Upper(), Line: int64(len(s.vectors) + 2)})
	s.spoil(len(s.vectors)-1, ecef.Vec{sigmaM[0] * s.random.NormFloat64(), sigmaM[1] * s.random.NormFloat64(), sigmaM[2] * s.random.NormFloat64()})
	return s
}

func (s *survey) hold(stations ...int) *survey {
	for _, i := range stations {
		s.control = append(s.control, Control{Name: name(i), XYZ: s.truth[i], Line: int64(len(s.control) + 2)})
	}
	return s
}

// spoil adds an error in east, north and up.
func (s *survey) spoil(vector int, errorM ecef.Vec) {
	s.vectors[vector].DeltaM = s.truth[0].Horizon().T().Apply(errorM).Add(s.vectors[vector].DeltaM)
}

func (s *survey) find(from, to int) int {
	return slices.IndexFunc(s.vectors, func(v Vector) bool { return v.From == name(from) && v.To == name(to) })
}

func (s *survey) adjust(tb testing.TB, o Options) *Result {
	tb.Helper()
	r, err := Adjust(tb.Context(), s.vectors, s.control, o)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func where(r *Result, match func(AdjustedVector) bool) (vectors []int) {
	for k, v := range r.Vectors {
		if match(v) {
			vectors = append(vectors, k)
		}
	}
	return vectors
}

func isRejected(v AdjustedVector) bool { return v.Status == Rejected }
func isSuspect(v AdjustedVector) bool  { return v.Suspect }

func warns(r *Result, words string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), words)
}

func trials() uint64 {
	if os.Getenv("CI") != "" {
		return 1000
	}
	return 100
}

func TestCleanNetworksKeepTheirVectorsAndMeetTheirPrecision(t *testing.T) {
	// The second scale stands for a processor whose deviations are five times too small.
	for _, scale := range []float64{1, 0.04} {
		var lost, accused, inside, total, factor float64
		for seed := range trials() {
			s := mesh(seed, 4, 4)
			r := s.adjust(t, Options{Scale: scale})
			if len(where(r, isRejected))+len(where(r, isSuspect)) > 0 {
				lost++
			}
			if warns(r, "control") {
				accused++
			}
			// The error of one station, and of one station seen from another, against their 95 % ellipses.
			k := s.find(5, 6)
			errorOf := func(i int) ecef.Vec {
				return ecef.Vec(r.Stations[slices.IndexFunc(r.Stations, func(s Station) bool { return s.Name == name(i) })].XYZ).Sub(s.truth[i])
			}
			for ellipse, errorM := range map[Ellipse]ecef.Vec{r.Stations[3].Ellipse: errorOf(5), r.Vectors[k].Relative: errorOf(6).Sub(errorOf(5))} {
				local := s.truth[5].Horizon().Apply(errorM).Scale(math.Sqrt(scale))
				sin, cos := math.Sincos(ellipse.AzimuthDeg * math.Pi / 180)
				if total++; math.Hypot((local[0]*sin+local[1]*cos)/ellipse.SemiMajorM, (local[0]*cos-local[1]*sin)/ellipse.SemiMinorM) < 2.448 {
					inside++
				}
			}
			factor += *r.Factor * scale
		}
		n := float64(trials())
		t.Logf("scale %g: %.1f %% lose a vector, %.1f %% accuse control, %.1f %% inside, factor %.3f", scale, 100*lost/n, 100*accused/n, 100*inside/total, factor/n)
		// The control has two tests at alpha. The margins are three standard errors.
		margin := func(p float64) float64 { return 3 * math.Sqrt(p*(1-p)/n) }
		if lost/n > 0.01+margin(0.01) || accused/n > 0.02+margin(0.02) || math.Abs(inside/total-0.95) > margin(0.05) || math.Abs(factor/n-1) > 3*math.Sqrt(2/60./n) {
			t.Error("these rates are not those of the options")
		}
	}
}

func TestOnlyTheBadVectorsAreRejectedWorstFirst(t *testing.T) {
	s := mesh(1, 5, 5)
	small, gross, wrongAntenna := s.find(6, 7), s.find(17, 18), s.find(12, 13)
	s.spoil(small, ecef.Vec{0, 0.04, 0})
	s.spoil(gross, ecef.Vec{9000, 0, 0})
	s.spoil(wrongAntenna, ecef.Vec{0, 0, 1.6})
	r := s.adjust(t, Options{})
	if got := []int{r.Vectors[gross].Rejection, r.Vectors[wrongAntenna].Rejection, r.Vectors[small].Rejection, len(where(r, isRejected))}; !slices.Equal(got, []int{1, 2, 3, 3}) {
		t.Errorf("the order and the count are %v", got)
	}
	near(t, "the misfit", r.Vectors[wrongAntenna].ResidualM[:], []float64{0, 0, -1.6}, 0.04)
	if before := r.BeforeRejection.AllHeld; before.DOF != r.DOF+9 || *before.Factor < 1e6 || !r.Test.Passed || len(r.Warnings) != 1 || !warns(r, "S12 to S13 (line 34)") {
		t.Errorf("got %+v, then %+v, with %q", before, r.Variance, r.Warnings)
	}
	for _, loop := range r.Loops {
		if clean := !slices.ContainsFunc(loop.Vectors, func(k int) bool { return isRejected(r.Vectors[k]) }); loop.Passed != clean || len(loop.Vectors) > 4 {
			t.Errorf("the loop %+v", loop)
		}
	}
	if kept := s.adjust(t, Options{Blunders: "keep"}); kept.DOF != r.DOF+9 || !slices.Equal(where(kept, isSuspect), where(r, isRejected)) || !warns(kept, "were not rejected") {
		t.Errorf("with keep: %v are suspect; %q", where(kept, isSuspect), kept.Warnings)
	}
	if _, err := Adjust(t.Context(), s.vectors, s.control, Options{Blunders: "fail"}); err == nil || !strings.Contains(err.Error(), "S17 to S18") {
		t.Errorf("with fail: %v", err)
	}
}

// Sixty removals pass through the updates and through two refreshes.
func TestBlundersOfLikeSizeDoNotHideEachOther(t *testing.T) {
	for _, c := range []struct{ side, blunders int }{{5, 4}, {30, 60}} {
		s := mesh(2, c.side, c.side)
		var want []int
		for i := 0; len(want) < c.blunders; i++ {
			if column, row := i%c.side, i/c.side; column%2 == 1 && row%2 == 1 && column < c.side-1 {
				want = append(want, s.find(i, i+1))
				s.spoil(s.find(i, i+1), ecef.Vec{0, 0, 0.5})
			}
		}
		if got := where(s.adjust(t, Options{}), isRejected); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAnUpdateEqualsAFreshSolution(t *testing.T) {
	s := mesh(3, 5, 5)
	n, err := newNetwork(s.vectors, s.control, Options{Scale: 1})
	if err != nil {
		t.Fatal(err)
	}
	out := []int{s.find(0, 6), s.find(6, 7), s.find(7, 12)}
	updated, err := n.solve(t.Context(), n.approximate, n.firstControl(), nil)
	for _, k := range out {
		err = errors.Join(err, updated.remove(t.Context(), k))
	}
	fresh, freshErr := n.solve(t.Context(), n.approximate, n.firstControl(), out)
	if err := errors.Join(err, freshErr); err != nil {
		t.Fatal(err)
	}
	for k, want := range fresh.terms {
		got, wanted := updated.terms[k].adjusted.Upper(), want.adjusted.Upper()
		near(t, "residual", updated.terms[k].residual[:], want.residual[:], 1e-8)
		near(t, "covariance", got[:], wanted[:], 1e-16)
	}
}

func TestBadControlIsNamedAndCostsNoVector(t *testing.T) {
	for bad := range 3 {
		s := mesh(4, 4, 4)
		s.control[bad].XYZ = ecef.Vec(s.control[bad].XYZ).Raised(0.3)
		r := s.adjust(t, Options{})
		for i, c := range r.Control {
			if c.Suspect != (i == bad) {
				t.Errorf("with %s bad: %+v", s.control[bad].Name, c)
			}
		}
		near(t, "the misfit", r.Control[bad].MisfitM[:], []float64{0, 0, -0.3}, 0.04)
		if len(where(r, isRejected))+len(where(r, isSuspect)) > 0 || !r.OneHeld.Test.Passed || r.Test.Passed || !warns(r, "control does not fit the vectors: "+s.control[bad].Name+",") {
			t.Errorf("got %q", r.Warnings)
		}
		if _, err := Adjust(t.Context(), s.vectors, s.control, Options{Blunders: "fail"}); err == nil {
			t.Error("it passes with blunders: fail")
		}
		if s.control = s.control[:2]; bad < 2 && !warns(s.adjust(t, Options{}), "S0 or S3") {
			t.Error("of two stations, one is blamed")
		}
	}
}

func TestVectorsInSeriesAreNotChosenBetween(t *testing.T) {
	s := mesh(5, 4, 4)
	first, second, other := s.find(8, 12), s.find(12, 13), s.find(5, 6)
	s.spoil(first, ecef.Vec{1, 0, 0})
	s.spoil(other, ecef.Vec{0, 0.1, 0})
	r := s.adjust(t, Options{})
	if !slices.Equal(where(r, isSuspect), []int{first, second}) || !slices.Equal(where(r, isRejected), []int{other}) || !warns(r, "nothing tells which") {
		t.Errorf("%v are suspect and %v rejected; %q", where(r, isSuspect), where(r, isRejected), r.Warnings)
	}
}

func TestASpurIsUnchecked(t *testing.T) {
	s := scatter(6, 5, 1).observe(0, 1).observe(1, 2).observe(2, 0).observe(2, 3).observe(3, 4).hold(0)
	r := s.adjust(t, Options{})
	if spur := r.Vectors[4]; spur.Status != Unchecked || spur.Statistic != nil || spur.Standardized != nil || r.Vectors[0].Status != Used || !warns(r, "2 of 5 vectors are unchecked") {
		t.Errorf("got %+v, %q", spur, r.Warnings)
	}
	near(t, "a triangle's redundancy", r.Vectors[0].Redundancy[:], []float64{1. / 3, 1. / 3, 1. / 3}, 0.001)
	near(t, "a spur's relative ellipse", []float64{r.Vectors[4].Relative.SemiMinorM, r.Vectors[4].Relative.SemiMajorM, r.Vectors[4].RelativeSigmaUpM}, sigmaM[:], 1e-8)
	if between := s.hold(4).adjust(t, Options{}); between.Vectors[4].Status != Used {
		t.Errorf("between control it is %s", between.Vectors[4].Status)
	}
	bare := scatter(6, 2, 1).observe(0, 1).hold(0).adjust(t, Options{})
	if _, err := json.Marshal(bare); err != nil || bare.DOF != 0 || bare.Factor != nil || !warns(bare, "no degrees of freedom") {
		t.Errorf("with one vector: %+v, %v", bare, err)
	}
}

func TestARepeatedVectorIsALoopOfTwo(t *testing.T) {
	s := scatter(7, 2, 1).observe(0, 1).observe(1, 0).hold(0)
	s.vectors[1].DeltaM = ecef.Vec(s.vectors[0].DeltaM).Scale(-1)
	s.spoil(1, ecef.Vec{0.003, 0, 0.020})
	loop := s.adjust(t, Options{}).Loops[0]
	near(t, "the misclosure", loop.MisclosureM[:], []float64{0.003, 0, 0.020}, 0.00001)
	near(t, "χ² and ppm", []float64{loop.Statistic, loop.PPM}, []float64{0.5 + 2, math.Hypot(0.003, 0.02) / loop.LengthM * 1e6}, 0.01)
}

func TestLoopsAtBasesWithManyRovers(t *testing.T) {
	s := scatter(8, 50, 50).hold(0)
	for rover := 2; rover < len(s.truth); rover++ {
		s.observe(0, rover).observe(1, rover)
	}
	r := s.adjust(t, Options{})
	if len(r.Loops) != r.DOF/3 || slices.ContainsFunc(r.Loops, func(l Loop) bool { return len(l.Vectors) != 4 || ecef.Vec(l.MisclosureM).Length() > 0.15 }) {
		t.Errorf("got %d loops for %d degrees of freedom, or one is no ring", len(r.Loops), r.DOF)
	}
}

func TestSetupErrorsAreAddedAtBothEndsAndThenScaled(t *testing.T) {
	r := scatter(9, 2, 1).observe(0, 1).hold(0).adjust(t, Options{CentringM: 0.002, AntennaM: 0.005, Scale: 4})
	near(t, "the deviations", r.Stations[1].SigmaM[:], []float64{0.002 * math.Sqrt(9+8), 0.002 * math.Sqrt(16+8), 0.002 * math.Sqrt(100+50)}, 1e-7)
}

func TestOccupationsAreCountedBySetup(t *testing.T) {
	s := scatter(10, 4, 1).observe(0, 1).observe(1, 2).observe(2, 0).observe(0, 1).observe(1, 3).hold(0)
	if r := s.adjust(t, Options{}); !warns(r, "shows in no test: S3") || r.Stations[2].Occupations != 0 {
		t.Errorf("without sessions: %q", r.Warnings)
	}
	for k, session := range []int{1, 1, 1, 2, 2} {
		s.vectors[k].FromSetup, s.vectors[k].ToSetup = session, session
	}
	if r := s.adjust(t, Options{}); !warns(r, "shows in no test: S2, S3") || r.Stations[1].Occupations != 2 || !strings.Contains(fmt.Sprint(r.Notes), "1 of 5 vectors only repeat") {
		t.Errorf("with sessions: %q, %q", r.Warnings, r.Notes)
	}
}

func TestRefusalsGiveNamesAndLines(t *testing.T) {
	for want, spoil := range map[string]func(s *survey, o *Options){
		"to itself: S0 to S0 (line 3)":                func(s *survey, _ *Options) { s.vectors[1].To = "S0" },
		`lacks the name of a station: S0 to "" (line`: func(s *survey, _ *Options) { s.vectors[1].To = "" },
		"not positive definite: S0 to S1 (line 2)":    func(s *survey, _ *Options) { s.vectors[0].Covariance[1] = 1 },
		"than the Earth is wide: S0 to S1":            func(s *survey, _ *Options) { s.vectors[0].DeltaM[1] = math.NaN() },
		"cannot be placed: X (line 3), Y (line 3);":   func(s *survey, _ *Options) { s.vectors[1].From, s.vectors[1].To = "X", "Y" },
		"different stations: S0 and s0":               func(s *survey, _ *Options) { s.control = []Control{{Name: "s0"}} },
		"twice: S0 (line 2) and S0 (line 5)":          func(s *survey, _ *Options) { s.hold(0) },
		"Earth's surface: S0 (line 2)":                func(s *survey, _ *Options) { s.control[0].XYZ = [3]float64{10, 50, 100} },
		"not positive definite: S2 (line 3)":          func(s *survey, _ *Options) { s.control[1].Covariance[0] = 1 },
		"no vector":                                   func(s *survey, _ *Options) { s.vectors = nil },
		"for 2 mm write 0.002":                        func(_ *survey, o *Options) { o.CentringM = 2 },
		"reject, keep or fail":                        func(_ *survey, o *Options) { o.Blunders = "off" },
	} {
		s, o := mesh(11, 3, 3), Options{}
		spoil(s, &o)
		if _, err := Adjust(t.Context(), s.vectors, s.control, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := mesh(11, 3, 3)
	if _, err := Adjust(ctx, s.vectors, s.control, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("after a stop: %v", err)
	}
}

// BenchmarkAdjust4000 has 4,000 stations and 12,000 vectors. The mesh is filled
// up with long vectors, which make the factor denser than a mesh alone would.
func BenchmarkAdjust4000(b *testing.B) {
	for _, blunders := range []int{0, 100} {
		b.Run(fmt.Sprint(blunders, "blunders"), func(b *testing.B) {
			s := mesh(1, 80, 50)
			for len(s.vectors) < 12_000 {
				from := s.random.IntN(len(s.truth) - 900)
				s.observe(from, from+2+s.random.IntN(10)+80*s.random.IntN(10))
			}
			for i := range blunders {
				s.spoil(100*i+50, ecef.Vec{0, 0.1, 0.2})
			}
			for b.Loop() {
				s.adjust(b, Options{})
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
		})
	}
}

// The stated deviations are a third of the true ones in plan, and twice them in height.
func TestCovariancesThatAreTooSmallInPlanCostNoVector(t *testing.T) {
	lost, n := 0.0, float64(trials())
	for seed := range trials() {
		s := mesh(seed, 5, 5)
		for k := range s.vectors {
			s.vectors[k].Covariance = s.truth[0].FromHorizon(ecef.Diagonal(9e-6/9, 16e-6/9, 1e-4*4)).Upper()
		}
		if len(where(s.adjust(t, Options{}), isRejected)) > 0 {
			lost++
		}
	}
	if t.Logf("%.1f %% lose a vector", 100*lost/n); lost/n > 0.01+3*math.Sqrt(0.01/n) {
		t.Error("that is more than alpha")
	}
}
