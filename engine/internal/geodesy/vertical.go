package geodesy

import "geowatchd/engine/unit"

// Vertical is a system of heights or depths.
type Vertical struct {
	// Code is the EPSG code, or 0.
	Code  int
	Name  string
	Datum VerticalDatum
	Unit  unit.Length
	// Depth is true where z grows downward.
	Depth bool
	// Ellipsoidal is true where z counts from the ellipsoid of the horizontal
	// system. Datum is then empty.
	Ellipsoidal bool
	// Shift is ESRI's Vertical_Shift, in Unit. It is only carried from one .prj to the next.
	Shift float64
}

// VerticalDatum is the surface from which heights or depths count.
type VerticalDatum struct {
	// Code is the EPSG code, or 0.
	Code int
	Name string
}

// IsDepth reports whether there is a vertical system, and its z grows downward.
func (v *Vertical) IsDepth() bool { return v != nil && v.Depth }

// In returns the system of the same datum and direction in another unit.
func (v Vertical) In(u unit.Length) Vertical {
	if u == v.Unit {
		return v
	}
	v.Code, v.Shift, v.Unit = 0, v.Shift*v.Unit.Metres/u.Metres, u
	v.Name = v.Datum.Name
	if v.Ellipsoidal {
		v.Name = "ellipsoidal"
	}
	if v.Depth {
		v.Name += " depth"
	} else {
		v.Name += " height"
	}
	return v
}
