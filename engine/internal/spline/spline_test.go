package spline

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// bent returns samples of a smooth field with noise of 0.01. A third of them lie in one town.
func bent(n int) (samples []Sample, r *rand.Rand) {
	r = rand.New(rand.NewPCG(uint64(n), 1))
	for i := range n {
		z := complex(2*r.Float64()-1, 2*r.Float64()-1)
		if i%3 == 0 {
			z = 0.3 + z/20
		}
		value := complex(math.Sin(3*real(z))*imag(z)+r.NormFloat64()/100, math.Cos(2*imag(z))+r.NormFloat64()/100)
		samples = append(samples, Sample{z, value, 0.5 + r.Float64()})
	}
	return samples, r
}

func fitted(t testing.TB, samples []Sample, smoothing float64) *Solution {
	t.Helper()
	s, err := Fit(samples, smoothing)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// textbook solves the bordered equations of universal kriging for one place.
func textbook(t *testing.T, samples []Sample, smoothing float64, z complex128) (value complex128, cofactor float64) {
	t.Helper()
	n := len(samples)
	a, b := mat.NewDense(n+3, n+3, nil), mat.NewVecDense(n+3, nil)
	phi := func(d complex128) float64 { return math.Pow(cmplx.Abs(d), 2) * math.Log(cmplx.Abs(d)) }
	for i, p := range samples {
		for j, q := range samples {
			a.Set(i, j, phi(p.At-q.At))
		}
		a.Set(i, i, smoothing/p.Weight)
		b.SetVec(i, phi(p.At-z))
		for k, term := range []float64{1, real(p.At), imag(p.At)} {
			a.Set(i, n+k, term)
			a.Set(n+k, i, term)
			b.SetVec(n+k, []float64{1, real(z), imag(z)}[k])
		}
	}
	var shares mat.VecDense
	if err := shares.SolveVec(a, b); err != nil {
		t.Fatal(err)
	}
	for i, p := range samples {
		value += times(shares.AtVec(i), p.Value)
	}
	return value, -mat.Dot(&shares, b)
}

func TestValuesSigmasAndMissesAreThoseOfTheTextbook(t *testing.T) {
	for _, n := range []int{5, 22, 41} {
		samples, _ := bent(n)
		for _, smoothing := range []float64{0, 0.003, 5} {
			s := fitted(t, samples, smoothing)
			for _, z := range []complex128{0.1 + 0.2i, -3 + 1i} {
				value, cofactor := textbook(t, samples, smoothing, z)
				if got, sigma := s.At(z), NewSurface(&s.Spline).Sigma(z); cmplx.Abs(got-value) > 1e-7 || math.Abs(sigma/math.Sqrt(s.Variance*cofactor)-1) > 1e-6 {
					t.Errorf("%d samples, smoothing %g: %v ± %g, want %v ± %g", n, smoothing, got, sigma, value, math.Sqrt(s.Variance*cofactor))
				}
			}
			for i, p := range samples {
				value, _ := textbook(t, slices.Delete(slices.Clone(samples), i, i+1), smoothing, p.At)
				if cmplx.Abs(value-p.Value-s.LeftOut[i]) > 1e-7 || cmplx.Abs(s.At(p.At)-p.Value-times(s.Redundancy[i], s.LeftOut[i])) > 1e-7 {
					t.Errorf("%d samples, smoothing %g: sample %d is missed by %v, want %v", n, smoothing, i, s.LeftOut[i], value-p.Value)
				}
			}
		}
	}
}

func TestTheSurfaceIsThePlainFormula(t *testing.T) {
	samples, r := bent(400)
	for _, smoothing := range []float64{0, 0.01} {
		s := fitted(t, samples, smoothing)
		surface := NewSurface(&s.Spline)
		for i := range 2000 {
			z := samples[i%400].At + times(math.Pow10(-i%6+1), complex(r.NormFloat64(), r.NormFloat64()))
			if got, want := surface.At(z), s.At(z); !(cmplx.Abs(got-want) < 1e-7*max(1, norm(z))) {
				t.Fatalf("smoothing %g: %v at %v, want %v", smoothing, got, z, want)
			}
		}
	}
}

func TestPatchesAgreeWithTheWhole(t *testing.T) {
	samples, _ := bent(300)
	rms := func(s *Solution) (sum float64) {
		for i, miss := range s.LeftOut {
			sum += samples[i].Weight * norm(miss) / float64(len(samples))
		}
		return math.Sqrt(sum)
	}
	smoothing, _ := NewTrial(samples).Best()
	s := fitted(t, samples, smoothing)
	for _, factor := range []float64{0.01, 0.1, 10, 100} {
		if other := rms(fitted(t, samples, factor*smoothing)); other < 0.98*rms(s) {
			t.Errorf("the chosen smoothing leaves %g, and %g times as much %g", rms(s), factor, other)
		}
	}
	surface := NewSurface(&s.Spline)
	for _, z := range []complex128{0, 0.3, -0.9 + 0.9i, 2} {
		_, cofactor := textbook(t, samples, smoothing, z)
		if ratio := surface.Sigma(z) / math.Sqrt(s.Variance*cofactor); !(ratio > 0.999 && ratio < 1.2) {
			t.Errorf("the sigma at %v is %g times that from all knots", z, ratio)
		}
	}
}

func TestSamplesOnALineAreRefused(t *testing.T) {
	if _, err := Fit([]Sample{{0, 0, 1}, {1, 1, 1}, {2, 0, 1}, {3, 1, 1}}, 1); err == nil {
		t.Error("no error")
	}
}

func BenchmarkFit2000(b *testing.B) {
	samples, _ := bent(2000)
	for b.Loop() {
		smoothing, _ := NewTrial(samples).Best()
		NewSurface(&fitted(b, samples, smoothing).Spline)
	}
}
