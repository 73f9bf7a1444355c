package model

import (
	"maps"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/setting"
)

// Spec is a model with typed parameters. It converts from engine.ModelSpec, which documents its fields.
type Spec struct {
	Name             string
	Parameters       map[string]float64
	Degree           int
	ConformalCassini bool
	Convention       string
}

// Model is an immutable datum model: typed, fitted or a site calibration.
type Model struct {
	kind                             Kind
	degree                           int
	parameters                       map[string]float64
	conformalCassini, positionVector bool
	reversed                         bool
	// site is set for a calibration, and fit for a fitted model.
	site *crs.CRS
	fit  *Fit
}

// The conventions of rotations in space.
const (
	CoordinateFrame = "coordinate-frame"
	PositionVector  = "position-vector"
)

// New checks typed parameters. Its errors are of type *setting.Error.
func New(s Spec) (*Model, error) {
	kind, err := CheckSettings(s.Name, s.Degree, s.ConformalCassini, s.Convention)
	switch {
	case err != nil:
		return nil, err
	case kind == Calibration:
		return nil, setting.Errorf("parameters", "a calibration has no typed parameters; give its Trimble file as datum.file")
	case kind == Spline:
		return nil, setting.Errorf("parameters", "a spline has no typed parameters; give its points as datum.control, or a saved fit as datum.file")
	}
	m := &Model{
		kind: kind, degree: s.Degree, parameters: maps.Clone(s.Parameters),
		conformalCassini: s.ConformalCassini, positionVector: s.Convention == PositionVector,
	}
	if lowest, highest := kind.Degrees(); m.degree == 0 {
		for m.degree = lowest; m.degree < highest && m.unknownParameter() != ""; {
			m.degree++
		}
	}
	if err := m.checkParameters(); err != nil {
		return nil, err
	}
	if p := m.parameters; s.Convention == "" && (p["rx"] != 0 || p["ry"] != 0 || p["rz"] != 0) {
		return nil, setting.Errorf("convention", "rotations need convention: %s or %s. The two differ in sign, which can move a point by 100 m; the source of the parameters says which it uses", PositionVector, CoordinateFrame)
	}
	return m, nil
}

// CheckSettings checks the settings that typed and fitted models share.
func CheckSettings(name string, degree int, conformalCassini bool, convention string) (Kind, error) {
	kind := KindNamed(name)
	lowest, highest := kind.Degrees()
	switch {
	case name == "":
		return "", setting.Errorf("model", "no model is named; write one of %s", strings.Join(Names(), ", "))
	case kind.entry().kind != kind:
		return "", setting.Errorf("model", "unknown model %q; write one of %s", name, strings.Join(Names(), ", "))
	case degree != 0 && highest == 0:
		return "", setting.Errorf("degree", "the %s model has no degree; remove it, or use polynomial or complex-polynomial", kind)
	case degree != 0 && (degree < lowest || degree > highest):
		hint := ""
		if degree == 1 {
			hint = "; degree 1 is the affine model"
		}
		return "", setting.Errorf("degree", "the degree of a %s runs from %d to %d, not %d%s", kind, lowest, highest, degree, hint)
	case conformalCassini && !kind.InPlane():
		return "", setting.Errorf("conformal_cassini", "only a plane model corrects Cassini eastings, and %s works in space; remove it", kind)
	case convention != "" && convention != PositionVector && convention != CoordinateFrame:
		return "", setting.Errorf("convention", "unknown convention %q; write %s or %s", convention, PositionVector, CoordinateFrame)
	case convention != "" && kind.InPlane():
		return "", setting.Errorf("convention", "a convention is for rotations in space; the rotation of a plane model is always added to bearings, so remove it")
	}
	return kind, nil
}

// unknownParameter returns a given parameter that the model lacks, or "".
func (m *Model) unknownParameter() string {
	known := m.kind.AllNames(m.degree)
	for _, name := range slices.Sorted(maps.Keys(m.parameters)) {
		if !slices.Contains(known, name) {
			return name
		}
	}
	return ""
}

func (m *Model) given(names ...string) (count int) {
	for _, name := range names {
		if _, ok := m.parameters[name]; ok {
			count++
		}
	}
	return count
}

func (m *Model) checkParameters() error {
	p, own := m.parameters, append(m.kind.Names(m.degree), m.kind.Pivot()...)
	list := strings.Join(own, ", ")
	if terms := m.kind.Terms(m.degree); terms > 3 {
		list = "a0 to " + own[terms-1] + ", b0 to " + own[2*terms-1] + ", x0, y0"
	}
	if name := m.unknownParameter(); name != "" {
		return setting.Errorf("parameters."+name, "the %s has no parameter %q; it takes %s", m.title(), name, list)
	}
	if m.given(m.kind.Names(m.degree)...) == 0 {
		return setting.Errorf("parameters", "no parameter is given; the %s takes %s", m.title(), list)
	}
	for _, name := range m.kind.AllNames(m.degree) {
		if math.IsNaN(p[name]) || math.IsInf(p[name], 0) {
			return setting.Errorf("parameters."+name, "%v is not a finite number", p[name])
		}
	}
	if m.kind == Conformal && m.given("scale") == 0 {
		p["scale"] = 1
	}
	switch pivot := m.kind.Pivot(); {
	case m.kind == Conformal && p["scale"] <= 0:
		return setting.Errorf("parameters.scale", "the scale is a factor above 0, such as 1.000014, not %g", p["scale"])
	case p["ppm"] <= -1e6:
		return setting.Errorf("parameters.ppm", "%g ppm is a scale of 0 or less", p["ppm"])
	case m.given(pivot...) < len(pivot) && (m.given(pivot...) > 0 || m.kind == MolodenskyBadekas):
		return setting.Errorf("parameters", "the %s needs all of %s", m.title(), strings.Join(pivot, ", "))
	case m.kind.InPlane() && NewPlaneMap(m.kind, m.degree, p, 1).Determinant() == 0:
		return setting.Errorf("parameters", "the linear terms would put all points on one line; check a1, a2, b1 and b2")
	}
	for _, keys := range OriginKeys {
		if m.given(keys.Lon, keys.Lat) == 1 || math.Abs(p[keys.Lat]) > 90 || math.Abs(p[keys.Lon]) > 360 {
			return setting.Errorf("parameters", "give both %s and %s, in degrees", keys.Lon, keys.Lat)
		}
	}
	return nil
}

// OfSite returns the calibration that runs from WGS 84 to a site.
func OfSite(site *crs.CRS) *Model { return &Model{kind: Calibration, site: site} }

// Inverse returns the model that undoes m.
func (m *Model) Inverse() *Model {
	inverse := *m
	inverse.reversed = !m.reversed
	return &inverse
}

// ConventionName names the convention of rotations in space.
func ConventionName(isPositionVector bool) string {
	if isPositionVector {
		return PositionVector
	}
	return CoordinateFrame
}
