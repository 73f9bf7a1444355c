package op

import (
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
)

// conversion takes a system's coordinates onto the Earth or, unless it is reading, the other way.
type conversion struct {
	system  geodesy.System
	reading bool
	heights Heights
}

func (c conversion) Build(b *chain.Builder) {
	if c.reading {
		b.Read(c.system)
		b.Check(c.system.Area, chain.SourceArea)
	} else {
		b.Write(c.system)
	}
}

func (c conversion) Inverse() Op { return conversion{c.system, !c.reading, c.heights} }

func (c conversion) Facts() Facts { return Facts{Words: systemSteps(c.system, c.reading, c.heights)} }

// systemSteps describes the way from latitude and longitude into a system or, when reading, out of it.
func systemSteps(s geodesy.System, reading bool, heights Heights) []string {
	c := s.Conversion
	var into, how string
	switch s.Kind {
	case geodesy.Local:
		return nil
	case geodesy.Geographic:
		if s.DegreesPerUnit == 1 && s.Datum.MeridianDeg == 0 {
			return nil
		}
		into, how = s.Name, fmt.Sprintf("angles in units of %.12g°, ", s.DegreesPerUnit)
	case geodesy.Projected:
		into, how = s.Name, projection.Describe(c)+", "
	case geodesy.Geocentric:
		into = "geocentric X, Y and Z"
	case geodesy.Spherical:
		into = "longitude, geocentric latitude and radius"
	case geodesy.Topocentric:
		into = "east, north and up"
		how = fmt.Sprintf("origin at latitude %.12g°, longitude %.12g°, height %.12g m, ", c.Lat0Deg, c.Lon0Deg, c.H0M)
	}
	how += frameWords(s)
	steps := []string{fmt.Sprintf("Latitude and longitude to %s: %s", into, how)}
	if reading {
		steps[0] = fmt.Sprintf("From %s to latitude and longitude: %s", into, how)
	}
	if s.Site != nil {
		steps = append(steps, siteSteps(*s.Site, reading, heights)...)
	}
	if reading {
		slices.Reverse(steps)
	}
	return steps
}

// frameWords gives a system's ellipsoid, and whatever is unusual in its meridian, unit and axes.
func frameWords(s geodesy.System) string {
	e := s.Datum.Ellipsoid
	words := fmt.Sprintf("on a sphere of radius %.12g m", e.AM)
	if e.F != 0 {
		words = fmt.Sprintf("on the ellipsoid %s(a %.12g m, 1/f %.12g)", strings.TrimLeft(e.Name+" ", " "), e.AM, 1/e.F)
	}
	if s.Datum.MeridianDeg != 0 {
		words += fmt.Sprintf("; longitudes from a meridian %.12g° east of Greenwich", s.Datum.MeridianDeg)
	}
	if s.Unit.Metres != 1 {
		words += fmt.Sprintf("; 1 %s = %.12g m", s.Unit.Name, s.Unit.Metres)
	}
	if s.West {
		words += "; x grows westward"
	}
	if s.South {
		words += "; y grows southward"
	}
	return words
}

func siteSteps(s geodesy.SiteAdjustment, reading bool, heights Heights) []string {
	verb := "Apply"
	if reading {
		verb = "Undo"
	}
	var steps []string
	if s.MovesPlane() {
		steps = append(steps, fmt.Sprintf(
			"%s the site's horizontal adjustment: scale %.12g and %.12g° added to bearings about E %.4f m, N %.4f m, then a shift of E %.4f m, N %.4f m",
			verb, s.Scale, s.RotationDeg, s.OriginEastM, s.OriginNorthM, s.ShiftEastM, s.ShiftNorthM))
	}
	if heights.CarriesZ() && (s.HeightShiftM != 0 || s.SlopeEast != 0 || s.SlopeNorth != 0) {
		steps = append(steps, fmt.Sprintf(
			"%s the site's vertical adjustment: %.4f m at E %.4f m, N %.4f m, sloping %.6g ppm east and %.6g ppm north",
			verb, s.HeightShiftM, s.SlopeOriginEastM, s.SlopeOriginNorthM, s.SlopeEast*1e6, s.SlopeNorth*1e6))
	}
	return steps
}
