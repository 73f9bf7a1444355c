package model

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// SmallAngleArcsec is the rotation up to which the small-angle matrix is trusted.
// It then stretches lengths by 0.1 ppm.
const SmallAngleArcsec = 100

// Between returns what the model does from one system to another.
func (m *Model) Between(source, target *crs.CRS) (op.Transformation, error) {
	if m.kind == "" {
		return op.Transformation{}, errors.New("the model is empty; take one from NewModel, Calibration or a fit")
	}
	if !m.reversed {
		return m.forward([2]*crs.CRS{source, target})
	}
	t, err := m.forward([2]*crs.CRS{target, source})
	return t.Inverse(), err
}

// forward is Between in the direction in which the model was typed or fitted.
func (m *Model) forward(sides [2]*crs.CRS) (t op.Transformation, err error) {
	if m.kind == Calibration {
		return m.calibration(sides)
	}
	stated := op.Stated{AccuracyM: -1, Words: m.describe("The "), InverseWords: m.describe("The inverse of the ")}
	if m.fit != nil {
		stated.AccuracyM, err = m.fit.AccuracyM, m.admits(sides)
	} else {
		err = Suits(m.kind, sides)
	}
	if err != nil {
		return t, err
	}
	t.Source, t.Target = crs.WithReach(sides[0].System), crs.WithReach(sides[1].System)
	if m.kind.InPlane() {
		plane, err := m.plane(sides, stated)
		plane.From, plane.To = t.Source, t.Target
		t.Ops = op.List{plane}
		return t, err
	}
	shift := m.shift()
	if m.fit == nil {
		stated.Warnings = m.turnWarnings(shift)
	}
	t.Ops = op.List{op.Shift{Stated: stated, Shift: shift, From: t.Source.Datum.Ellipsoid, To: t.Target.Datum.Ellipsoid}}
	return t, nil
}

func (m *Model) plane(sides [2]*crs.CRS, stated op.Stated) (p op.Plane, err error) {
	// A fit keeps the units and the Cassini projection of its control, where the job's systems are local.
	own := sides
	if m.fit != nil {
		own = m.fit.Systems
	}
	forward := NewPlaneMap(m.kind, m.degree, m.parameters, HeldScale(m.kind, own))
	if m.conformalCassini {
		if forward.Cassini, err = CassiniOf(own[0]); err != nil {
			return p, err
		}
	}
	backward := forward
	backward.Reversed = true
	p.Map, p.InverseMap = forward, backward
	if m.fit != nil && m.fit.Warp != nil {
		there, back := *m.fit.Warp, *m.fit.Warp
		there.Cassini, back.Cassini, back.Reversed = forward.Cassini, forward.Cassini, true
		p.Map, p.InverseMap = there, back
	}
	var projections [2]*geodesy.Conversion
	for i, keys := range OriginKeys {
		geographic, given := sides[i].Kind == geodesy.Geographic, m.given(keys.Lon) > 0
		switch {
		case geographic && !given && own[1-i].Kind == geodesy.Projected:
			projections[i] = new(ProjectionOf(own[1-i], own[i]))
		case geographic && !given:
			return p, fmt.Errorf("the %s works on a grid, and %s is geographic; add %s and %s to its parameters, the origin of the Transverse Mercator (scale 1, no false origin) that they hold on, or use a projected system",
				m.title(), sides[i], keys.Lon, keys.Lat)
		case given && !geographic:
			return p, fmt.Errorf("the parameters %s and %s project a geographic system, and %s is not one; remove them", keys.Lon, keys.Lat, sides[i])
		case given:
			projections[i] = new(ProjectionAt(m.parameters[keys.Lon], m.parameters[keys.Lat]))
		}
	}
	if held := HeldScale(m.kind, sides); held != 1 {
		change := "; the unit changes by the factor " + Number(held)
		stated.Words[0], stated.InverseWords[0] = stated.Words[0]+change, stated.InverseWords[0]+change
	}
	p.Stated, p.Before, p.After = stated, projections[0], projections[1]
	return p, nil
}

// turnWarnings tells of typed rotations that the small-angle matrix does not hold
// for. A fit has its own remark.
func (m *Model) turnWarnings(s geodesy.Shift) []string {
	turn := Length(s.RotationArcsec)
	if s.Method != geodesy.Helmert || turn <= SmallAngleArcsec {
		return nil
	}
	return []string{fmt.Sprintf("the rotation is %.0f arc-seconds, and the %s holds for small angles only: its matrix stretches lengths by up to %.1f ppm; "+
		"check that rx, ry and rz are in arc-seconds, and use similarity if they were published for exact rotations",
		turn, m.title(), (math.Hypot(1, turn/3600*math.Pi/180)-1)*1e6)}
}

// ProjectionOf returns the projection of one side, for use on the datum of a geographic other side.
// The two planes then differ by the datums alone, and not by how two projections bend.
func ProjectionOf(projected, geographic *crs.CRS) geodesy.Conversion {
	c := projected.Conversion
	c.Lon0Deg += projected.Datum.MeridianDeg - geographic.Datum.MeridianDeg
	return c
}

// ProjectionAt returns the projection in which a plane model takes a geographic side that has an origin.
func ProjectionAt(lonDeg, latDeg float64) geodesy.Conversion {
	return geodesy.Conversion{Method: geodesy.TransverseMercator, Lon0Deg: lonDeg, Lat0Deg: latDeg, K0: 1}
}

