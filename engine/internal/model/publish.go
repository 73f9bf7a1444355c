package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
)

// Parameters returns a state's parameters, in the order of Kind.Names. A model
// with a Pivot is written about the given point.
func (f Form) Parameters(state []float64, pivot Vector) []float64 {
	if f.Kind.Terms(f.Degree) > 0 {
		return f.coefficients(state, pivot)
	}
	if f.Kind.InPlane() {
		rad, scale := 0.0, f.HeldScale
		switch f.Kind {
		case Rigid:
			rad = math.Remainder(state[2]/f.Radius, 2*math.Pi)
		case Conformal, Spline:
			rad, scale = math.Atan2(-state[3], state[1]), math.Hypot(state[1], state[3])/f.Radius
		}
		t := f.At(state)(Vector{}, make([]float64, 2*len(state)))
		return []float64{f.TargetCentre[0] + t[0], f.TargetCentre[1] + t[1], rad / radiansPerDegree, scale}[:len(state)]
	}
	r, _, scale := f.turnAndScale(state)
	values, arm := make([]float64, 7), Minus(f.Centre, pivot)
	for a, turned := range r.Times(arm) {
		values[a] = state[a] + (arm[a] - scale*turned)
	}
	if f.Kind.RotatesInSpace() {
		rad := Vector{state[3] / f.Radius, state[4] / f.Radius, state[5] / f.Radius}
		if f.PositionVector {
			r = r.transposed()
		}
		if f.Kind.ExactRotations() {
			rad = r.angles()
		}
		for a := range rad {
			values[3+a] = rad[a] / radiansPerArcsecond
		}
	}
	values[6] = (scale - 1) * 1e6
	return values[:f.Unknowns()]
}

// coefficients expands the polynomial about a pivot, by the binomial theorem.
func (f Form) coefficients(state []float64, pivot Vector) []float64 {
	terms, u := len(state)/2, f.reduce(pivot)
	values := make([]float64, 2*terms)
	expand := func(n, k int, offset float64) float64 {
		return float64(combin.Binomial(n, k)) * math.Pow(offset, float64(n-k)) / math.Pow(f.Radius, float64(k))
	}
	for term := range terms {
		c := complex(state[term], state[terms+term])
		add := func(to int, factor complex128) {
			values[to] += real(c * factor)
			values[terms+to] += imag(c * factor)
		}
		if f.Kind == ComplexPolynomial {
			for k, power := term, 1+0i; k >= 0; k, power = k-1, power*complex(u[0], u[1]) {
				add(k, power*complex(expand(term, k, 1), 0))
			}
			continue
		}
		m, n := exponents(term)
		for i := range m + 1 {
			for j := range n + 1 {
				add(termOf(i, j), complex(expand(m, i, u[0])*expand(n, j, u[1]), 0))
			}
		}
	}
	values[0] += f.TargetCentre[0]
	values[terms] += f.TargetCentre[1]
	return values
}

// AffineShape restates an affine state as the scales along x and y, the angle
// added to the bearing of the y axis, and the further angle added to that of
// the x axis. Angles are in degrees.
func (f Form) AffineShape(state []float64) []float64 {
	a1, a2, b1, b2 := state[1], state[2], state[4], state[5]
	rad := math.Atan2(a2, b2)
	skew := math.Remainder(math.Atan2(-b1, a1)-rad, 2*math.Pi)
	return []float64{math.Hypot(a1, b1) / f.Radius, math.Hypot(a2, b2) / f.Radius, rad / radiansPerDegree, skew / radiansPerDegree}
}

// Propagate returns the standard deviations of a function of the state, for a
// unit of sigma0. root is that of the free unknowns' cofactor matrix.
func (f Form) Propagate(of func([]float64) []float64, state []float64, free []int, root []float64) []float64 {
	values, k := of(state), len(free)
	// An angle may jump by a full turn on one side of its value, never on both.
	step := 1e-6 * f.Radius
	slopes := make([]float64, len(values)*k)
	for j, unknown := range free {
		moved := slices.Clone(state)
		moved[unknown] = state[unknown] + step
		above := of(moved)
		moved[unknown] = state[unknown] - step
		for i, below := range of(moved) {
			up, down := above[i]-values[i], values[i]-below
			slope := (up + down) / 2
			if math.Abs(up-down) > 1e3*min(math.Abs(up), math.Abs(down)) {
				slope = math.Copysign(min(math.Abs(up), math.Abs(down)), -slope)
			}
			slopes[i*k+j] = slope / step
		}
	}
	sigmas := make([]float64, len(values))
	for i := range sigmas {
		sigmas[i] = Deviation(slopes[i*k:][:k], root)
	}
	return sigmas
}

// Deviation returns the length of slopes times an upper triangular root: the
// standard deviation of a quantity with these derivatives. It overwrites slopes.
func Deviation(slopes, root []float64) float64 {
	k := len(slopes)
	for i := k - 1; i >= 0; i-- {
		slope := slopes[i]
		if slope == 0 {
			continue
		}
		slopes[i] = 0
		for j, value := range root[i*k+i : i*k+k] {
			slopes[i+j] += slope * value
		}
	}
	var sum float64
	for _, value := range slopes {
		sum += value * value
	}
	return math.Sqrt(sum)
}
