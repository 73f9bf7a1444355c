package model

import (
	"math"
	"math/cmplx"

	"geowatchd/engine/internal/spline"
)

// Warp is a conformal map plus a spline, or the inverse of that sum.
type Warp struct {
	// Cassini corrects the source's eastings first.
	Cassini Cassini
	// Reversed turns the map, Cassini included, into its inverse.
	Reversed bool

	form Form
	// The conformal part is shift + factor z, where z = x + iy.
	shift, factor complex128
	surface       *spline.Surface
}

// NewWarp adds a spline, which takes the source as the form reduces it, to a conformal map.
func NewWarp(form Form, conformal PlaneMap, surface *spline.Surface) Warp {
	a, b := conformal.a, conformal.b
	return Warp{form: form, shift: complex(a[0], b[0]), factor: complex(a[1], b[1]), surface: surface}
}

// Reduced returns a point of the source about the centre of the control, in units of its radius.
func (f *Form) Reduced(p Vector) complex128 {
	return complex((p[0]-f.Centre[0])/f.Radius, (p[1]-f.Centre[1])/f.Radius)
}

func (w *Warp) at(z complex128) complex128 {
	return w.shift + w.factor*z + w.surface.At(w.form.Reduced(Vector{real(z), imag(z)}))
}

// slope returns the derivatives at a point whose image is known.
func (w *Warp) slope(z, image complex128) Matrix {
	h := 1e-6 * w.form.Radius
	byX, byY := w.at(z+complex(h, 0))-image, w.at(z+complex(0, h))-image
	return Matrix{{real(byX) / h, real(byY) / h}, {imag(byX) / h, imag(byY) / h}}
}

// Folds reports whether the map is turned inside out at a point.
func (w Warp) Folds(z complex128) bool { return !(w.slope(z, w.at(z)).determinant() > 0) }

// Apply maps the points in place. A point that the inverse cannot reach gets NaN.
func (w Warp) Apply(x, y []float64) {
	if !w.Reversed {
		w.Cassini.apply(x, Cassini.Forward)
	}
	for i := range x {
		z := complex(x[i], y[i])
		if w.Reversed {
			z = w.invert(z)
		} else {
			z = w.at(z)
		}
		x[i], y[i] = real(z), imag(z)
	}
	if w.Reversed {
		w.Cassini.apply(x, Cassini.inverse)
	}
}

// invert corrects by the inverse of the conformal part, which gains five digits a round on
// a network. Where that is slow, as on a warped sheet, it goes over to Newton's method.
func (w *Warp) invert(target complex128) complex128 {
	const plainRounds = 4
	back := 1 / w.factor
	z := (target - w.shift) * back
	for round := range newtonRounds {
		image := w.at(z)
		step := (target - image) * back
		if round >= plainRounds {
			slope := w.slope(z, image)
			if !(slope.determinant() > 0) {
				break
			}
			dx, dy := slope.inverse().Times(real(target-image), imag(target-image))
			step = complex(dx, dy)
		}
		if z += step; math.Abs(real(step))+math.Abs(imag(step)) <= newtonSettled {
			return z
		}
	}
	return cmplx.NaN()
}

// PROJ has no such step.
func (Warp) PROJ() []string { return nil }
