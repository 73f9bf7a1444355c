// Package model holds the formulas of the datum models: as maps that are
// applied, and as observation equations that are fitted.
package model

import (
	"slices"
	"strconv"
)

// Kind is a model, by its name in a config.
type Kind string

// The models.
const (
	Shift              Kind = "shift"
	Rigid              Kind = "rigid"
	Conformal          Kind = "conformal"
	Affine             Kind = "affine"
	Polynomial         Kind = "polynomial"
	ComplexPolynomial  Kind = "complex-polynomial"
	Translation        Kind = "translation"
	Rigid3D            Kind = "rigid-3d"
	Similarity         Kind = "similarity"
	Helmert            Kind = "helmert"
	MolodenskyBadekas  Kind = "molodensky-badekas"
	Molodensky         Kind = "molodensky"
	MolodenskyStandard Kind = "molodensky-standard"
	MolodenskyAbridged Kind = "molodensky-abridged"
	Calibration        Kind = "calibration"
)

// Kinds lists the models: those of the plane first, and the simpler before the richer.
var Kinds = []Kind{
	Shift, Rigid, Conformal, Affine, Polynomial, ComplexPolynomial,
	Translation, Rigid3D, Similarity, Helmert, MolodenskyBadekas, Molodensky,
	MolodenskyStandard, MolodenskyAbridged, Calibration,
}

// OnGrid reports whether the model is a map of the plane.
func (k Kind) OnGrid() bool { return slices.Contains(Kinds[:6], k) }

// Fittable reports whether the model can be estimated from control.
func (k Kind) Fittable() bool { return slices.Contains(Kinds[:12], k) }

// RotatesInSpace reports whether the model has rx, ry and rz.
func (k Kind) RotatesInSpace() bool { return slices.Contains(Kinds[7:12], k) }

// ExactRotations reports whether these rotations may be of any size.
func (k Kind) ExactRotations() bool { return k == Rigid3D || k == Similarity }

// NeedsEllipsoids reports whether the model is defined in latitude and longitude.
func (k Kind) NeedsEllipsoids() bool {
	return k == Molodensky || k == MolodenskyStandard || k == MolodenskyAbridged
}

// Stretches reports whether a grid model can scale one direction more than another.
func (k Kind) Stretches() bool { return k == Affine || k == Polynomial }

// Degrees returns the range of the degree, or zeros for a model that has none.
func (k Kind) Degrees() (lowest, highest int) {
	switch k {
	case Polynomial:
		return 2, 5
	case ComplexPolynomial:
		return 1, maxDegree
	}
	return 0, 0
}

const (
	maxDegree = 9
	// maxTerms is the number of terms in a polynomial of degree 5.
	maxTerms = 21
)

// Terms returns how many coefficients a0, a1, ... the model has.
func (k Kind) Terms(degree int) int {
	switch k {
	case Affine:
		return 3
	case Polynomial:
		return (degree + 1) * (degree + 2) / 2
	case ComplexPolynomial:
		return degree + 1
	}
	return 0
}

// Names returns the parameters that a fit estimates.
func (k Kind) Names(degree int) []string {
	switch k {
	case Shift:
		return []string{"tx", "ty"}
	case Rigid:
		return []string{"tx", "ty", "rotation"}
	case Conformal:
		return []string{"tx", "ty", "rotation", "scale"}
	case Translation, MolodenskyStandard, MolodenskyAbridged:
		return []string{"tx", "ty", "tz"}
	case Rigid3D:
		return []string{"tx", "ty", "tz", "rx", "ry", "rz"}
	case Similarity, Helmert, MolodenskyBadekas, Molodensky:
		return []string{"tx", "ty", "tz", "rx", "ry", "rz", "ppm"}
	}
	var names []string
	for _, letter := range []string{"a", "b"} {
		for term := range k.Terms(degree) {
			names = append(names, letter+strconv.Itoa(term))
		}
	}
	return names
}

// Pivot returns the names of the point that the model may be written about.
func (k Kind) Pivot() []string {
	switch k {
	case Affine, Polynomial, ComplexPolynomial:
		return []string{"x0", "y0"}
	case MolodenskyBadekas:
		return []string{"px", "py", "pz"}
	}
	return nil
}

// Power returns the power of the source's unit in a term.
func (k Kind) Power(term int) int {
	if k == ComplexPolynomial {
		return term
	}
	i, j := exponents(term)
	return i + j
}

// exponents returns those of x and y in a term of 1, x, y, x², xy, y², ...
func exponents(term int) (i, j int) {
	degree := 0
	for ; term > degree; degree++ {
		term -= degree + 1
	}
	return degree - term, term
}

// termOf undoes exponents.
func termOf(i, j int) int { return (i+j)*(i+j+1)/2 + j }
