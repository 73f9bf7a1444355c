package engine

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/model"
)

var sideNames = [2]string{"source", "target"}

// stage returns what the model does between two systems.
func (m *Model) stage(source, target *CRS) (stage, error) {
	// From here on, the sides are the model's own.
	sides := [2]*CRS{source, target}
	if m.reversed {
		sides = [2]*CRS{target, source}
	}
	if m.kind == model.Calibration {
		return m.siteStage(sides)
	}
	s := stage{description: m.describe(), accuracyM: -1}
	if m.fit != nil {
		if err := m.fit.state.admits(sides, m.reversed); err != nil {
			return stage{}, err
		}
		if err := m.fit.checkDirection(); err != nil {
			return stage{}, err
		}
		s.accuracyM = m.fit.accuracyM()
	} else if err := modelSuits(m.kind, sides); err != nil {
		return stage{}, err
	}
	if !m.kind.OnGrid() {
		s.shift = m.shift()
		if m.fit == nil {
			s.warnings = m.turnWarnings(*s.shift)
		}
		return s, nil
	}
	grid, err := m.grid(sides)
	if err != nil {
		return stage{}, err
	}
	var planes [2]*geodesy.Conversion
	for i, keys := range planeKeys {
		geographic, given := sides[i].Kind() == Geographic, m.given(keys.lon) > 0
		switch {
		case geographic && !given:
			return stage{}, fmt.Errorf("the %s works on a grid, and %s is geographic; add %s and %s to its parameters, the origin of the Transverse Mercator (scale 1, no false origin) that they hold on, or use a projected system",
				m.title(), sides[i], keys.lon, keys.lat)
		case given && !geographic:
			return stage{}, fmt.Errorf("the parameters %s and %s project a geographic system, and %s is not one; remove them", keys.lon, keys.lat, sides[i])
		case given:
			planes[i] = planeAt(m.parameters[keys.lon], m.parameters[keys.lat])
		}
	}
	s.grid, s.before, s.after = grid, planes[0], planes[1]
	if m.reversed {
		s.before, s.after = s.after, s.before
	}
	if held := heldScale(m.kind, sides); held != 1 {
		s.description += "; the unit changes by the factor " + model.Number(held)
	}
	return s, nil
}

// turnWarnings tells of typed rotations that the small-angle matrix does not hold
// for. A fit has its own remark.
func (m *Model) turnWarnings(s geodesy.Shift) []string {
	turn := model.Length(s.RotationArcsec)
	if s.Method != geodesy.Helmert || turn <= smallAngleArcsec {
		return nil
	}
	return []string{fmt.Sprintf("the rotation is %.0f arc-seconds, and the %s holds for small angles only: its matrix stretches lengths by up to %.1f ppm; "+
		"check that rx, ry and rz are in arc-seconds, and use similarity if they were published for exact rotations",
		turn, m.title(), (math.Hypot(1, turn/3600*math.Pi/180)-1)*1e6)}
}

func planeAt(lonDeg, latDeg float64) *geodesy.Conversion {
	return &geodesy.Conversion{Method: geodesy.TransverseMercator, Lon0Deg: lonDeg, Lat0Deg: latDeg, K0: 1}
}

// modelSuits refuses systems in which a model has no meaning.
func modelSuits(kind model.Kind, sides [2]*CRS) error {
	for _, c := range sides {
		switch {
		case kind.OnGrid() && (c.Kind() == Geocentric || c.Kind() == Spherical):
			return fmt.Errorf("the %s model maps a plane, and %s has three dimensions; use a space model such as similarity", kind, c)
		case kind.NeedsEllipsoids() && c.Kind() == Local:
			return fmt.Errorf("the %s model works in latitude and longitude, which local coordinates lack; name both systems, or use helmert or similarity", kind)
		}
	}
	return nil
}

// heldScale is the scale of a model that has none to set: it keeps lengths, and
// so changes numbers where the units differ.
func heldScale(kind model.Kind, sides [2]*CRS) float64 {
	if kind != model.Shift && kind != model.Rigid || sides[0].Kind() == Local || sides[1].Kind() == Local {
		return 1
	}
	return sides[0].Unit().Metres / sides[1].Unit().Metres
}

func cassiniOf(source *CRS) (model.Cassini, error) {
	s := source.system
	if s.Kind != geodesy.Projected || s.Conversion.Method != geodesy.Cassini || s.Site != nil {
		return model.Cassini{}, fmt.Errorf("conformal_cassini corrects Cassini-Soldner eastings with their ellipsoid, and %s is not such a system; name the Cassini system, or remove conformal_cassini", source)
	}
	e := s.Datum.Ellipsoid
	return model.Cassini{Radius: math.Sqrt(e.AM*e.BM()) / s.Unit.Metres, FalseEasting: s.Conversion.FalseEastingM / s.Unit.Metres}, nil
}

func (m *Model) grid(sides [2]*CRS) (grid model.Grid, err error) {
	if m.fit != nil {
		sides = m.fit.state.systems
	}
	grid = model.NewGrid(m.kind, m.degree, m.parameters, heldScale(m.kind, sides))
	grid.Reversed = m.reversed
	if m.conformalCassini {
		grid.Cassini, err = cassiniOf(sides[0])
	}
	return grid, err
}

