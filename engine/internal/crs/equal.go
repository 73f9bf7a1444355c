package crs

import (
	"math"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

const (
	// SameEllipsoidM passes an inverse flattening printed to five decimals. It also
	// joins GRS 1980 and WGS 84, whose polar axes are 0.1 mm apart.
	SameEllipsoidM = 1e-3
	// samePointM is how far apart two spellings of one grid may put a point.
	samePointM = 0.01
)

// SameDatum reports whether latitudes and longitudes carry over with no shift. The
// prime meridian is no part of that. A registered datum is never the same as one
// that only has its ellipsoid.
func SameDatum(a, b geodesy.Datum) bool {
	switch {
	case a.Code != 0 || b.Code != 0:
		return a.Code == b.Code || catalog.Frame(a.Code) == catalog.Frame(b.Code)
	case !a.Ellipsoid.Within(b.Ellipsoid, SameEllipsoidM):
		return false
	case a.ToWGS84 != nil && b.ToWGS84 != nil:
		return SameShift(*a.ToWGS84, *b.ToWGS84)
	case a.Unnamed() || b.Unnamed():
		return a.Unnamed() && b.Unnamed() && a.ToWGS84 == b.ToWGS84
	}
	return geodesy.FoldDatum(a.Name) == geodesy.FoldDatum(b.Name)
}

// SameShift allows each parameter about half a millimetre on the ground.
func SameShift(a, b geodesy.Shift) bool {
	p, okA := a.Seven()
	q, okB := b.Seven()
	for i, tolerance := range [7]float64{5e-4, 5e-4, 5e-4, 2e-5, 2e-5, 2e-5, 1e-4} {
		if math.Abs(p[i]-q[i]) > tolerance {
			return a == b
		}
	}
	return okA && okB || a == b
}

// Equal reports whether two systems give a place the same coordinates, by their
// datum, method, parameters and unit. Names, the rounding of printed parameters
// and the choice between equivalent forms of one projection make no difference.
// Systems of heights count where both have one.
func (c *CRS) Equal(o *CRS) bool {
	if c == nil || o == nil {
		return c == o
	}
	sameHeights := c.Vertical == nil || o.Vertical == nil || SameVertical(c.Vertical, o.Vertical)
	return sameHeights && SameDatum(c.Datum, o.Datum) && c.SameCoordinates(o)
}

// Admits reports whether data that declares a system may be read as c. It is
// Equal, except that a datum with no identity, such as that of a system defined by
// its ellipsoid alone, contradicts no other on that ellipsoid, and that heights play no part.
func (c *CRS) Admits(declared *CRS) bool {
	if c == nil || declared == nil {
		return c == declared
	}
	entry, _ := catalog.Find(c.Code)
	if moved := entry.MovedTo(); SameDatum(c.Datum, declared.Datum) || moved != 0 && moved == declared.Datum.Code {
		return c.SameCoordinates(declared)
	}
	anonymous := func(s geodesy.System) bool { return s.Datum.Unnamed() || s.Datum.Code == 0 && s.Site != nil }
	return (anonymous(c.System) || anonymous(declared.System)) &&
		c.Datum.Ellipsoid.Within(declared.Datum.Ellipsoid, printedEllipsoidM) && c.SameCoordinates(declared)
}

// SameCoordinates is Equal but for the datum.
func (c *CRS) SameCoordinates(o *CRS) bool {
	a, b := c.System, o.System
	sameUnit := math.Abs(a.Unit.Metres-b.Unit.Metres) <= 1e-9*a.Unit.Metres
	switch {
	case a.Kind != b.Kind || a.DegreesPerUnit != b.DegreesPerUnit:
		return false
	case a.Kind == geodesy.Geographic:
		return a.Datum.MeridianDeg == b.Datum.MeridianDeg
	case !sameUnit:
		return false
	case a.Kind == geodesy.Projected:
		return samePlane(a.Site, b.Site) && a.Conversion.Method.Family() == b.Conversion.Method.Family() &&
			(roundedFrom(a, b) || roundedFrom(b, a) || ApartM(a, b) <= samePointM)
	}
	return a.Conversion == b.Conversion && (a.Kind == geodesy.Geocentric || a.Datum.MeridianDeg == b.Datum.MeridianDeg)
}

func samePlane(a, b *geodesy.SiteAdjustment) bool {
	if !a.MovesPlane() || !b.MovesPlane() {
		return a.MovesPlane() == b.MovesPlane()
	}
	plane := func(s *geodesy.SiteAdjustment) [6]float64 {
		return [6]float64{s.OriginEastM, s.OriginNorthM, s.ShiftEastM, s.ShiftNorthM, s.RotationDeg, s.Scale}
	}
	return plane(a) == plane(b)
}

// roundedFrom reports whether one grid is the other with its parameters printed
// short: angles and scale to six decimals or more, lengths to two or more.
func roundedFrom(printed, exact geodesy.System) bool {
	p, e, metres := printed.Conversion, exact.Conversion, exact.Unit.Metres
	for _, pair := range [][2]float64{
		{p.Lat0Deg, e.Lat0Deg}, {p.Lon0Deg, e.Lon0Deg}, {p.Lat1Deg, e.Lat1Deg}, {p.Lat2Deg, e.Lat2Deg},
		{p.AzimuthDeg, e.AzimuthDeg}, {p.SkewDeg, e.SkewDeg}, {p.K0, e.K0},
	} {
		if !geodesy.Rounds(pair[0], pair[1], 6) {
			return false
		}
	}
	return p.Method == e.Method && printed.West == exact.West && printed.South == exact.South &&
		printed.Datum.MeridianDeg == exact.Datum.MeridianDeg &&
		geodesy.Rounds(p.H0M/metres, e.H0M/metres, 2) &&
		geodesy.Rounds(p.FalseEastingM/metres, e.FalseEastingM/metres, 2) &&
		geodesy.Rounds(p.FalseNorthingM/metres, e.FalseNorthingM/metres, 2)
}

// ApartM returns how far apart two grids put the same places, on one
// ellipsoid. It tries the surroundings of both origins, and both areas of use.
func ApartM(a, b geodesy.System) float64 {
	const reachDeg, largestAreaDeg2 = 2, 2000
	b.Datum.Ellipsoid, a.Site, b.Site = a.Datum.Ellipsoid, nil, nil
	var lon, lat []float64
	for _, s := range []geodesy.System{a, b} {
		centreLon, centreLat := s.Conversion.Centre()
		centreLon, centreLat = centreLon+s.Datum.MeridianDeg, max(-85, min(85, centreLat))
		lon = append(lon, centreLon-reachDeg, centreLon+reachDeg, centreLon+reachDeg)
		lat = append(lat, centreLat-reachDeg, centreLat-reachDeg, centreLat+reachDeg)
		if area := s.Area; area != nil && area.SizeDeg2() < largestAreaDeg2 {
			lon, lat = append(lon, area.WestDeg, area.EastDeg), append(lat, area.SouthDeg, area.NorthDeg)
		}
	}
	x, y := append([]float64(nil), lon...), append([]float64(nil), lat...)
	(&CRS{System: a}).FromGeographic(x, y, nil)
	(&CRS{System: b}).FromGeographic(lon, lat, nil)
	farthest, compared := 0.0, false
	for i := range x {
		if math.IsNaN(x[i]) != math.IsNaN(lon[i]) {
			return math.Inf(1)
		}
		if !math.IsNaN(x[i]) {
			farthest, compared = max(farthest, math.Hypot(x[i]-lon[i], y[i]-lat[i])), true
		}
	}
	if !compared {
		return math.Inf(1)
	}
	return farthest * a.Unit.Metres
}
