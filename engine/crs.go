package engine

import (
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/route"
	"geowatchd/engine/unit"
)

// CRS is an immutable coordinate reference system. In every system x is the
// easting or longitude and y the northing or latitude, in the system's own unit.
type CRS struct{ inner crs.CRS }

func wrapCRS(c *crs.CRS, err error) (*CRS, error) {
	if err != nil {
		return nil, keyed(err)
	}
	return &CRS{*c}, nil
}

func (c *CRS) unwrap() *crs.CRS {
	if c == nil {
		return nil
	}
	return &c.inner
}

// Kind is the kind of a coordinate system.
type Kind uint8

// The kinds of system.
const (
	// Local is plain Cartesian numbers, with no datum and no unit.
	Local       = Kind(geodesy.Local)
	Geographic  = Kind(geodesy.Geographic)
	Geocentric  = Kind(geodesy.Geocentric)
	Topocentric = Kind(geodesy.Topocentric)
	Projected   = Kind(geodesy.Projected)
	// Spherical is longitude, geocentric latitude and distance from the centre.
	Spherical = Kind(geodesy.Spherical)
)

// Kind returns the kind of the system.
func (c *CRS) Kind() Kind { return Kind(c.inner.Kind) }

// Unit returns the unit of lengths, heights included. A Local system has none.
func (c *CRS) Unit() unit.Length { return c.inner.Unit }

// DegreesPerUnit returns the unit of x and y where they are angles, and else 0.
func (c *CRS) DegreesPerUnit() float64 { return c.inner.DegreesPerUnit }

// Ellipsoid returns the semi-major axis and the flattening, which are 0 for a Local system.
func (c *CRS) Ellipsoid() (semiMajorM, flattening float64) {
	return c.inner.Datum.Ellipsoid.AM, c.inner.Datum.Ellipsoid.F
}

// Reversed reports whether x is a westing, and whether y is a southing.
func (c *CRS) Reversed() (west, south bool) { return c.inner.Reversed() }

// Title is String, but names the vertical part of a compound system too.
func (c *CRS) Title() string { return c.inner.Title() }

// String returns the code, if there is one, and the name. A borrowed name comes
// with what tells the system from its owner.
func (c *CRS) String() string { return c.inner.String() }

// Describe returns a page of text with the system's definition, its area of use
// and the shifts from its datum.
func (c *CRS) Describe() string { return c.inner.Describe(route.Shifts(&c.inner)) }

// WKT returns the text of a .prj file, in ESRI's spelling. It ends with the vertical
// part of a compound system. It is "" for a system that has none: one that is
// neither geographic nor projected, or a calibrated site.
func (c *CRS) WKT() string { return c.inner.WKT() }

// Equal reports whether two systems give a place the same coordinates, by their
// datum, method, parameters and unit. Names, the rounding of printed parameters
// and the choice between equivalent forms of one projection make no difference.
// Systems of heights count where both have one.
func (c *CRS) Equal(o *CRS) bool { return c.unwrap().Equal(o.unwrap()) }

// Admits reports whether data that declares a system may be read as c. It is
// Equal, except that a datum with no identity, such as that of a system defined by
// its ellipsoid alone, contradicts no other on that ellipsoid, and that heights play no part.
func (c *CRS) Admits(declared *CRS) bool { return c.unwrap().Admits(declared.unwrap()) }

// HeightSystem says what z is in a compound system.
type HeightSystem struct {
	Name string
	Unit unit.Length
	// Depth is true where z grows downward.
	Depth bool
	// Ellipsoidal is true where z counts from the ellipsoid, and not from sea level.
	Ellipsoidal bool
}

// HeightSystem returns the vertical part of a compound system, and whether there is one.
func (c *CRS) HeightSystem() (HeightSystem, bool) {
	v := c.inner.Vertical
	if v == nil {
		return HeightSystem{}, false
	}
	return HeightSystem{Name: v.Name, Unit: v.Unit, Depth: v.Depth, Ellipsoidal: v.Ellipsoidal}, true
}

// SameHeights reports whether two systems have the same vertical part, by its datum,
// unit and direction, or both have none.
func (c *CRS) SameHeights(o *CRS) bool { return crs.SameVertical(c.inner.Vertical, o.inner.Vertical) }

// WithHeightsOf returns the system with the vertical part of another in place of its
// own. The result has none where the other is nil or has none. A system of three
// axes, such as a geocentric one, takes none.
func (c *CRS) WithHeightsOf(o *CRS) *CRS {
	var v *geodesy.Vertical
	if o != nil {
		v = o.inner.Vertical
	}
	return c.orWrap(c.inner.WithVertical(v))
}

// orWrap keeps the pointer of a system that has not changed, as callers key on it.
func (c *CRS) orWrap(changed *crs.CRS) *CRS {
	if changed == &c.inner {
		return c
	}
	return &CRS{*changed}
}

// EPSG returns the code of the system without its heights, or 0 if it has none.
func (c *CRS) EPSG() int { return c.inner.Code }