func (m *Model) shift() *geodesy.Shift {
	p := m.parameters
	s := &geodesy.Shift{
		TranslationM: [3]float64{p["tx"], p["ty"], p["tz"]}, RotationArcsec: [3]float64{p["rx"], p["ry"], p["rz"]},
		ScalePPM: p["ppm"], PivotM: [3]float64{p["px"], p["py"], p["pz"]}, PositionVector: m.positionVector, Reversed: m.reversed,
	}
	switch {
	case m.kind.ExactRotations():
		s.Method = geodesy.Similarity
	case m.kind == model.MolodenskyStandard:
		s.Method = geodesy.MolodenskyStandard
	case m.kind == model.MolodenskyAbridged:
		s.Method = geodesy.MolodenskyAbridged
	}
	return s
}

func (m *Model) siteStage(sides [2]*CRS) (stage, error) {
	if m.site == nil || m.site.system.Site == nil {
		return stage{}, errors.New("the calibration holds no calibrated site")
	}
	wgs84, err := LookupCRS("EPSG:4326")
	if err != nil {
		return stage{}, err
	}
	global, site := sides[0], sides[1]
	switch {
	case global.Kind() == Local || !sameDatum(global.system.Datum, wgs84.system.Datum):
		return stage{}, fmt.Errorf("a calibration runs from WGS 84 to its site, or with inverse: true from the site to WGS 84; here %s stands where a system on WGS 84 must", global)
	case site.Kind() == Local || site.Equal(m.site):
	case site.Kind() != Projected || math.Abs(site.Unit().Metres/m.site.Unit().Metres-1) > 1e-9:
		return stage{}, fmt.Errorf("the site %s is a grid in the unit %s, and %s is not; write local for the site's side of the job", m.site, m.site.Unit().Name, site)
	}
	return stage{description: "Site calibration " + m.site.String(), accuracyM: -1, site: &m.site.system, fromSite: m.reversed}, nil
}

// title names the model in a sentence.
func (m *Model) title() string { return modelTitle(m.kind, m.degree) }

func modelTitle(kind model.Kind, degree int) string {
	if degree > 0 {
		return fmt.Sprintf("%s model of degree %d", kind, degree)
	}
	return string(kind) + " model"
}

func (m *Model) describe() string {
	text := "The " + m.title()
	if m.reversed {
		text = "The inverse of the " + m.title()
	}
	if m.conformalCassini {
		text += ", on conformal Cassini eastings"
	}
	if m.kind.RotatesInSpace() {
		text += ", " + conventionName(m.positionVector) + " convention"
	}
	var values []string
	if m.fit != nil {
		text += ", fitted to " + countOf(len(m.fit.namesOf(isUsed)), "control point")
		if m.degree > 1 {
			return text
		}
	}
	for _, name := range m.names() {
		value, given := m.parameters[name]
		digits := model.Number(value)
		if m.fit != nil {
			var p Parameter
			p, given = m.fit.Parameters[name]
			digits = strconv.FormatFloat(p.Value+0, 'g', 11, 64)
		}
		if given {
			values = append(values, strings.TrimSpace(name+" "+digits+" "+fixedUnit(m.kind, name)))
		}
	}
	return text + ": " + strings.Join(values, ", ")
}

func conventionName(isPositionVector bool) string {
	if isPositionVector {
		return positionVector
	}
	return coordinateFrame
}

// fixedUnit returns the unit of a parameter, unless it follows the systems.
func fixedUnit(kind model.Kind, name string) string {
	switch {
	case name == "rotation", name == "skew", strings.HasSuffix(name, "lon0"), strings.HasSuffix(name, "lat0"):
		return "deg"
	case kind.OnGrid(), name == "ppm":
		return ""
	case name[0] == 'r':
		return "arcsec"
	}
	return "m"
}

func modelFormula(kind model.Kind, aboutPivot bool) (formula string) {
	switch kind {
	case model.Shift:
		return "X = tx + x, Y = ty + y"
	case model.Rigid:
		return "X = tx + x cos r + y sin r, Y = ty + y cos r - x sin r; the rotation r is added to bearings"
	case model.Conformal:
		return "X = tx + scale (x cos r + y sin r), Y = ty + scale (y cos r - x sin r); the rotation r is added to bearings"
	case model.Affine:
		formula = "X = a0 + a1 x + a2 y, Y = b0 + b1 x + b2 y"
	case model.Polynomial:
		formula = "X = a0 + a1 x + a2 y + a3 x² + a4 xy + a5 y² + ..., and Y likewise with b0, b1, ..."
	case model.ComplexPolynomial:
		formula = "X + iY = (a0 + i b0) + (a1 + i b1) z + (a2 + i b2) z² + ..., where z = x + iy"
	case model.Translation:
		return "X' = T + X"
	case model.Rigid3D:
		return "X' = T + R X, with exact rotations about X, then Y, then Z"
	case model.Similarity:
		return "X' = T + (1 + ppm/1e6) R X, with exact rotations about X, then Y, then Z"
	case model.MolodenskyBadekas:
		return "X' = T + P + (1 + ppm/1e6) R (X - P), with the small-angle matrix R"
	default:
		return "X' = T + (1 + ppm/1e6) R X, with the small-angle matrix R"
	}
	if aboutPivot {
		formula += "; x and y count from x0 and y0"
	}
	return formula
}
