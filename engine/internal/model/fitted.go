package model

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
)

// Fit is what a fitted model keeps of the adjustment that made it.
type Fit struct {
	// Systems are those of the control: source, then target.
	Systems [2]*crs.CRS
	// Control counts the points that were used, in words.
	Control string
	// Reported has the parameters as the report gives them, which may be about another pivot.
	Reported map[string]float64
	// AccuracyM is negative where it is unknown.
	AccuracyM float64
	// InverseFault says why the model must not be run backwards, or is nil.
	InverseFault error
	// Warp is set for a spline, and Vertical where the heights were fitted too.
	Warp     *Warp
	Vertical *Vertical
}

// Fitted returns the model of a form, with the parameters that a fit gave it.
func Fitted(form Form, parameters map[string]float64, conformalCassini bool, fit Fit) *Model {
	return &Model{
		kind: form.Kind, degree: form.Degree, parameters: parameters,
		conformalCassini: conformalCassini, positionVector: form.PositionVector, fit: &fit,
	}
}

// admits refuses systems other than those of the control. Local numbers may
// stand for any system that the model takes as it is, and the other way round.
func (m *Model) admits(sides [2]*crs.CRS) error {
	asTheyStand := func(c *crs.CRS) bool {
		if m.kind.InPlane() {
			return c.Kind == geodesy.Projected || c.Kind == geodesy.Topocentric
		}
		return c.Kind == geodesy.Geocentric && c.Unit.Metres == 1 && c.Datum.MeridianDeg == 0
	}
	matches := func(own, job *crs.CRS) bool {
		return own == job || own.Admits(job) || own.Kind == geodesy.Local && asTheyStand(job) || job.Kind == geodesy.Local && asTheyStand(own)
	}
	own := m.fit.Systems
	if matches(own[0], sides[0]) && matches(own[1], sides[1]) {
		if held := HeldScale(m.kind, sides); held != 1 && math.Abs(held/HeldScale(m.kind, own)-1) > 1e-9 {
			return fmt.Errorf("the %s model was fitted with one unit on both sides, and %s and %s differ in theirs; fit it again between these systems", m.kind, sides[0], sides[1])
		}
		if m.reversed {
			return m.fit.InverseFault
		}
		return nil
	}
	remedy := "use those systems, or fit it again between the job's"
	switch swapped := matches(own[0], sides[1]) && matches(own[1], sides[0]); {
	case swapped && m.reversed:
		remedy = "remove inverse"
	case swapped:
		remedy = "add inverse: true"
	}
	return fmt.Errorf("the fit was made from %s to %s, and cannot be applied from %s to %s; %s", own[0], own[1], sides[0], sides[1], remedy)
}
