package engine

import (
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/route"
)

// Options say how a Transformer gets from one system to the other.
type Options struct {
	// Datum is "none", "auto", or the registered operations to apply in order,
	// each as "EPSG:n" or by its built-in name; "declared" is the shift that a
	// system's definition brought. Where the datums differ, Datum, Model or DatumGrid must
	// be set. With HeightsTransform, the list may also name the operations on heights.
	Datum []string
	// Model is a typed, fitted or saved model.
	Model *Model
	// DatumGrid shifts the datum by a horizontal, geocentric or projected grid, or a triangulation.
	DatumGrid OwnGrid
	// Heights is HeightsKeep when empty, but HeightsEllipsoidal where a site
	// calibration gives the elevations. A geocentric, topocentric or spherical
	// system, or a space model on a Local one, turns HeightsKeep and HeightsScale into HeightsEllipsoidal.
	Heights Heights
	// Geoid gives H = h - N or, if it is inverse, h = H + N. Heights is then empty or HeightsGeoid.
	Geoid OwnGrid
	// Grids are for the registered operations, and for the geoid that a site calibration names.
	Grids Grids
	// AccuracyM, unless it is 0, refuses a way whose stated accuracy is worse or unknown.
	AccuracyM float64
	// EpochYear is the date of the coordinates, such as 2026.5. A dated shift needs it.
	EpochYear float64
	// Extent is the box of the data, in source coordinates, from which "auto"
	// chooses. Nil stands for the area that the two systems share.
	Extent *Extent
}

func (o Options) request() route.Request {
	return route.Request{
		Datum: o.Datum, Model: o.Model.unwrap(), DatumGrid: o.DatumGrid.unwrap(), Geoid: o.Geoid.unwrap(), Heights: op.Heights(o.Heights),
		Means: op.Means{Grids: o.Grids.shelf(), EpochYear: o.EpochYear}, AccuracyM: o.AccuracyM, Extent: o.Extent.unwrap(),
	}
}

// Validate refuses an AccuracyM or an EpochYear that can be none. An error is a *KeyError.
func (o Options) Validate() error { return keyed(o.request().Validate()) }

// NeedsExtent reports whether the way depends on where the data lies, so that Extent should be set.
func (o Options) NeedsExtent() bool { return o.request().ChoosesByPlace() }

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
	// HeightsTransform takes z from the source's system of heights to the target's, by registered
	// geoids and offsets. A system without a vertical part has ellipsoidal heights.
	HeightsTransform Heights = "transform"
	// HeightsGeoid is in force where Options.Geoid, or the geoid of a site calibration, is applied.
	HeightsGeoid Heights = "geoid"
	// HeightsFitted is in force where the model has a vertical fit. It cannot be asked for.
	HeightsFitted Heights = "fitted"
)

// Validate refuses any other value than those, or "" for the default.
func (h Heights) Validate() error { return op.Heights(h).Validate() }

// CarriesZ reports whether z goes through the operations, where it is not just copied or scaled.
func (h Heights) CarriesZ() bool { return op.Heights(h).CarriesZ() }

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
