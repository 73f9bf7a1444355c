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
	var p page
	s := c.System
	fmt.Fprintln(&p, c.Title())
	if name := builtInName(s.Code); name != "" {
		p.line("also named", "%s", name)
	}
	for _, note := range c.Notes() {
		p.line("warning", "%s", note)
	}
	if s.Vertical != nil {
		p.line("horizontal", "%s", c)
	}
	p.line("coordinates", "%s", c.axes())
	if v := s.Vertical; v != nil {
		p.line("heights", "%s: z %s", verticalTitle(*v), verticalWords(*v))
	}
	if s.Kind == geodesy.Local {
		return p.String()
	}
	p.line("datum", "%s", s.Datum.Name)
	if e := s.Datum.Ellipsoid; e.F == 0 {
		p.line("ellipsoid", "%s: a sphere of radius %.12g m", e.Name, e.AM)
	} else {
		p.line("ellipsoid", "%s: a = %.12g m, 1/f = %.12g", e.Name, e.AM, 1/e.F)
	}
	if name, deg, _ := catalog.Meridian(s.Datum.MeridianDeg); deg != 0 {
		p.line("prime meridian", "%s", strings.TrimSpace(fmt.Sprintf("%s %.12g° east of Greenwich", name, deg)))
	}
	if s.Kind == geodesy.Projected {
		p.line("projection", "%s (%s)", s.Conversion.Method, s.Conversion.Method.Key())
	}
	for _, value := range parametersOf(s) {
		p.line(value.key, "%s", value)
	}
	p.area(s.Area)
	p.WriteString(shifts)
	if s.Datum.Code != 0 {
		p.credit()
	}
	return p.String()
}

// page is a description, as lines of a label and a text.
type page struct{ strings.Builder }

func (p *page) line(label, format string, args ...any) {
	fmt.Fprintf(p, "  %-16s%s\n", label, fmt.Sprintf(format, args...))
}

func (p *page) area(a *geodesy.Area) {
	if a != nil {
		p.line("area of use", "%s: longitude %.6g to %.6g, latitude %.6g to %.6g", a.Name, a.WestDeg, a.EastDeg, a.SouthDeg, a.NorthDeg)
	}
}

func (p *page) credit() {
	fmt.Fprintf(p, "\nFrom the EPSG Geodetic Parameter Dataset %s, owned by IOGP.\n", catalog.Version())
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
		x, y := "easting", "northing"
		west, south := c.Reversed()
		if west {
			x = "westing"
		}
		if south {
			y = "southing"
		}
		return fmt.Sprintf("x %s, y %s, in %s", x, y, s.Unit.Name)
	}
	return "plain Cartesian numbers, with no datum and no unit"
}
