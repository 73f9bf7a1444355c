package engine

import "geowatchd/engine/internal/crs"

// Definition is a coordinate system of one's own. A nil or zero field is not given.
type Definition struct {
	Name string
	// Projection is "geographic", "geocentric", "topocentric", "spherical", "utm",
	// or a map projection such as "tm" or "cassini".
	Projection string
	// Ellipsoid is a name such as "clarke-1858". Unit is one that unit.Parse
	// knows, or for a geographic system "degree" or "grad".
	Ellipsoid, Unit string
	// SemiMajorM and one of the other two stand in place of Ellipsoid.
	SemiMajorM, SemiMinorM, InverseFlattening float64
	// Base stands in place of any ellipsoid: the system shares its datum, prime
	// meridian and area of use. Without it, the system shares a datum with those
	// of one's own on the same ellipsoid, and with no registered one.
	Base *CRS

	Lat0Deg, Lon0Deg, Lat1Deg, Lat2Deg, AzimuthDeg, SkewDeg, K0, H0M *float64
	// FalseEasting and FalseNorthing are in Unit.
	FalseEasting, FalseNorthing *float64
	Zone                        int
	South                       bool
}

// NewCRS returns a system of one's own. An error is a *KeyError.
func NewCRS(d Definition) (*CRS, error) {
	return wrapCRS(crs.New(crs.Definition{
		Name: d.Name, Projection: d.Projection, Ellipsoid: d.Ellipsoid, Unit: d.Unit, Base: d.Base.unwrap(),
		SemiMajorM: d.SemiMajorM, SemiMinorM: d.SemiMinorM, InverseFlattening: d.InverseFlattening,
		Lat0Deg: d.Lat0Deg, Lon0Deg: d.Lon0Deg, Lat1Deg: d.Lat1Deg, Lat2Deg: d.Lat2Deg,
		AzimuthDeg: d.AzimuthDeg, SkewDeg: d.SkewDeg, K0: d.K0, H0M: d.H0M,
		FalseEasting: d.FalseEasting, FalseNorthing: d.FalseNorthing, Zone: d.Zone, South: d.South,
	}))
}
