// Package lsq adjusts a model to weighted points by least squares, and tests
// each point against the fit without it. Time and memory grow linearly with the
// number of points: of the residuals' cofactor matrix, only each point's own
// block is ever formed.
package lsq

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Model supplies the observation equations. Its unknowns should be scaled so
// that a unit of each moves a point by about a unit.
type Model interface {
	// Start returns a state close enough to the solution for Gauss-Newton. Its
	// first values are the unknowns; any further ones are carried along.
	Start(weights []float64) []float64
	// At linearises the model.
	At(state []float64) Equations
}

// Equations gives the residual of point i, computed minus given, and fills in
// its derivatives: a row of Problem.Unknowns values for each of Problem.Axes.
type Equations func(i int, derivatives []float64) [3]float64

// Problem is a model with the shape of its observations.
type Problem struct {
	Model          Model
	Axes, Unknowns int
	// Free lists the unknowns to estimate. The others keep their starting values.
	Free []int
	// Observed says for each point how many of the axes, from the first, count.
	Observed []int
	// Scale is nil, or multiplies each axis of each point, for weights that differ by axis.
	Scale [][3]float64
	// Settled is the change in the residuals at which iteration stops. It is
	// +Inf for a linear model.
	Settled float64
}

// The ways in which Solve fails.
var (
	ErrSingular = errors.New("the points do not determine the unknowns")
	ErrDiverged = errors.New("the adjustment does not converge")
)

const (
	// singularRatio is the smallest pivot of R, against the largest, that is
	// still more than rounding.
	singularRatio = 1e-11
	maxIterations = 100
	maxHalvings   = 30
)

// Solution is an adjusted problem.
type Solution struct {
	Problem
	State []float64
	// Weights is 0 for the points that take no part.
	Weights []float64
	// Residuals covers every point, and is 0 on an axis that was not observed. It is times Scale.
	Residuals [][3]float64
	// Omega is the weighted sum of the squared residuals.
	Omega float64
	DOF   int
	// Root is the inverse of the triangular factor R, row by row: times its own
	// transpose it is the cofactor matrix of the free unknowns.
	Root []float64

	// basis is the design matrix times Root, without weights, for every point.
	basis []float64
	// fitted holds the cofactors of each point's computed position.
	fitted []block
}

// Solve adjusts the problem by Gauss-Newton iteration, with Householder QR.
func (p Problem) Solve(weights []float64) (*Solution, error) {
	s := &Solution{Problem: p, State: p.Model.Start(weights), Weights: slices.Clone(weights), DOF: -len(p.Free)}
	var total float64
	for i, w := range weights {
		if w > 0 {
			s.DOF += p.Observed[i]
			total += w
		}
	}
	if s.DOF < 0 {
		return nil, ErrSingular
	}
	s.Residuals, s.basis = make([][3]float64, len(weights)), make([]float64, len(weights)*p.Axes*len(p.Free))
	s.linearise()
	for range maxIterations {
		step, gain, err := s.factorise()
		if err != nil {
			return nil, err
		}
		if moved := s.advance(step); !moved || math.Sqrt(gain/total) <= p.Settled {
			s.project()
			return s, nil
		}
	}
	return nil, ErrDiverged
}

// row returns the part of basis for one axis of one point.
func (s *Solution) row(i, axis int) []float64 {
	k := len(s.Free)
	return s.basis[(i*s.Axes+axis)*k:][:k]
}

// linearise sets the residuals, and puts the design matrix in basis.
func (s *Solution) linearise() {
	equations, derivatives := s.Model.At(s.State), make([]float64, s.Axes*s.Unknowns)
	s.Omega = 0
	for i, w := range s.Weights {
		v := equations(i, derivatives)
		clear(v[s.Observed[i]:])
		for axis := 0; s.Scale != nil && axis < s.Axes; axis++ {
			v[axis] *= s.Scale[i][axis]
			floats.Scale(s.Scale[i][axis], derivatives[axis*s.Unknowns:][:s.Unknowns])
		}
		s.Residuals[i] = v
		if w > 0 {
			s.Omega += w * squared(v)
		}
		for axis := range s.Observed[i] {
			row := s.row(i, axis)
			for j, unknown := range s.Free {
				row[j] = derivatives[axis*s.Unknowns+unknown]
			}
		}
	}
}

