package network

import (
	"context"
	"errors"
	"slices"

	"geowatchd/engine/network/internal/sparse"
	"geowatchd/internal/ecef"
)

// solution is one adjustment. The model is linear, so one step from any
// approximate positions is exact but for rounding.
type solution struct {
	*network
	held  []controlStation
	fixed []bool
	// terms are the vectors, and then the weighted control.
	terms     []term
	positions []ecef.Vec
	dof       int

	// factor and cofactors are those of the normal equations before the removals.
	factor    sparse.Factor
	cofactors sparse.Matrix
	removals  []removal
}

// term is an observation in a solution.
type term struct {
	*observation
	out      bool
	residual ecef.Vec
	// adjusted is the covariance of the adjusted observation, A Qxx Aᵀ.
	adjusted ecef.Mat
}

// removal is what taking a vector out has added to the inverse of the normal
// matrix: U S Uᵀ, by Woodbury's identity. U has a block for each station.
type removal struct {
	u []ecef.Mat
	s ecef.Mat
}

// solve adjusts the network on the given control, without the vectors that are out.
func (n *network) solve(ctx context.Context, approximate []ecef.Vec, held []controlStation, out []int) (*solution, error) {
	s := &solution{network: n, held: held, fixed: make([]bool, len(n.names)), positions: slices.Clone(approximate)}
	s.terms = make([]term, len(n.observations), len(n.observations)+len(held))
	for k := range s.terms {
		s.terms[k].observation = &n.observations[k]
	}
	for _, k := range out {
		s.terms[k].out = true
	}
	for i, c := range held {
		if s.fixed[c.to] = c.fixed; c.fixed {
			s.positions[c.to] = c.value
		} else {
			s.terms = append(s.terms, term{observation: &held[i].observation})
		}
	}
	s.dof = 3 * (len(n.observations) - len(out) + len(held) - len(n.names))
	return s, s.refresh(ctx)
}

func (s *solution) isFree(station int) bool { return station != none && !s.fixed[station] }

// refresh solves the normal equations, and finds the residuals and the cofactors.
func (s *solution) refresh(ctx context.Context) (err error) {
	s.factor, s.cofactors, s.removals = sparse.Factor{}, sparse.Matrix{}, nil
	s.findResiduals()
	normal, sides := s.normalEquations()
	if s.factor, err = normal.Factor(ctx); errors.Is(err, sparse.ErrSingular) {
		return errors.New("the covariances differ too much in size for the network to be solved; check that all are in square metres")
	} else if err != nil {
		return err
	}
	s.factor.Solve(sides)
	for station, correction := range sides {
		s.positions[station] = s.positions[station].Add(correction.T()[0])
	}
	s.findResiduals()
	if s.cofactors, err = s.factor.Inverse(ctx); err != nil {
		return err
	}
	for k := range s.terms {
		t := &s.terms[k]
		between := s.cofactor(t.from, t.to)
		t.adjusted = s.cofactor(t.from, t.from).Add(s.cofactor(t.to, t.to)).Sub(between).Sub(between.T())
	}
	return nil
}

// normalEquations returns the matrix, and the right-hand side in the first column of each block.
func (s *solution) normalEquations() (sparse.Matrix, []ecef.Mat) {
	normal, sides := s.pattern.Zero(), make([]ecef.Mat, len(s.names))
	// A fixed station keeps its place, joined to nothing, so that one pattern serves every solution.
	for station, fixed := range s.fixed {
		if fixed {
			normal.Add(station, station, ecef.Diagonal(1, 1, 1))
		}
	}
	for _, t := range s.terms {
		if t.out {
			continue
		}
		pull := ecef.Mat{t.weight.Apply(t.residual)}.T()
		if s.isFree(t.to) {
			normal.Add(t.to, t.to, t.weight)
			sides[t.to] = sides[t.to].Sub(pull)
		}
		if s.isFree(t.from) {
			normal.Add(t.from, t.from, t.weight)
			sides[t.from] = sides[t.from].Add(pull)
		}
		if s.isFree(t.from) && s.isFree(t.to) {
			normal.Add(t.from, t.to, t.weight.Scale(-1))
		}
	}
	return normal, sides
}

func (s *solution) findResiduals() {
	for k := range s.terms {
		t := &s.terms[k]
		computed := s.positions[t.to]
		if t.from != none {
			computed = computed.Sub(s.positions[t.from])
		}
		t.residual = computed.Sub(t.value)
	}
}

// cofactor returns the covariance of a station with itself or a neighbour, as at the last refresh.
func (s *solution) cofactor(a, b int) ecef.Mat {
	if !s.isFree(a) || !s.isFree(b) {
		return ecef.Mat{}
	}
	return s.cofactors.At(a, b)
}

// omega returns vᵀ P v.
func (s *solution) omega() (sum float64) {
	for k := range s.terms {
		if t := &s.terms[k]; !t.out {
			sum += t.residual.Dot(t.weight.Apply(t.residual))
		}
	}
	return sum
}

// removalsPerRefresh bounds the memory and the rounding that updates gather.
const removalsPerRefresh = 24

// remove takes a testable vector out of a solution without weighted control. An
// update costs one back-substitution, where a refresh costs about thirty.
func (s *solution) remove(ctx context.Context, vector int) error {
	gone := &s.terms[vector]
	r := removal{u: make([]ecef.Mat, len(s.names))}
	r.s, _ = gone.residualCovariance().Inverse() // That is what testable means.
	if gone.out, s.dof = true, s.dof-3; len(s.removals) == removalsPerRefresh {
		return s.refresh(ctx)
	}
	if s.isFree(gone.to) {
		r.u[gone.to] = ecef.Diagonal(1, 1, 1)
	}
	if s.isFree(gone.from) {
		r.u[gone.from] = ecef.Diagonal(-1, -1, -1)
	}
	s.factor.Solve(r.u)
	for _, earlier := range s.removals {
		share := earlier.s.Mul(earlier.u[gone.from].Sub(earlier.u[gone.to]).T())
		for station := range r.u {
			r.u[station].SubMul(&earlier.u[station], &share)
		}
	}
	pull := r.s.Apply(gone.residual)
	for station, u := range r.u {
		s.positions[station] = s.positions[station].Add(u.Apply(pull))
	}
	for k := range s.terms {
		t := &s.terms[k]
		t.adjusted = t.adjusted.Add(r.u[t.to].Sub(r.u[t.from]).Propagate(r.s))
	}
	s.findResiduals()
	s.removals = append(s.removals, r)
	return ctx.Err()
}
