// Package crs makes coordinate systems, from a code, a .prj file, a definition or a
// site calibration, and says which of them are the same. It knows nothing of the
// ways from one datum to another.
package crs

import (
	"fmt"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

// CRS is a coordinate system, with what its definition leaves in doubt. It is not
// changed once it is made.
type CRS struct {
	geodesy.System
	// Unlike says how a .prj differs from the registered system whose name or code it bears.
	Unlike string
	// doubt says where other programs read its .prj differently.
	doubt string
}

// String returns the code, if there is one, and the name. A borrowed name comes
// with what tells the system from its owner.
func (c *CRS) String() string {
	switch {
	case c.Code != 0:
		return fmt.Sprintf("EPSG:%d (%s)", c.Code, c.Name)
	case c.Unlike != "":
		return fmt.Sprintf("%s (with %s)", c.Name, c.Unlike)
	}
	return c.Name
}

// Reversed reports whether x is a westing, and whether y is a southing.
func (c *CRS) Reversed() (west, south bool) {
	west, south = c.Conversion.Method.Reversed()
	return c.West != west, c.South != south
}

// Notes returns the reasons to doubt that the system is the one meant.
func (c *CRS) Notes() (notes []string) {
	if note := c.Deprecation(); note != "" {
		notes = append(notes, note)
	}
	if v := c.Vertical; v != nil {
		if note := deprecation(v.Code, verticalTitle(*v)); note != "" {
			notes = append(notes, note)
		}
	}
	if c.Unlike != "" {
		notes = append(notes, fmt.Sprintf("the .prj of %s bears the name or code of a registered system, but has %s; "+
			"its own numbers are used, so check that they are meant", c.Name, c.Unlike))
	}
	if c.doubt != "" {
		notes = append(notes, fmt.Sprintf("in the .prj of %s, %s", c.Name, c.doubt))
	}
	return notes
}

// Deprecation says that EPSG has withdrawn the system's code, or is "".
func (c *CRS) Deprecation() string { return deprecation(c.Code, c.String()) }

func deprecation(own int, title string) string {
	entry, _ := catalog.Find(own)
	code, deprecated := entry.Deprecated()
	if !deprecated {
		return ""
	}
	note := fmt.Sprintf("%s is deprecated, which often means that its definition had a mistake", title)
	if successor, ok := catalog.Find(code); ok {
		note += fmt.Sprintf("; EPSG replaced it with EPSG:%d (%s)", code, successor.Name())
	}
	return note
}

// WithVertical returns the system with another vertical part, or none. A system of three axes takes none.
func (c *CRS) WithVertical(v *geodesy.Vertical) *CRS {
	if v == c.Vertical || c.Spatial() {
		return c
	}
	compound := *c
	compound.Vertical = v
	return &compound
}

// Successor returns the current system that EPSG has put in place of a withdrawn one, or nil.
func (c *CRS) Successor() (next *CRS) {
	entry, _ := catalog.Find(c.Code)
	for code, withdrawn := entry.Deprecated(); withdrawn; code, withdrawn = entry.Deprecated() {
		var found bool
		if entry, found = catalog.Find(code); !found {
			return nil
		}
		next, _ = OfEntry(entry) // One that cannot be used is none.
	}
	return next
}