// Suits refuses systems in which a model has no meaning.
func Suits(kind Kind, sides [2]*crs.CRS) error {
	for _, c := range sides {
		switch {
		case kind.InPlane() && (c.Kind == geodesy.Geocentric || c.Kind == geodesy.Spherical):
			return fmt.Errorf("the %s model maps a plane, and %s has three dimensions; use a space model such as similarity", kind, c)
		case kind.NeedsEllipsoids() && c.Kind == geodesy.Local:
			return fmt.Errorf("the %s model works in latitude and longitude, which local coordinates lack; name both systems, or use helmert or similarity", kind)
		}
	}
	return nil
}

// HeldScale is the scale of a model that has none to set: it keeps lengths, and
// so changes numbers where the units differ.
func HeldScale(kind Kind, sides [2]*crs.CRS) float64 {
	if kind != Shift && kind != Rigid || sides[0].Kind == geodesy.Local || sides[1].Kind == geodesy.Local {
		return 1
	}
	return sides[0].Unit.Metres / sides[1].Unit.Metres
}

// CassiniOf returns the correction that conformal_cassini stands for.
func CassiniOf(source *crs.CRS) (Cassini, error) {
	s := source.System
	if s.Kind != geodesy.Projected || s.Conversion.Method != geodesy.Cassini || s.Site != nil {
		return Cassini{}, fmt.Errorf("conformal_cassini corrects Cassini-Soldner eastings with their ellipsoid, and %s is not such a system; name the Cassini system, or remove conformal_cassini", source)
	}
	e := s.Datum.Ellipsoid
	return Cassini{Radius: math.Sqrt(e.AM*e.BM()) / s.Unit.Metres, FalseEasting: s.Conversion.FalseEastingM / s.Unit.Metres}, nil
}

func (m *Model) shift() geodesy.Shift {
	p := m.parameters
	s := geodesy.Shift{
		TranslationM: [3]float64{p["tx"], p["ty"], p["tz"]}, RotationArcsec: [3]float64{p["rx"], p["ry"], p["rz"]},
		ScalePPM: p["ppm"], PivotM: [3]float64{p["px"], p["py"], p["pz"]}, PositionVector: m.positionVector,
	}
	switch {
	case m.kind.ExactRotations():
		s.Method = geodesy.Similarity
	case m.kind == MolodenskyStandard:
		s.Method = geodesy.MolodenskyStandard
	case m.kind == MolodenskyAbridged:
		s.Method = geodesy.MolodenskyAbridged
	}
	return s
}

// calibration puts the calibrated system in place of the one on the site's side.
func (m *Model) calibration(sides [2]*crs.CRS) (t op.Transformation, err error) {
	if m.site == nil || m.site.Site == nil {
		return t, errors.New("the calibration holds no calibrated site")
	}
	global, site := sides[0], sides[1]
	switch {
	case global.Kind == geodesy.Local || catalog.Frame(global.Datum.Code) != catalog.WGS84:
		return t, fmt.Errorf("a calibration runs from WGS 84 to its site, or with inverse: true from the site to WGS 84; here %s stands where a system on WGS 84 must", global)
	case site.Kind == geodesy.Local || site.Equal(m.site):
	case site.Kind != geodesy.Projected || math.Abs(site.Unit.Metres/m.site.Unit.Metres-1) > 1e-9:
		return t, fmt.Errorf("the site %s is a grid in the unit %s, and %s is not; write local for the site's side of the job", m.site, m.site.Unit.Name, site)
	}
	back := *m.site.Datum.ToWGS84
	there := back
	there.Reversed = !back.Reversed
	words := func(s geodesy.Shift) []string {
		return []string{"Site calibration " + m.site.String(), "Datum shift of the calibration: " + op.ShiftWords(s)}
	}
	shift := op.Shift{
		Stated: op.Stated{AccuracyM: -1, Words: words(there), InverseWords: words(back)},
		Shift:  there, From: global.Datum.Ellipsoid, To: m.site.Datum.Ellipsoid,
	}
	return op.Transformation{Source: crs.WithReach(global.System), Target: crs.WithReach(m.site.System), Ops: op.List{shift}}, nil
}

func (m *Model) title() string { return m.kind.Title(m.degree) }

// describe gives the model with its parameters, as a step of a report.
func (m *Model) describe(opening string) []string {
	text := opening + m.title()
	if m.conformalCassini {
		text += ", on conformal Cassini eastings"
	}
	if m.kind.RotatesInSpace() {
		text += ", " + ConventionName(m.positionVector) + " convention"
	}
	parameters, digits := m.parameters, Number
	if m.fit != nil {
		if text += ", fitted to " + m.fit.Control; m.degree > 1 || m.kind == Spline {
			return []string{text}
		}
		parameters, digits = m.fit.Reported, func(v float64) string { return strconv.FormatFloat(v+0, 'g', 11, 64) }
	}
	var values []string
	for _, name := range m.kind.AllNames(m.degree) {
		if value, given := parameters[name]; given {
			values = append(values, strings.TrimSpace(name+" "+digits(value)+" "+m.kind.FixedUnit(name)))
		}
	}
	return []string{text + ": " + strings.Join(values, ", ")}
}
