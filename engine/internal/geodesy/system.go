// Package geodesy holds the plain data that describes coordinate systems and the
// operations between them. The catalogue and the WKT reader make these values;
// the projections and the chain of steps compute with them.
package geodesy

import (
	"fmt"

	"geowatchd/engine/unit"
)

// Ellipsoid is a figure of the Earth. A sphere has F = 0.
type Ellipsoid struct {
	Name string
	// AM is the semi-major axis and F the flattening.
	AM, F float64
}

// WGS84 is the ellipsoid of GNSS.
var WGS84 = Ellipsoid{Name: "WGS 84", AM: 6378137, F: 1 / 298.257223563}

// E2 returns the square of the first eccentricity.
func (e Ellipsoid) E2() float64 { return e.F * (2 - e.F) }

// BM returns the semi-minor axis.
func (e Ellipsoid) BM() float64 { return e.AM * (1 - e.F) }

// Validate refuses what is no figure of the Earth: most often an axis in feet or
// kilometres, or a flattening in place of its inverse.
func (e Ellipsoid) Validate() error {
	if !(e.AM >= 6e6 && e.AM <= 7e6) {
		return fmt.Errorf("a semi-major axis of %.12g m is not the Earth's, which is about 6378000 m", e.AM)
	}
	if !(e.F >= 0 && e.F <= 0.01) {
		return fmt.Errorf("an inverse flattening of %.12g is not the Earth's, which is about 298", 1/e.F)
	}
	return nil
}

// Datum is a geodetic datum.
type Datum struct {
	// Code is the datum's EPSG code, or 0.
	Code      int
	Name      string
	Ellipsoid Ellipsoid
	// MeridianDeg is the prime meridian's longitude east of Greenwich.
	MeridianDeg float64
	// ToWGS84 is the shift that the definition itself brought, as TOWGS84 does.
	ToWGS84 *Shift
}

// Kind is the kind of a coordinate system.
type Kind uint8

// The kinds of system.
const (
	Local Kind = iota
	Geographic
	Geocentric
	Topocentric
	Projected
	// Spherical is longitude, geocentric latitude and distance from the centre.
	Spherical
)

// System is a coordinate system. Its first coordinate is the east-west one and
// its second the north-south one, whatever order a registry lists.
type System struct {
	// Code is the EPSG code, or 0.
	Code  int
	Name  string
	Kind  Kind
	Datum Datum
	// Conversion defines a Projected system, and a Topocentric one's origin.
	Conversion Conversion
	// Unit is that of lengths, heights included. It is the metre in a Geographic
	// system, and zero in a Local one.
	Unit unit.Length
	// DegreesPerUnit is the unit of angles in a Geographic or Spherical system.
	DegreesPerUnit float64
	// West and South flip an axis after the projection. A method that is Reversed
	// needs neither: its own formulas point that way.
	West, South bool
	// Area is the area of use; nil where none is known.
	Area *Area
	// Site follows the projection in a calibrated system.
	Site *SiteAdjustment
	// Vertical is the vertical part of a compound system, or nil.
	Vertical *Vertical
}

// Spatial reports whether z is a coordinate like x and y, and not a height.
func (s System) Spatial() bool {
	return s.Kind == Geocentric || s.Kind == Topocentric || s.Kind == Spherical
}

// Area is a box in degrees from Greenwich. West exceeds East across the 180th meridian.
type Area struct {
	Name                                 string
	WestDeg, SouthDeg, EastDeg, NorthDeg float64
	// Ring, if set, narrows the box in the tests that a chain makes of points.
	Ring *Ring
}

// Ring is the places whose distance from a centre, in degrees of arc, lies between two limits.
type Ring struct {
	LonDeg, LatDeg     float64
	InnerDeg, OuterDeg float64
}

// Contains reports whether the box holds a point with a longitude in [-180, 180].
func (a Area) Contains(lonDeg, latDeg float64) bool {
	if !(latDeg >= a.SouthDeg && latDeg <= a.NorthDeg) {
		return false
	}
	if a.WestDeg > a.EastDeg {
		return lonDeg >= a.WestDeg || lonDeg <= a.EastDeg
	}
	return lonDeg >= a.WestDeg && lonDeg <= a.EastDeg
}

// SiteAdjustment is the plane part of a site calibration. See engine.Site.
type SiteAdjustment struct {
	OriginEastM, OriginNorthM, ShiftEastM, ShiftNorthM float64
	RotationDeg, Scale                                 float64

	SlopeOriginEastM, SlopeOriginNorthM float64
	HeightShiftM, SlopeEast, SlopeNorth float64
	// Geoid names a geoid model that the elevations need and we lack.
	Geoid string
}

// MovesPlane reports whether there is an adjustment, and it changes x or y.
func (s *SiteAdjustment) MovesPlane() bool {
	return s != nil && (s.ShiftEastM != 0 || s.ShiftNorthM != 0 || s.RotationDeg != 0 || s.Scale != 1 && s.Scale != 0)
}
