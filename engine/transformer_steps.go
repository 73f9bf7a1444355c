package engine

import (
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
)

// describe returns the steps in words.
func (p *plan) describe(heights Heights) []string {
	var steps []string
	switch {
	case p.identical:
		steps = append(p.datumSteps(), "No change to x and y: both systems give a point the same coordinates")
		if heights == HeightsEllipsoidal {
			heights = HeightsKeep
		}
	case p.stage.grid != nil:
		if c := p.stage.before; c != nil {
			steps = systemSteps(planeOf(p.source, *c), false, heights)
		}
		steps = append(steps, p.stage.description)
		if c := p.stage.after; c != nil {
			steps = append(steps, systemSteps(planeOf(p.target, *c), true, heights)...)
		}
	default:
		steps = slices.Concat(systemSteps(p.source, true, heights), p.datumSteps(), systemSteps(p.target, false, heights))
	}
	return append(steps, p.heightStep(heights))
}

func (p *plan) datumSteps() []string {
	var steps []string
	switch {
	case p.route.unshifted:
		steps = append(steps, fmt.Sprintf("No datum shift: latitude and longitude on %s are taken as they are on %s; accuracy unknown",
			p.source.Datum.Name, p.target.Datum.Name))
	case p.stage.site != nil:
		steps = append(steps, p.stage.description, "Datum shift of the calibration: "+shiftWords(*p.stage.shift))
	case p.stage.shift != nil:
		steps = append(steps, p.stage.description)
	}
	for _, op := range p.route.operations {
		name, accuracy := op.Name, "unknown"
		if op.Code != 0 {
			name = fmt.Sprintf("EPSG:%d, %s", op.Code, op.Name)
		}
		if op.AccuracyM >= 0 {
			accuracy = fmt.Sprintf("%g m", op.AccuracyM)
		}
		steps = append(steps, fmt.Sprintf("Datum shift from %s to %s by %s: %s; accuracy %s",
			op.From.Name, op.To.Name, name, shiftWords(op.Shift), accuracy))
	}
	return steps
}

// shiftWords gives a shift's formula and its parameters as published.
func shiftWords(s geodesy.Shift) string {
	if s.Method == geodesy.Helmert && s.TranslationM == [3]float64{} && s.RotationArcsec == [3]float64{} && s.ScalePPM == 0 {
		return "a null shift, which moves no point in space"
	}
	three := func(prefix string, v [3]float64, unit string) string {
		return fmt.Sprintf("%[1]sx %.12[2]g%[5]s, %[1]sy %.12[3]g%[5]s, %[1]sz %.12[4]g%[5]s", prefix, v[0], v[1], v[2], unit)
	}
	formula, parts := "geocentric translation", []string{three("t", s.TranslationM, " m")}
	if s.RotationArcsec != [3]float64{} || s.ScalePPM != 0 {
		formula = "7-parameter Helmert"
		if s.Method == geodesy.Similarity {
			formula = "similarity with exact rotations"
		}
		parts = append(parts, three("r", s.RotationArcsec, `"`), fmt.Sprintf("scale %.12g ppm", s.ScalePPM))
		if s.PivotM != [3]float64{} {
			formula, parts = "Molodensky-Badekas", append(parts, "pivot "+three("p", s.PivotM, " m"))
		}
		if s.PositionVector {
			formula += ", position-vector convention"
		} else {
			formula += ", coordinate-frame convention"
		}
	}
	switch s.Method {
	case geodesy.MolodenskyStandard:
		formula = "standard Molodensky"
	case geodesy.MolodenskyAbridged:
		formula = "abridged Molodensky"
	}
	switch {
	case s.Reversed && s.TransposedInverse && s.RotationArcsec != [3]float64{}:
		formula = "reverse, by the transposed matrix, of the " + formula
	case s.Reversed:
		formula = "exact inverse of the " + formula
	}
	return formula + " (" + strings.Join(parts, ", ") + ")"
}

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
	if heights == HeightsEllipsoidal && (s.HeightShiftM != 0 || s.SlopeEast != 0 || s.SlopeNorth != 0) {
		steps = append(steps, fmt.Sprintf(
			"%s the site's vertical adjustment: %.4f m at E %.4f m, N %.4f m, sloping %.6g ppm east and %.6g ppm north",
			verb, s.HeightShiftM, s.SlopeOriginEastM, s.SlopeOriginNorthM, s.SlopeEast*1e6, s.SlopeNorth*1e6))
	}
	return steps
}

func (p *plan) heightStep(heights Heights) string {
	switch {
	case heights == HeightsEllipsoidal:
		return "Heights: z is carried through every step, and is not corrected for the geoid"
	case heights == HeightsScale && p.source.Unit != p.target.Unit:
		return fmt.Sprintf("Heights: converted from %s to %s, and otherwise unchanged", p.source.Unit.Name, p.target.Unit.Name)
	}
	return "Heights: copied as they are"
}
