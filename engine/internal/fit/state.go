package fit

import (
	"fmt"
	"math"
	"sync"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/hull"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/spline"
)

// state is what an Adjustment computes with. Its exported fields are part of
// the format of a saved fit. Pairs are indexed by side: source, then target.
type state struct {
	Form model.Form `json:"form"`
	// State holds the unknowns, of which Free were estimated. Root times its
	// transpose is their cofactor matrix.
	State []float64 `json:"state"`
	Free  []int     `json:"free"`
	Root  []float64 `json:"cofactor_root"`
	// Prior is the stated standard deviation of unit weight, or 0.
	Prior    float64       `json:"prior"`
	Rounding float64       `json:"rounding"`
	Cassini  model.Cassini `json:"cassini"`
	// AboutCentre is true where a polynomial is reported about x0 and y0.
	AboutCentre bool        `json:"about_centre"`
	KeepErrorM  [2]float64  `json:"keep_error_m"`
	Views       [2]planView `json:"views"`
	// These three need version 2 of the format. SharesProjection is true where a
	// geographic side is projected as the other side is.
	SharesProjection bool           `json:"shares_projection,omitempty"`
	Spline           *splineState   `json:"spline,omitempty"`
	Vertical         *verticalState `json:"vertical,omitempty"`

	systems [2]*crs.CRS
	hulls   [2]struct {
		once sync.Once
		*hull.Hull
	}
	prepared struct {
		once sync.Once
		*spline.Surface
	}
}

// pivot returns the point that the parameters are written about.
func (st *state) pivot(aboutCentre bool) (p model.Vector) {
	if kind := st.Form.Kind; kind == model.MolodenskyBadekas || aboutCentre && kind.Pivot() != nil {
		// Rounded, so that it is printed in full.
		step := math.Pow10(max(0, 3-int(math.Log10(st.Form.Radius))))
		for axis, value := range st.Form.Centre {
			p[axis] = math.Round(value*step) / step
		}
	}
	return p
}

// published returns the estimated parameters of a state, as the report has them.
func (st *state) published(state []float64) []float64 {
	return st.Form.Parameters(state, st.pivot(st.AboutCentre))
}

// parameters returns the fit as it could be typed.
func (st *state) parameters(aboutCentre bool) map[string]float64 {
	kind, pivot, p := st.Form.Kind, st.pivot(aboutCentre), map[string]float64{}
	values := st.Form.Parameters(st.State, pivot)
	for i, name := range kind.Names(st.Form.Degree) {
		p[name] = values[i]
	}
	for axis, name := range kind.Pivot() {
		if aboutCentre || kind == model.MolodenskyBadekas {
			p[name] = pivot[axis]
		}
	}
	for side, keys := range model.OriginKeys {
		if kind.InPlane() && st.systems[side].Kind == geodesy.Geographic && !st.SharesProjection {
			p[keys.Lon], p[keys.Lat] = st.planeOrigin(side)
		}
	}
	return p
}

// planeMap returns a plane model's map of work coordinates.
func (st *state) planeMap() model.PlaneMap {
	return model.NewPlaneMap(st.Form.Kind, st.Form.Degree, st.parameters(true), st.Form.HeldScale)
}

// Fitted returns the model, in the direction in which it is applied.
func (a *Adjustment) Fitted() *model.Model {
	st, reported := a.state, make(map[string]float64, len(a.Parameters))
	for name, p := range a.Parameters {
		reported[name] = p.Value
	}
	fit := model.Fit{
		Systems: st.systems, Control: countOf(len(a.namesOf(isUsed)), "control point"), Reported: reported,
		AccuracyM: a.accuracyM(), InverseFault: a.inverseFault(), Vertical: a.tilt(),
	}
	if st.Spline != nil {
		fit.Warp = new(st.warp())
	}
	m := model.Fitted(st.Form, st.parameters(true), a.ConformalCassini, fit)
	if a.Reversed {
		return m.Inverse()
	}
	return m
}

// Inverse returns the adjustment for a job that runs the other way. Its
// parameters and residuals stay those of the fit as it was made.
func (a *Adjustment) Inverse() *Adjustment {
	inverse := *a
	inverse.Reversed = !a.Reversed
	return &inverse
}

// jobSource returns the side that the data to be transformed is on.
func (a *Adjustment) jobSource() int {
	if a.Reversed {
		return 1
	}
	return 0
}

// accuracyM is the RMS, raised by as much as fitting has lowered it, or a spline's
// leave-one-out error. It is negative where there is no redundancy or no unit.
func (a *Adjustment) accuracyM() float64 {
	st := a.state
	switch {
	case st.systems[1].Kind == geodesy.Local:
		return -1
	case st.Spline != nil && a.LeaveOneOut != nil:
		return *a.LeaveOneOut * st.metresPerUnit(1)
	case st.Spline != nil || a.DOF == 0:
		return -1
	}
	return a.RMS * math.Sqrt(float64(a.Observations)/float64(a.DOF)) * st.metresPerUnit(1)
}

// inverseFault refuses the inverse of a fit without heights that leads far off
// the target's ellipsoid: the way back would have to start from those heights.
func (a *Adjustment) inverseFault() error {
	const allowedM = 0.1
	st := a.state
	if errorM := st.KeepErrorM[1]; len(a.Axes) < 3 && errorM > max(allowedM, 3*a.RMS*st.metresPerUnit(1)) {
		return fmt.Errorf("the control has no heights, and the inverse of this fit would be off by up to %s; exchange the sides of the control and fit it in the job's direction", lengthText(errorM, "m"))
	}
	return nil
}
