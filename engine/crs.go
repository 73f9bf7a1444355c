package engine

import (
	"fmt"
	"slices"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// CRS is an immutable coordinate reference system. In every system x is the
// easting or longitude and y the northing or latitude, in the system's own unit.
type CRS struct {
	system geodesy.System
	// unlike says how a .prj differs from the registered system whose name or code it bears.
	unlike string
	// doubt says where other programs read its .prj differently.
	doubt string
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

// String returns the code, if there is one, and the name. A borrowed name comes
// with what tells the system from its owner.
func (c *CRS) String() string {
	switch {
	case c.system.Code != 0:
		return fmt.Sprintf("EPSG:%d (%s)", c.system.Code, c.system.Name)
	case c.unlike != "":
		return fmt.Sprintf("%s (with %s)", c.system.Name, c.unlike)
	}
	return c.system.Name
}

// systemWarnings returns what a user should know of the two systems themselves:
// in general, and where the data has heights, which are treated as given.
func systemWarnings(source, target *CRS, heights Heights) (general, ofHeights []string) {
	return slices.Compact(slices.Concat(source.notes(), target.notes())), heightSystemWarnings(source, target, heights)
}

// notes returns the reasons to doubt that the system is the one meant.
func (c *CRS) notes() (notes []string) {
	if note := c.deprecation(); note != "" {
		notes = append(notes, note)
	}
	if c.unlike != "" {
		notes = append(notes, fmt.Sprintf("the .prj of %s bears the name or code of a registered system, but has %s; "+
			"its own numbers are used, so check that they are meant", c.system.Name, c.unlike))
	}
	if c.doubt != "" {
		notes = append(notes, fmt.Sprintf("in the .prj of %s, %s", c.system.Name, c.doubt))
	}
	return notes
}

// deprecation says that EPSG has withdrawn the system's code, or is "".
func (c *CRS) deprecation() string {
	entry, _ := catalog.Find(c.system.Code)
	code, deprecated := entry.Deprecated()
	if !deprecated {
		return ""
	}
	note := fmt.Sprintf("%s is deprecated, which often means that its definition had a mistake", c)
	if successor, ok := catalog.Find(code); ok {
		note += fmt.Sprintf("; EPSG replaced it with EPSG:%d (%s)", code, successor.Name())
	}
	return note
}
