// Package spline fits a smoothing thin-plate spline to values at scattered places
// (J. Duchon 1977; G. Wahba, Spline Models for Observational Data, 1990, chapter 2).
// Places and values are complex numbers, x + iy; a height is a value with no imaginary
// part. Places should be reduced to a radius of about 1, and weights to a mean of 1.
//
// The spline is also the best linear prediction of a random field whose generalised
// covariance is r² ln r, seen through noise of the variance smoothing/weight. That gives
// each prediction a standard deviation (sigma.go), and each sample a test (screen.go).
package spline

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
)

// MaxSamples bounds Fit, whose time grows with the cube of the count, and its memory with the square.
const MaxSamples = 3000

// ErrSingular is returned for samples on one line, or for two that all but coincide and are not smoothed.
var ErrSingular = errors.New("the samples do not determine a spline")

// Sample is a value at a place.
type Sample struct {
	At, Value complex128
	Weight    float64
}

// Spline is the function Linear·(1, x, y) + Σ Knot.Load r² ln r, where r is the distance
// from the knot. Its JSON is part of the format of a saved fit.
type Spline struct {
	Smoothing float64 `json:"smoothing"`
	// Variance turns a cofactor into the variance of one component of a value.
	Variance float64       `json:"variance"`
	Linear   [3][2]float64 `json:"linear"`
	Knots    []Knot        `json:"knots"`
}

// Knot is a sample's part in a spline.
type Knot struct {
	At     [2]float64 `json:"at"`
	Load   [2]float64 `json:"load"`
	Weight float64    `json:"weight"`
}

func pairOf(z complex128) [2]float64    { return [2]float64{real(z), imag(z)} }
func complexOf(p [2]float64) complex128 { return complex(p[0], p[1]) }

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func times(k float64, z complex128) complex128 { return complex(k*real(z), k*imag(z)) }

// kernel is r² ln r.
func kernel(offset complex128) float64 {
	square := norm(offset)
	if square == 0 {
		return 0
	}
	return square * math.Log(square) / 2
}

// Solution is a fitted spline with what it leaves of each sample.
type Solution struct {
	Spline
	// LeftOut is the miss, computed minus given, of the spline without the sample.
	LeftOut []complex128
	// Redundancy is the share of that miss that stays as the sample's residual.
	Redundancy []float64
}

// Fit solves for the spline of two-dimensional values. Every sample needs a weight above 0.
func Fit(samples []Sample, smoothing float64) (*Solution, error) {
	sys, err := newSystem(samples, smoothing)
	if err != nil {
		return nil, err
	}
	in := sys.influence()
	s := &Solution{Spline: Spline{Smoothing: smoothing}}
	loads := make([]complex128, len(samples))
	for i, sample := range samples {
		var precision float64
		loads[i], precision = in.load(i)
		s.Knots = append(s.Knots, Knot{At: pairOf(sample.At), Load: pairOf(loads[i]), Weight: sample.Weight})
		s.LeftOut, s.Redundancy = append(s.LeftOut, in.leftOut(i)), append(s.Redundancy, min(1, precision*smoothing/sample.Weight))
	}
	s.Variance = in.omega() / float64(2*max(1, len(samples)-3))

	// The linear part takes what the loads leave at the three anchors.
	for a, i := range sys.anchors {
		rest := samples[i].Value
		for j, load := range loads {
			rest -= times(sys.covariance(i, j), load)
		}
		for term, share := range sys.lagrange[a] {
			s.Linear[term] = pairOf(complexOf(s.Linear[term]) + times(share, rest))
		}
	}
	return s, nil
}

// Validate refuses a spline, as from a damaged file, that cannot be computed with.
func (s *Spline) Validate() error {
	wild := func(k Knot) bool {
		return !(k.Weight > 0 && cmplx.Abs(complexOf(k.At)) < 1e12 && cmplx.Abs(complexOf(k.Load)) < 1e100)
	}
	if len(s.Knots) < 3 || len(s.Knots) > MaxSamples || !(s.Smoothing >= 0 && s.Variance >= 0) || slices.ContainsFunc(s.Knots, wild) {
		return errors.New("its spline lacks a value")
	}
	return nil
}

func (s *Spline) linearAt(z complex128) complex128 {
	return complexOf(s.Linear[0]) + times(real(z), complexOf(s.Linear[1])) + times(imag(z), complexOf(s.Linear[2]))
}

// At is the plain formula, whose time grows with the number of knots. A Surface is quick.
func (s *Spline) At(z complex128) complex128 { return s.linearAt(z) + sumOf(s.Knots, z) }

func sumOf(knots []Knot, z complex128) (sum complex128) {
	for i := range knots {
		sum += times(kernel(z-complexOf(knots[i].At)), complexOf(knots[i].Load))
	}
	return sum
}
