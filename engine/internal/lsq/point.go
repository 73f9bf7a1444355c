package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// block is a symmetric matrix of up to 3 by 3, in its lower triangle.
type block [3][3]float64

// noRedundancy is the redundancy below which only rounding is left of it. It is
// small because a gross blunder in source coordinates takes its own redundancy away.
const noRedundancy = 1e-9

func squared(v [3]float64) float64 { return v[0]*v[0] + v[1]*v[1] + v[2]*v[2] }

func dot(a, b []float64) float64 {
	if len(a) > 8 {
		return floats.Dot(a, b)
	}
	var sum float64
	for j, value := range a {
		sum += value * b[j]
	}
	return sum
}

// misclosure is a point's residual, seen from the fit without that point.
type misclosure struct {
	// share is the part of Omega that the point adds, or would add.
	share float64
	// rank counts the directions in which the other points check it.
	rank int
	// offset is the residual that the fit without the point leaves there.
	offset [3]float64
}

// cofactors returns the cofactors of a point's residuals, times its weight. For
// a point in the fit, the diagonal holds its redundancy numbers.
func (s *Solution) cofactors(i int, weight float64) (r block) {
	if s.Weights[i] > 0 {
		weight = -weight
	}
	for a := range s.Observed[i] {
		for b := range a + 1 {
			r[a][b] = weight * s.fitted[i][a][b]
		}
		r[a][a]++
	}
	return r
}

// misclose solves the point's block as L D Lᵀ, passing over the directions
// that nothing checks.
func (s *Solution) misclose(i int, weight float64) (m misclosure) {
	r, v, axes := s.cofactors(i, weight), s.Residuals[i], s.Observed[i]
	var l block
	for a := range axes {
		if r[a][a] < noRedundancy {
			continue
		}
		m.rank++
		m.offset[a] = v[a] / r[a][a]
		m.share += weight * v[a] * m.offset[a]
		for b := a + 1; b < axes; b++ {
			l[b][a] = r[b][a] / r[a][a]
			v[b] -= l[b][a] * v[a]
			for c := a + 1; c <= b; c++ {
				r[b][c] -= l[b][a] * r[c][a]
			}
		}
	}
	m.offset[1] -= l[2][1] * m.offset[2]
	m.offset[0] -= l[1][0]*m.offset[1] + l[2][0]*m.offset[2]
	return m
}

// LeftOut returns the residual that a used point has in the fit without it, and
// false where there is no such fit. It is exact for a linear model.
func (s *Solution) LeftOut(i int) ([3]float64, bool) {
	m := s.misclose(i, s.Weights[i])
	return s.unscaled(i, m.offset), m.rank == s.Observed[i]
}

// draft is a solution that follows points as they leave and enter the fit,
// without a new factorisation. Only Omega, DOF and the tracked points stay current.
type draft struct {
	Solution
	tracked []int
	// cofactor is that of the unknowns, in the terms of basis.
	cofactor []float64
}

func newDraft(s *Solution, tracked []int) *draft {
	k := len(s.Free)
	d := &draft{Solution: *s, tracked: tracked, cofactor: make([]float64, k*k)}
	d.Weights, d.Residuals, d.fitted = slices.Clone(s.Weights), slices.Clone(s.Residuals), slices.Clone(s.fitted)
	for j := range k {
		d.cofactor[j*k+j] = 1
	}
	return d
}

// reweigh takes a tracked point out, with weight 0, or puts one back. Each of its
// coordinates is one Sherman-Morrison update.
func (d *draft) reweigh(point int, weight float64) {
	k, axes, change := len(d.Free), d.Observed[point], weight-d.Weights[point]
	d.Omega = max(0, d.Omega+math.Copysign(d.misclose(point, math.Abs(change)).share, change))
	var directions [3][]float64
	var gains, pulls [3]float64
	for a := range axes {
		row, direction := d.row(point, a), make([]float64, k)
		for j := range direction {
			direction[j] = dot(d.cofactor[j*k:][:k], row)
		}
		residual := d.Residuals[point][a]
		for earlier := range a {
			residual -= pulls[earlier] * dot(row, directions[earlier])
		}
		gain := change / (1 + change*dot(row, direction))
		for j, value := range direction {
			floats.AddScaled(d.cofactor[j*k:][:k], -gain*value, direction)
		}
		directions[a], gains[a], pulls[a] = direction, gain, gain*residual
	}
	d.Weights[point] = weight
	d.DOF += axes * int(math.Copysign(1, change))
	for _, i := range d.tracked {
		v, fitted, observed := &d.Residuals[i], &d.fitted[i], d.Observed[i]
		for update := range axes {
			var reach [3]float64
			for a := range observed {
				reach[a] = dot(d.row(i, a), directions[update])
				v[a] -= pulls[update] * reach[a]
				for b := range a + 1 {
					fitted[a][b] -= gains[update] * reach[a] * reach[b]
				}
			}
		}
	}
}
