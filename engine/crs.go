package engine

import (
	"fmt"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// CRS is an immutable coordinate reference system. In every system x is the
// easting or longitude and y the northing or latitude, in the system's own unit.
type CRS struct {
	system geodesy.System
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
func (c *CRS) Kind() Kind { return Kind(c.system.Kind) }

// Unit returns the unit of lengths, heights included. A Local system has none.
func (c *CRS) Unit() unit.Length { return c.system.Unit }

// DegreesPerUnit returns the unit of x and y where they are angles, and else 0.
func (c *CRS) DegreesPerUnit() float64 { return c.system.DegreesPerUnit }

// String returns the code, if there is one, and the name.
func (c *CRS) String() string {
	if c.system.Code == 0 {
		return c.system.Name
	}
	return fmt.Sprintf("EPSG:%d (%s)", c.system.Code, c.system.Name)
}
