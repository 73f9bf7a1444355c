package lsq

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// trials is how many least sets of points are drawn. Where a third of the points are
	// blunders, all 60 sets of three miss the clean ones once in a thousand million times.
	trials = 60
	// largestSet is the most points in a least set. Larger ones are seldom clean.
	largestSet = 6
	// jurySize is how many points are enough to judge a trial by.
	jurySize = 200
	// apart is the multiple of the median square from which a point is set aside.
	apart = 16
)

// withoutMasked returns the solution without the blunders that hide each other, or that make good
// points look the worst. They are sought by the least median of squares (P. J. Rousseeuw 1984),
// and stay out only if they fail the stricter test of masked points against the others.
func (t Test) withoutMasked(s *Solution, total int) *Solution {
	aside := outliers(s)
	if len(aside) < 2 || t.Level > 0 {
		return s
	}
	weights := slices.Clone(s.Weights)
	for _, i := range aside {
		weights[i] = 0
	}
	rest, err := s.Solve(weights)
	if err != nil || 2*count(weights) < total {
		return s
	}
	t.Alpha *= maskedAlpha / float64(total)
	if t.failAlike(rest, aside) {
		return rest
	}
	return t.readmit(rest, s.Weights)
}

// failAlike reports whether some points outside a fit each fail the F-test, where their scatter
// about their common miss adds to its degrees of freedom. Among few points, that finds a group
// that was shifted as one, such as the marks of another survey, at half the size.
func (t Test) failAlike(s *Solution, group []int) bool {
	var mean [3]float64
	var total float64
	axes := s.Observed[group[0]]
	for _, i := range group {
		if t.Sigma > 0 || s.Observed[i] != axes {
			return false
		}
		total += t.Weights[i]
		for axis, v := range s.Residuals[i] {
			mean[axis] += t.Weights[i] / total * (v - mean[axis])
		}
	}
	pooled := *s
	pooled.DOF += axes * (len(group) - 1)
	for _, i := range group {
		v := s.Residuals[i]
		pooled.Omega += t.Weights[i] * squared([3]float64{v[0] - mean[0], v[1] - mean[1], v[2] - mean[2]})
	}
	return !slices.ContainsFunc(group, func(i int) bool { return !t.fails(t.score(&pooled, i), t.Alpha) })
}

// outliers returns the used points that the best of many fits to least sets misses by far.
// The draws are seeded, so that a fit repeats.
func outliers(s *Solution) (aside []int) {
	var used []int
	axes := s.Axes
	for i, w := range s.Weights {
		if w > 0 {
			used, axes = append(used, i), min(axes, s.Observed[i])
		}
	}
	least := (len(s.Free) + axes - 1) / axes
	majority := func(n int) int { return (n + least + 1) / 2 }
	if least > largestSet || majority(len(used)) < least+2 || majority(len(used))+2 > len(used) {
		return nil
	}
	random := rand.New(rand.NewPCG(1, uint64(len(used))))
	drawToFront := func(points []int, n int) []int {
		for k := range n {
			j := k + random.IntN(len(points)-k)
			points[k], points[j] = points[j], points[k]
		}
		return points[:n]
	}
	jury := slices.Clone(drawToFront(used, min(len(used), jurySize)))
	var best []float64
	median, squares := math.Inf(1), make([]float64, len(jury))
	for range trials {
		step := s.stepThrough(drawToFront(used, least))
		if step == nil {
			continue
		}
		for k, i := range jury {
			squares[k] = s.squareAfter(step, i)
		}
		slices.Sort(squares)
		if m := squares[majority(len(jury))-1]; m < median {
			best, median = step, m
		}
	}
	if best == nil {
		return nil
	}
	return slices.DeleteFunc(used, func(i int) bool { return s.squareAfter(best, i) <= apart*median })
}

// stepThrough returns the change of the unknowns, in the terms of basis, that fits some points
// alone, or nil where they do not determine it. It solves their normal equations by Gauss-Jordan.
func (s *Solution) stepThrough(points []int) []float64 {
	k := len(s.Free)
	normal := make([]float64, k*(k+1))
	equation := func(j int) []float64 { return normal[j*(k+1):][:k+1] }
	for _, i := range points {
		for axis := range s.Observed[i] {
			row := s.row(i, axis)
			for j, value := range row {
				floats.AddScaled(equation(j)[:k], value, row)
				equation(j)[k] -= value * s.Residuals[i][axis]
			}
		}
	}
	for j := range k {
		if !(equation(j)[j] > 0) {
			return nil
		}
		floats.Scale(1/equation(j)[j], equation(j))
		for other := range k {
			if other != j {
				floats.AddScaled(equation(other), -equation(other)[j], equation(j))
			}
		}
	}
	step := make([]float64, k)
	for j := range step {
		step[j] = equation(j)[k]
	}
	return step
}

// squareAfter returns a point's weighted squared residual after a step.
func (s *Solution) squareAfter(step []float64, i int) float64 {
	v := s.Residuals[i]
	for axis := range s.Observed[i] {
		v[axis] += dot(s.row(i, axis), step)
	}
	return s.Weights[i] * squared(v)
}
