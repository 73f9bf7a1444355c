package engine

import (
	"maps"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/model"
)

// ModelSpec is a model with typed parameters.
type ModelSpec struct {
	// Name is one of ModelNames.
	Name string
	// Parameters that are left out are 0, but for scale, which is 1.
	Parameters map[string]float64
	// Degree is that of a polynomial; 0 means the lowest that has all the Parameters.
	Degree int
	// ConformalCassini corrects the source's Cassini eastings before a polynomial.
	ConformalCassini bool
	// Convention is "position-vector" or "coordinate-frame". Rotations in space need it.
	Convention string
}

// Model is an immutable datum model: typed, fitted or a site calibration.
type Model struct {
	kind                             model.Kind
	degree                           int
	parameters                       map[string]float64
	conformalCassini, positionVector bool
	reversed                         bool
	// site is set for a calibration, and fit for a fitted model.
	site *CRS
	fit  *Adjustment
}

const (
	coordinateFrame = "coordinate-frame"
	positionVector  = "position-vector"
)

// planeKeys names the origin of the Transverse Mercator on which a grid model
// takes a geographic source, and a geographic target.
var planeKeys = [2]struct{ lon, lat string }{{"lon0", "lat0"}, {"target_lon0", "target_lat0"}}

// ModelNames lists the models, those of the plane first.
func ModelNames() []string {
	names := make([]string, len(model.Kinds))
	for i, kind := range model.Kinds {
		names[i] = string(kind)
	}
	return names
}

// NewModel checks typed parameters. Its errors are of type *KeyError.
func NewModel(s ModelSpec) (*Model, error) {
	kind, err := modelKind(s.Name, s.Degree, s.ConformalCassini, s.Convention)
	switch {
	case err != nil:
		return nil, err
	case kind == model.Calibration:
		return nil, keyErrorf("parameters", "a calibration has no typed parameters; give its Trimble file as datum.file")
	}
	m := &Model{
		kind: kind, degree: s.Degree, parameters: maps.Clone(s.Parameters),
		conformalCassini: s.ConformalCassini, positionVector: s.Convention == positionVector,
	}
	if lowest, highest := kind.Degrees(); m.degree == 0 {
		for m.degree = lowest; m.degree < highest && m.strangeParameter() != ""; {
			m.degree++
		}
	}
	if err := m.checkParameters(); err != nil {
		return nil, err
	}
	if p := m.parameters; s.Convention == "" && (p["rx"] != 0 || p["ry"] != 0 || p["rz"] != 0) {
		return nil, keyErrorf("convention", "rotations need convention: %s or %s. The two differ in sign, which can move a point by 100 m; the source of the parameters says which it uses", positionVector, coordinateFrame)
	}
	return m, nil
}

// modelKind checks the settings that typed and fitted models share.
func modelKind(name string, degree int, conformalCassini bool, convention string) (model.Kind, error) {
	kind := model.Kind(strings.ToLower(name))
	lowest, highest := kind.Degrees()
	switch {
	case name == "":
		return "", keyErrorf("model", "no model is named; write one of %s", strings.Join(ModelNames(), ", "))
	case !slices.Contains(model.Kinds, kind):
		return "", keyErrorf("model", "unknown model %q; write one of %s", name, strings.Join(ModelNames(), ", "))
	case degree != 0 && highest == 0:
		return "", keyErrorf("degree", "the %s model has no degree; remove it, or use polynomial or complex-polynomial", kind)
	case degree != 0 && (degree < lowest || degree > highest):
		hint := ""
		if degree == 1 {
			hint = "; degree 1 is the affine model"
		}
		return "", keyErrorf("degree", "the degree of a %s runs from %d to %d, not %d%s", kind, lowest, highest, degree, hint)
	case conformalCassini && !kind.OnGrid():
		return "", keyErrorf("conformal_cassini", "only a grid model corrects Cassini eastings, and %s works in space; remove it", kind)
	case convention != "" && convention != positionVector && convention != coordinateFrame:
		return "", keyErrorf("convention", "unknown convention %q; write %s or %s", convention, positionVector, coordinateFrame)
	case convention != "" && kind.OnGrid():
		return "", keyErrorf("convention", "a convention is for rotations in space; the rotation of a grid model is always added to bearings, so remove it")
	}
	return kind, nil
}

// names lists every parameter that the model takes, as they are best read.
func (m *Model) names() []string {
	names := append(m.kind.Names(m.degree), m.kind.Pivot()...)
	if m.kind.OnGrid() {
		names = append(names, planeKeys[0].lon, planeKeys[0].lat, planeKeys[1].lon, planeKeys[1].lat)
	}
	return names
}

// strangeParameter returns a given parameter that the model lacks, or "".
func (m *Model) strangeParameter() string {
	known := m.names()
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
	if name := m.strangeParameter(); name != "" {
		return keyErrorf("parameters."+name, "the %s has no parameter %q; it takes %s", m.title(), name, list)
	}
	if m.given(m.kind.Names(m.degree)...) == 0 {
		return keyErrorf("parameters", "no parameter is given; the %s takes %s", m.title(), list)
	}
	for _, name := range m.names() {
		if math.IsNaN(p[name]) || math.IsInf(p[name], 0) {
			return keyErrorf("parameters."+name, "%v is not a finite number", p[name])
		}
	}
	if m.kind == model.Conformal && m.given("scale") == 0 {
		p["scale"] = 1
	}
	switch pivot := m.kind.Pivot(); {
	case m.kind == model.Conformal && p["scale"] <= 0:
		return keyErrorf("parameters.scale", "the scale is a factor above 0, such as 1.000014, not %g", p["scale"])
	case p["ppm"] <= -1e6:
		return keyErrorf("parameters.ppm", "%g ppm is a scale of 0 or less", p["ppm"])
	case m.given(pivot...) < len(pivot) && (m.given(pivot...) > 0 || m.kind == model.MolodenskyBadekas):
		return keyErrorf("parameters", "the %s needs all of %s", m.title(), strings.Join(pivot, ", "))
	case m.kind.OnGrid() && model.NewGrid(m.kind, m.degree, p, 1).Determinant() == 0:
		return keyErrorf("parameters", "the linear terms would put all points on one line; check a1, a2, b1 and b2")
	}
	for _, keys := range planeKeys {
		if m.given(keys.lon, keys.lat) == 1 || math.Abs(p[keys.lat]) > 90 || math.Abs(p[keys.lon]) > 360 {
			return keyErrorf("parameters", "give both %s and %s, in degrees", keys.lon, keys.lat)
		}
	}
	return nil
}

// Calibration returns the model that runs from WGS 84 to a system of SiteCRS.
func Calibration(site *CRS) *Model { return &Model{kind: model.Calibration, site: site} }

// Inverse returns the model that undoes m.
func (m *Model) Inverse() *Model {
	inverse := *m
	inverse.reversed = !m.reversed
	return &inverse
}
