package crs

import (
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

// Describe returns a page of text with the system's definition, its area of use
// and the given list of the shifts from its datum.
func (c *CRS) Describe(shifts string) string {
	var page strings.Builder
	line := func(label, format string, args ...any) {
		fmt.Fprintf(&page, "  %-16s%s\n", label, fmt.Sprintf(format, args...))
	}
	s := c.System
	fmt.Fprintln(&page, c)
	if name := builtInName(s.Code); name != "" {
		line("also named", "%s", name)
	}
	for _, note := range c.Notes() {
		line("warning", "%s", note)
	}
	line("coordinates", "%s", c.axes())
	if s.Kind == geodesy.Local {
		return page.String()
	}
	if v := s.Vertical; v != nil {
		line("heights", "%s, in %s; never converted to another system of heights", v.Name, v.Unit.Name)
	}
	line("datum", "%s", s.Datum.Name)
	if e := s.Datum.Ellipsoid; e.F == 0 {
		line("ellipsoid", "%s: a sphere of radius %.12g m", e.Name, e.AM)
	} else {
		line("ellipsoid", "%s: a = %.12g m, 1/f = %.12g", e.Name, e.AM, 1/e.F)
	}
	if name, deg, _ := catalog.Meridian(s.Datum.MeridianDeg); deg != 0 {
		line("prime meridian", "%s", strings.TrimSpace(fmt.Sprintf("%s %.12g° east of Greenwich", name, deg)))
	}
	if s.Kind == geodesy.Projected {
		line("projection", "%s (%s)", s.Conversion.Method, s.Conversion.Method.Key())
	}
	for _, p := range parametersOf(s) {
		line(p.key, "%s", p)
	}
	if a := s.Area; a != nil {
		line("area of use", "%s: longitude %.6g to %.6g, latitude %.6g to %.6g", a.Name, a.WestDeg, a.EastDeg, a.SouthDeg, a.NorthDeg)
	}
	page.WriteString(shifts)
	if s.Datum.Code != 0 {
		fmt.Fprintf(&page, "\nFrom the EPSG Geodetic Parameter Dataset %s, owned by IOGP.\n", catalog.Version())
	}
	return page.String()
}

// parameter is one number of a system's definition, under its key in the config.
type parameter struct {
	key, unit string
	value     float64
}

func (p parameter) String() string { return fmt.Sprintf("%.13g%s", p.value, p.unit) }

func parametersOf(s geodesy.System) []parameter {
	v := s.Conversion
	var keys []string
	switch s.Kind {
	case geodesy.Projected:
		keys = append(v.Method.Parameters(), "lon0", "false_easting", "false_northing")
	case geodesy.Topocentric:
		keys = []string{"lat0", "lon0", "h0"}
	}
	return slices.DeleteFunc([]parameter{
		{"lat0", "°", v.Lat0Deg}, {"lon0", "°", v.Lon0Deg}, {"lat1", "°", v.Lat1Deg}, {"lat2", "°", v.Lat2Deg},
		{"azimuth", "°", v.AzimuthDeg}, {"skew", "°", v.SkewDeg}, {"k0", "", v.K0}, {"h0", " metre", v.H0M},
		{"false_easting", " " + s.Unit.Name, v.FalseEastingM / s.Unit.Metres}, {"false_northing", " " + s.Unit.Name, v.FalseNorthingM / s.Unit.Metres},
	}, func(p parameter) bool { return !slices.Contains(keys, p.key) })
}

func (c *CRS) axes() string {
	s := c.System
	switch s.Kind {
	case geodesy.Geographic:
		angle := map[float64]string{1: "degrees", 0.9: "grads"}[s.DegreesPerUnit]
		if angle == "" {
			angle = fmt.Sprintf("units of %g degrees", s.DegreesPerUnit)
		}
		return "x longitude, y latitude, in " + angle
	case geodesy.Geocentric:
		return "geocentric x, y, z, in " + s.Unit.Name
	case geodesy.Topocentric:
		return "x east, y north, z up from the origin, in " + s.Unit.Name
	case geodesy.Spherical:
		return "x longitude, y geocentric latitude, in degrees; z distance from the centre, in " + s.Unit.Name
	case geodesy.Projected:
		x, y, turned := "easting", "northing", s.Conversion.Method == geodesy.TransverseMercatorSouth
		if s.West || turned {
			x = "westing"
		}
		if s.South || turned {
			y = "southing"
		}
		return fmt.Sprintf("x %s, y %s, in %s", x, y, s.Unit.Name)
	}
	return "plain Cartesian numbers, with no datum and no unit"
}
