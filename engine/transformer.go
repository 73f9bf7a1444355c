package engine

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"geowatchd/engine/grid"
	"geowatchd/engine/internal/route"
)

// Transformer moves coordinates from one system to another. It is immutable, and
// safe for use by several goroutines.
type Transformer struct {
	route  *route.Route
	result *CRS
}

// Tally counts the points of one call that need attention.
type Tally struct {
	// Undefined points could not be transformed.
	Undefined int
	// These count the points outside the areas of use of the two systems and of
	// any datum shift. A point is tested for as long as it is defined.
	OutsideSource, OutsideTarget, OutsideOperation int
	// Err is set where a grid could not be read. The fault is not that of the points,
	// though those that needed it are undefined.
	Err error
}

// New returns the Transformer from source to target. It refuses two datums, or a
// Local system and another kind, that the options do not join.
func New(source, target *CRS, o Options) (*Transformer, error) {
	if o.Model != nil && o.Model.fault != nil {
		return nil, o.Model.fault
	}
	r, err := route.Choose(source.unwrap(), target.unwrap(), o.request())
	if err != nil {
		return nil, keyed(err)
	}
	return &Transformer{route: r, result: target.orWrap(r.Result)}, nil
}

// Then returns the Transformer that goes on by next, which must start in t's Result. It takes
// a Local system that is fitted to one grid on to another datum.
func (t *Transformer) Then(next *Transformer) *Transformer {
	return &Transformer{route: t.route.Then(next.route), result: next.result}
}

// Transform moves the points in place, and allocates nothing. The slices have one
// length, but z may be empty.
//
// A missing or NaN z counts as height 0. It stays NaN unless the target is
// Geocentric, Topocentric or Spherical. A point that cannot be transformed, such
// as one beyond a pole or a Geocentric one without z, gets NaN in x and y.
func (t *Transformer) Transform(x, y, z []float64) Tally { return Tally(t.route.Chain.Run(x, y, z)) }

// OffGrid says why a grid has no value for a point of the source, in words that follow
// "the point lies". It is "" where no grid is the reason that the point is undefined.
func (t *Transformer) OffGrid(x, y, z float64) string {
	f, why := t.route.Chain.Refusal(x, y, z)
	if f == nil {
		return ""
	}
	return fmt.Sprintf("%s (%s)", why, filepath.Base(f.Info().Name))
}

// Grids returns the files that the transformer reads, in the order of their first use.
func (t *Transformer) Grids() (files []*grid.File) {
	for _, f := range t.route.Chain.Grids() {
		files = append(files, (*grid.File)(f))
	}
	return files
}

// Steps describes each step, with its parameters and accuracy.
func (t *Transformer) Steps() []string { return t.route.Words() }

// AccuracyM returns the accuracy of the operations together, those on heights
// included, or that of the model, and whether it is known. It is 0 within one datum.
func (t *Transformer) AccuracyM() (float64, bool) {
	m := t.route.Ops.AccuracyM()
	return max(m, 0), m >= 0
}

// PROJ returns the same steps as a pipeline for PROJ's cct, which takes and gives
// x, y and z in the units of the two systems. It is "" where PROJ has no such steps.
func (t *Transformer) PROJ() string { return t.route.Chain.PROJ() }

// Warnings returns what a user should know about the way between the datums.
func (t *Transformer) Warnings() []string { return slices.Clone(t.route.Warnings) }

// Notices returns what is worth knowing of the way, but puts nothing in doubt.
func (t *Transformer) Notices() []string { return slices.Clone(t.route.Notices) }

// HeightWarnings returns the warnings that matter only to data with heights.
func (t *Transformer) HeightWarnings() []string { return slices.Clone(t.route.HeightWarnings) }

// Heights returns the treatment of z that is in force, whether asked for or implied.
func (t *Transformer) Heights() Heights { return Heights(t.route.Heights) }

// SameZ reports whether Transform leaves z untouched.
func (t *Transformer) SameZ() bool { return t.route.Chain.SameZ() }

// Result returns the system that transformed points are in: the target, with the
// vertical part that z has by then. A z that is copied keeps the source's.
func (t *Transformer) Result() *CRS { return t.result }

// Jacobian returns the derivatives of Transform at a point of the source: j[i][k] is the
// change in the target's coordinate i for a unit of the source's coordinate k, in the order
// x, y, z. It gives the local rotation and scale, as for a text or a circle in a drawing.
// A NaN z is height 0. It is false where the point cannot be transformed, and allocates nothing.
//
// The derivatives are differences over about a metre on each side, good to about 1e-8
// of their size, and exact where the numbers do not change.
func (t *Transformer) Jacobian(x, y, z float64) (j [3][3]float64, ok bool) {
	if math.IsNaN(z) {
		z = 0
	}
	return t.route.Jacobian([3]float64{x, y, z})
}
