package engine

import "geowatchd/engine/internal/model"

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
// New refuses the zero value.
type Model struct {
	inner model.Model
	// fault says why an Adjustment had no model to give.
	fault error
}

func (m *Model) unwrap() *model.Model {
	if m == nil {
		return nil
	}
	return &m.inner
}

// ModelNames lists the models, those of the plane first.
func ModelNames() []string { return model.Names() }

// IsPlaneModel reports whether a model maps x and y as they stand, and leaves z alone.
func IsPlaneModel(name string) bool { return model.KindNamed(name).InPlane() }

// NewModel checks typed parameters. Its errors are of type *KeyError.
func NewModel(s ModelSpec) (*Model, error) {
	m, err := model.New(model.Spec(s))
	if err != nil {
		return nil, keyed(err)
	}
	return &Model{inner: *m}, nil
}

// Calibration returns the model that runs from WGS 84 to a system of SiteCRS.
func Calibration(site *CRS) *Model { return &Model{inner: *model.OfSite(site.unwrap())} }

// Inverse returns the model that undoes m.
func (m *Model) Inverse() *Model { return &Model{inner: *m.inner.Inverse(), fault: m.fault} }
