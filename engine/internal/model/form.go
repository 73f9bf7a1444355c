package model

import (
	"math"
	"slices"
)

// Form is a model as it is fitted. Coordinates are reduced to the centre of the
// control and divided by its radius, so that every unknown is a displacement at
// the edge of the control, and the equations are well conditioned.
//
// The unknowns are, in the plane: the coefficients of X, then those of Y; for
// shift and rigid, two translations and the rotation. In space: three
// translations, three rotations and the scale; an exact rotation is followed by
// the nine values of the rotation that it is added to.
type Form struct {
	Kind           Kind `json:"model"`
	Degree         int  `json:"degree"`
	PositionVector bool `json:"position_vector"`
	// HeldScale is the scale of shift and rigid: the ratio of the two units.
	HeldScale float64 `json:"held_scale"`
	// Results count from TargetCentre.
	Centre       Vector  `json:"centre"`
	TargetCentre Vector  `json:"target_centre"`
	Radius       float64 `json:"radius"`
}

// CentredOn returns the form for a set of control points.
func (f Form) CentredOn(source Cloud, target []Vector) Form {
	f.Centre, f.Radius = source.Centre(), source.Radius()
	if f.Radius == 0 {
		f.Radius = 1
	}
	// In space one centre serves both, so that a translation of 0 stays 0.
	if f.TargetCentre = f.Centre; f.Kind.InPlane() {
		f.TargetCentre = Cloud{target, source.Weights}.Centre()
	}
	return f
}

// Axes returns 2 in the plane and 3 in space.
func (f Form) Axes() int {
	if f.Kind.InPlane() {
		return 2
	}
	return 3
}

// Unknowns returns the number of unknowns.
func (f Form) Unknowns() int { return len(f.Kind.Names(f.Degree)) }

// StateSize returns the number of values in a state.
func (f Form) StateSize() int {
	if f.Kind.ExactRotations() {
		return f.Unknowns() + 9
	}
	return f.Unknowns()
}

// Linear reports whether the model is linear in its unknowns.
func (f Form) Linear() bool { return f.Kind != Rigid && !f.Kind.RotatesInSpace() }

// Start returns a state from the closed-form solution, where iteration needs
// one. With level set, the clouds differ by a turn about z and a small tilt at
// most, as where heights are missing.
func (f Form) Start(source Cloud, target []Vector, level bool) []float64 {
	state, unknowns := make([]float64, f.StateSize()), f.Unknowns()
	if f.Kind != Rigid && !f.Kind.ExactRotations() {
		return state
	}
	m := source.moments(target)
	turn := f.Radius * math.Atan2(m[0][1]-m[1][0], m[0][0]+m[1][1])
	if f.Kind == Rigid {
		state[2] = turn
		return state
	}
	base, values := nearestRotation(m)
	if level {
		base, state[5] = Identity, turn
		if f.PositionVector {
			state[5] = -turn
		}
	} else if radius := source.Radius(); f.Kind == Similarity && radius > 0 {
		state[6] = f.Radius * ((values[0]+values[1]+values[2])/(radius*radius) - 1)
	}
	copy(state[unknowns:], slices.Concat(base[0][:], base[1][:], base[2][:]))
	return state
}

// Map gives the image of a source point, counted from Form.TargetCentre. It
// fills in the derivatives by the unknowns, row after row.
type Map func(point Vector, derivatives []float64) Vector

// At returns the map of a state. It is safe for concurrent use.
func (f Form) At(state []float64) Map {
	switch f.Kind {
	case Shift, Rigid:
		return f.rigidAt(state)
	case Conformal, Spline, ComplexPolynomial:
		return f.complexAt(state)
	case Affine, Polynomial:
		return f.polynomialAt(state)
	}
	return f.spaceAt(state)
}

func (f Form) reduce(point Vector) Vector {
	d := Minus(point, f.Centre)
	return Vector{d[0] / f.Radius, d[1] / f.Radius, d[2] / f.Radius}
}

func (f Form) rigidAt(state []float64) Map {
	n, sin, cos := len(state), 0.0, 1.0
	if f.Kind == Rigid {
		sin, cos = math.Sincos(state[2] / f.Radius)
	}
	return func(point Vector, d []float64) Vector {
		u := f.reduce(point)
		x, y := f.HeldScale*(u[0]*cos+u[1]*sin), f.HeldScale*(u[1]*cos-u[0]*sin)
		copy(d[:n], []float64{1, 0, y})
		copy(d[n:], []float64{0, 1, -x})
		return Vector{state[0] + f.Radius*x, state[1] + f.Radius*y}
	}
}

func (f Form) complexAt(state []float64) Map {
	terms := len(state) / 2
	return func(point Vector, d []float64) Vector {
		u := f.reduce(point)
		sum, power := 0i, 1+0i
		for k := range terms {
			sum += complex(state[k], state[terms+k]) * power
			d[k], d[terms+k], d[2*terms+k], d[3*terms+k] = real(power), -imag(power), imag(power), real(power)
			power *= complex(u[0], u[1])
		}
		return Vector{real(sum), imag(sum)}
	}
}

func (f Form) polynomialAt(state []float64) Map {
	terms := len(state) / 2
	return func(point Vector, d []float64) (image Vector) {
		u := f.reduce(point)
		d[0] = 1
		for degree, first := 1, 1; first < terms; degree, first = degree+1, first+degree+1 {
			for j := range degree {
				d[first+j] = d[first-degree+j] * u[0]
			}
			d[first+degree] = d[first-1] * u[1]
		}
		clear(d[terms : 3*terms])
		for k, value := range d[:terms] {
			d[3*terms+k] = value
			image[0] += state[k] * value
			image[1] += state[terms+k] * value
		}
		return image
	}
}

// turnAndScale returns the linear part of a space model.
func (f Form) turnAndScale(state []float64) (r Rotation, derivatives [3]Rotation, scale float64) {
	if f.Kind == Translation {
		return Identity, derivatives, 1
	}
	rotation, base, scale := smallRotation, Identity, 1.0
	if f.Kind.ExactRotations() {
		b := state[len(state)-9:]
		rotation, base = exactRotation, Rotation{Vector(b), Vector(b[3:]), Vector(b[6:])}
	}
	if f.Kind != Rigid3D {
		scale += state[6] / f.Radius
	}
	complete := func(m Rotation) Rotation {
		if f.PositionVector {
			m = m.transposed()
		}
		return m.After(base)
	}
	r, derivatives = rotation(Vector{state[3] / f.Radius, state[4] / f.Radius, state[5] / f.Radius})
	return complete(r), [3]Rotation{complete(derivatives[0]), complete(derivatives[1]), complete(derivatives[2])}, scale
}

// Back returns how a small step in the target moves the source, for a space model.
func (f Form) Back(state []float64) Rotation {
	r, _, scale := f.turnAndScale(state)
	return Rotation{{1 / scale}, {0, 1 / scale}, {0, 0, 1 / scale}}.After(r.transposed())
}

func (f Form) spaceAt(state []float64) Map {
	r, turns, scale := f.turnAndScale(state)
	n := f.Unknowns()
	return func(point Vector, d []float64) (image Vector) {
		u := f.reduce(point)
		turned, by := r.Times(u), [3]Vector{turns[0].Times(u), turns[1].Times(u), turns[2].Times(u)}
		for a := range 3 {
			image[a] = state[a] + f.Radius*scale*turned[a]
			row := [7]float64{3: scale * by[0][a], 4: scale * by[1][a], 5: scale * by[2][a], 6: turned[a]}
			row[a] = 1
			copy(d[a*n:][:n], row[:])
		}
		return image
	}
}
