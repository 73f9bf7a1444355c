// Package model holds the datum models: their parameters, the operation that each
// comes to between two systems, and the observation equations by which it is fitted.
// A plane model maps x and y as they stand; a space model shifts geocentric coordinates.
package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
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
	Spline             Kind = "spline"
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

// trait is a set of things that are true of a model.
type trait uint8

const (
	plane trait = 1 << iota
	fittable
	rotates
)

const (
	exactAngles = "with exact rotations about X, then Y, then Z"
	smallAngles = "with the small-angle matrix R"
	sevenTerms  = "X' = T + (1 + ppm/1e6) R X, "
)

type entry struct {
	kind    Kind
	traits  trait
	formula string
}

// table has every model. Users see them in this order, which also breaks a tie in a ranking.
var table = []entry{
	{Shift, plane | fittable, "X = tx + x, Y = ty + y"},
	{Rigid, plane | fittable, "X = tx + x cos r + y sin r, Y = ty + y cos r - x sin r; the rotation r is added to bearings"},
	{Conformal, plane | fittable, "X = tx + scale (x cos r + y sin r), Y = ty + scale (y cos r - x sin r); the rotation r is added to bearings"},
	{Affine, plane | fittable, "X = a0 + a1 x + a2 y, Y = b0 + b1 x + b2 y"},
	{Polynomial, plane | fittable, "X = a0 + a1 x + a2 y + a3 x² + a4 xy + a5 y² + ..., and Y likewise with b0, b1, ..."},
	{ComplexPolynomial, plane | fittable, "X + iY = (a0 + i b0) + (a1 + i b1) z + (a2 + i b2) z² + ..., where z = x + iy"},
	{Spline, plane | fittable, "X = tx + scale (x cos r + y sin r), Y = ty + scale (y cos r - x sin r), plus a thin-plate spline through what that leaves"},
	{Translation, fittable, "X' = T + X"},
	{Rigid3D, fittable | rotates, "X' = T + R X, " + exactAngles},
	{Similarity, fittable | rotates, sevenTerms + exactAngles},
	{Helmert, fittable | rotates, sevenTerms + smallAngles},
	{MolodenskyBadekas, fittable | rotates, "X' = T + P + (1 + ppm/1e6) R (X - P), " + smallAngles},
	{Molodensky, fittable | rotates, sevenTerms + smallAngles},
	{kind: MolodenskyStandard},
	{kind: MolodenskyAbridged},
	{kind: Calibration},
}

// entry is the zero value for a name that is no model.
func (k Kind) entry() entry {
	for _, e := range table {
		if e.kind == k {
			return e
		}
	}
	return entry{}
}

// KindNamed returns the kind of a name in any letter case. It may be no model.
func KindNamed(name string) Kind { return Kind(strings.ToLower(name)) }

// Names lists the models.
func Names() []string {
	names := make([]string, len(table))
	for i, e := range table {
		names[i] = string(e.kind)
	}
	return names
}

// InPlane reports whether the model is a map of the plane.
func (k Kind) InPlane() bool { return k.entry().traits&plane != 0 }

// Fittable reports whether the model can be estimated from control.
func (k Kind) Fittable() bool { return k.entry().traits&fittable != 0 }

// RotatesInSpace reports whether the model has rx, ry and rz.
func (k Kind) RotatesInSpace() bool { return k.entry().traits&rotates != 0 }

// Formula says how a fit's parameters are used.
func (k Kind) Formula(aboutPivot bool) string {
	if aboutPivot && k.InPlane() && k.Pivot() != nil {
		return k.entry().formula + "; x and y count from x0 and y0"
	}
	return k.entry().formula
}

// ExactRotations reports whether these rotations may be of any size.
func (k Kind) ExactRotations() bool { return k == Rigid3D || k == Similarity }

// NeedsEllipsoids reports whether the model is defined in latitude and longitude.
func (k Kind) NeedsEllipsoids() bool {
	return k == Molodensky || k == MolodenskyStandard || k == MolodenskyAbridged
}

// Stretches reports whether a plane model can scale one direction more than another.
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
	case Conformal, Spline:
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

// OriginKeys names the origin of the Transverse Mercator on which a plane model
// takes a geographic source, and a geographic target.
var OriginKeys = [2]struct{ Lon, Lat string }{{"lon0", "lat0"}, {"target_lon0", "target_lat0"}}

// AllNames lists every parameter that the model takes, as they are best read.
func (k Kind) AllNames(degree int) []string {
	names := append(k.Names(degree), k.Pivot()...)
	if k.InPlane() {
		names = append(names, OriginKeys[0].Lon, OriginKeys[0].Lat, OriginKeys[1].Lon, OriginKeys[1].Lat)
	}
	return names
}

// FixedUnit returns the unit of a parameter, or "" where it has none or follows the systems.
func (k Kind) FixedUnit(name string) string {
	switch name {
	case "rotation", "skew", OriginKeys[0].Lon, OriginKeys[0].Lat, OriginKeys[1].Lon, OriginKeys[1].Lat:
		return "deg"
	case "rx", "ry", "rz":
		return "arcsec"
	}
	if k.InMetres(name) {
		return "m"
	}
	return ""
}

// InMetres reports whether a parameter is one of a space model's lengths.
func (k Kind) InMetres(name string) bool {
	return !k.InPlane() && slices.Contains([]string{"tx", "ty", "tz", "px", "py", "pz"}, name)
}

// Title names the model in a sentence.
func (k Kind) Title(degree int) string {
	if degree > 0 {
		return fmt.Sprintf("%s model of degree %d", k, degree)
	}
	return string(k) + " model"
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
