package engine

import (
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/route"
)

// Options say how a Transformer gets from one system to the other.
type Options struct {
	// Datum is "none", "auto", or the registered operations to apply in order,
	// each as "EPSG:n" or by its built-in name; "declared" is the shift that a
	// system's definition brought. Where the datums differ, Datum or Model must be set.
	Datum []string
	// Model is a typed, fitted or saved model.
	Model *Model
	// Heights is HeightsKeep when empty, but HeightsEllipsoidal where a site
	// calibration gives the elevations. A geocentric, topocentric or spherical
	// system, or a space model on a Local one, makes it HeightsEllipsoidal whatever it is.
	Heights Heights
	// Extent is the box of the data, in source coordinates, from which "auto"
	// chooses. Nil stands for the area that the two systems share.
	Extent *Extent
}

// Heights says what becomes of z.
type Heights string

// The ways to treat z.
const (
	// HeightsKeep copies z, and transforms x and y at height 0.
	HeightsKeep Heights = "keep"
	// HeightsScale is HeightsKeep, but converts z to the target's unit.
	HeightsScale Heights = "scale"
	// HeightsEllipsoidal carries z through the datum change.
	HeightsEllipsoidal Heights = "ellipsoidal"
)

// Validate refuses any other value than those, or "" for the default.
func (h Heights) Validate() error { return op.Heights(h).Validate() }

// Extent is a box of coordinates. Z counts only where x and y alone do not
// place a point, as in a geocentric system. Set Min and Max, or else call Add.
type Extent struct {
	Min, Max [3]float64
	// seen is what Add has learnt.
	seen route.Extent
}

// Add widens an Extent, starting from its zero value, to hold points of a system. It
// skips those that have no place on the Earth; z may be empty. This tells "auto" more
// than a box does: the corners of Britain's box in its grid lie outside the area of
// Britain's shift, though no point of the land does.
func (e *Extent) Add(c *CRS, x, y, z []float64) {
	e.seen.Min, e.seen.Max = e.Min, e.Max
	e.seen.Add(&c.inner, x, y, z)
	e.Min, e.Max = e.seen.Min, e.seen.Max
}

func (e *Extent) unwrap() *route.Extent {
	if e == nil {
		return nil
	}
	inner := e.seen
	inner.Min, inner.Max = e.Min, e.Max
	return &inner
}

// CheckDatum finds the faults of an Options.Datum that show before the source is
// known: a name that is no usable shift, or shifts that do not lead to the target.
// An error is a *KeyError.
func CheckDatum(target *CRS, names []string) error { return keyed(route.Check(target.unwrap(), names)) }
