package crs

import (
	"cmp"
	"math"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
)

// How far from its origin a projection is of use, in degrees of arc. Each limit is
// wider than EPSG allows to all but a few of its own systems.
const (
	// A transverse cylinder stretches lengths by 1.2 % at 9°, or 1,000 km.
	reachFromMeridianDeg   = 9
	reachAlongMeridianDeg  = 35
	reachFromParallelsDeg  = 15
	reachAlongParallelsDeg = 70
	reachFromCentreDeg     = 15
	reachOfKrovakDeg       = 5
	// Equal-area and polar maps are made for a continent or more.
	reachOfContinentDeg = 60
)

// WithReach narrows the area of use of an unregistered projected system, which may
// have none, to where its projection makes sense. Mercator's does everywhere, and
// the projections of one region end by themselves.
func WithReach(s geodesy.System) geodesy.System {
	if s.Kind != geodesy.Projected || s.Code != 0 {
		return s
	}
	c, _, _ := projection.Plain(s.Datum.Ellipsoid, s.Conversion)
	reach := geodesy.World
	lon0Deg := c.Lon0Deg + s.Datum.MeridianDeg
	box := func(halfWidthDeg, southDeg, northDeg float64) geodesy.Area {
		return geodesy.Area{WestDeg: math.Remainder(lon0Deg-halfWidthDeg, 360), EastDeg: math.Remainder(lon0Deg+halfWidthDeg, 360), SouthDeg: max(southDeg, -90), NorthDeg: min(northDeg, 90)}
	}
	var ring *geodesy.Ring
	switch c.Method.Family() {
	case geodesy.TransverseMercator, geodesy.Cassini:
		ring = &geodesy.Ring{LonDeg: lon0Deg + 90, InnerDeg: 90 - reachFromMeridianDeg, OuterDeg: 90 + reachFromMeridianDeg}
		// Northings that count from about the equator or a pole say nothing of where the grid is used.
		if reach = box(90, -90, 90); math.Abs(math.Remainder(c.Lat0Deg, 90)) > 1 {
			reach = box(90, c.Lat0Deg-reachAlongMeridianDeg, c.Lat0Deg+reachAlongMeridianDeg)
		}
	case geodesy.LambertConic1SP, geodesy.Albers, geodesy.LambertNearConformal:
		southDeg, northDeg := min(c.Lat1Deg, c.Lat2Deg), max(c.Lat1Deg, c.Lat2Deg)
		if c.Method == geodesy.LambertConic1SP || c.Method == geodesy.LambertNearConformal {
			southDeg, northDeg = c.Lat0Deg, c.Lat0Deg
		}
		reach = box(reachAlongParallelsDeg, southDeg-reachFromParallelsDeg, northDeg+reachFromParallelsDeg)
	case geodesy.ObliqueStereographic, geodesy.HotineA, geodesy.Bonne:
		ring = &geodesy.Ring{LonDeg: lon0Deg, LatDeg: c.Lat0Deg, OuterDeg: reachFromCentreDeg}
	case geodesy.LambertAzimuthal, geodesy.AzimuthalEquidistant:
		ring = &geodesy.Ring{LonDeg: lon0Deg, LatDeg: c.Lat0Deg, OuterDeg: reachOfContinentDeg}
	case geodesy.KrovakNorth, geodesy.KrovakModifiedNorth:
		centreLon, centreLat := c.Centre()
		ring = &geodesy.Ring{LonDeg: centreLon + s.Datum.MeridianDeg, LatDeg: centreLat, OuterDeg: reachOfKrovakDeg}
	case geodesy.PolarStereographicA:
		ring = &geodesy.Ring{LatDeg: math.Copysign(90, cmp.Or(c.Lat1Deg, c.Lat0Deg)), OuterDeg: reachOfContinentDeg}
	default:
		return s
	}
	if s.Area != nil {
		if shared, ok := reach.Intersect(*s.Area); ok {
			reach = shared
		} else {
			reach = *s.Area
		}
	}
	reach.Ring = ring
	s.Area = &reach
	return s
}