// factorise sets Root, and returns the Gauss-Newton step with the fall in Omega
// that it promises. The residuals ride along as a last column, so Q is not needed.
func (s *Solution) factorise() (step []float64, gain float64, err error) {
	k := len(s.Free)
	a := blas64.General{Rows: s.DOF + k, Cols: k + 1, Stride: k + 1}
	a.Data = make([]float64, 0, a.Rows*a.Cols)
	for i, w := range s.Weights {
		root := math.Sqrt(w)
		for axis := 0; w > 0 && axis < s.Observed[i]; axis++ {
			for _, value := range s.row(i, axis) {
				a.Data = append(a.Data, root*value)
			}
			a.Data = append(a.Data, -root*s.Residuals[i][axis])
		}
	}
	tau, size := make([]float64, min(a.Rows, a.Cols)), []float64{0}
	lapack64.Geqrf(a, tau, size, -1)
	lapack64.Geqrf(a, tau, make([]float64, int(size[0])), int(size[0]))

	s.Root, step = make([]float64, k*k), make([]float64, k)
	smallest, largest := math.Inf(1), 0.0
	for j := range k {
		copy(s.Root[j*k+j:], a.Data[j*a.Stride+j:j*a.Stride+k])
		step[j] = a.Data[j*a.Stride+k]
		gain += step[j] * step[j]
		pivot := math.Abs(s.Root[j*k+j])
		smallest, largest = min(smallest, pivot), max(largest, pivot)
	}
	if !(smallest > singularRatio*largest) || math.IsNaN(gain) || math.IsInf(gain, 0) {
		return nil, 0, ErrSingular
	}
	blas64.Trsv(blas.NoTrans, s.triangle(), blas64.Vector{N: k, Inc: 1, Data: step})
	lapack64.Trtri(s.triangle())
	return step, gain, nil
}

func (s *Solution) triangle() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: len(s.Free), Stride: len(s.Free), Data: s.Root}
}

// advance takes as much of the step as lowers Omega. With a gross blunder the
// whole step can overshoot; at the minimum, no part of it helps.
func (s *Solution) advance(step []float64) (moved bool) {
	from, omega := slices.Clone(s.State), s.Omega
	for halving := range maxHalvings {
		for j, unknown := range s.Free {
			s.State[unknown] = from[unknown] + math.Ldexp(step[j], -halving)
		}
		s.linearise()
		if s.Omega <= omega || math.IsInf(s.Settled, 1) {
			return s.Omega < omega
		}
		if s.Omega-omega <= s.Settled*math.Sqrt(omega) {
			break
		}
	}
	s.State = from
	s.linearise()
	return false
}

// project turns the design matrix into basis, and sets fitted.
func (s *Solution) project() {
	k := len(s.Free)
	blas64.Trmm(blas.Right, blas.NoTrans, 1, s.triangle(), blas64.General{Rows: len(s.basis) / k, Cols: k, Stride: k, Data: s.basis})
	s.fitted = make([]block, len(s.Weights))
	for i, axes := range s.Observed {
		for a := range axes {
			for b := range a + 1 {
				s.fitted[i][a][b] = dot(s.row(i, a), s.row(i, b))
			}
		}
	}
}

// Residual returns that of a point, in the unit of its coordinates.
func (s *Solution) Residual(i int) [3]float64 { return s.unscaled(i, s.Residuals[i]) }

func (s *Solution) unscaled(i int, v [3]float64) [3]float64 {
	for axis := 0; s.Scale != nil && axis < s.Axes; axis++ {
		v[axis] /= s.Scale[i][axis]
	}
	return v
}

// Sigma0 returns the standard deviation of unit weight, or NaN without redundancy.
func (s *Solution) Sigma0() float64 {
	if s.DOF == 0 {
		return math.NaN()
	}
	return math.Sqrt(s.Omega / float64(s.DOF))
}

// Weakness returns the standard deviation, for a unit of sigma0, that the last
// free unknown has when all the others are estimated with it.
func (s *Solution) Weakness() float64 { return math.Abs(s.Root[len(s.Root)-1]) }
