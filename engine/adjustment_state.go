package engine

import (
	"fmt"
	"math"
	"sync"

	"geowatchd/engine/internal/hull"
	"geowatchd/engine/internal/model"
)

// fitState is what an Adjustment computes with. Its exported fields are part of
// the format of a saved fit. Pairs are indexed by side: source, then target.
type fitState struct {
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

	systems [2]*CRS
	hulls   [2]struct {
		once sync.Once
		*hull.Hull
	}
}

// pivot returns the point that the parameters are written about.
func (st *fitState) pivot(aboutCentre bool) (p model.Vector) {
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
func (st *fitState) published(state []float64) []float64 {
	return st.Form.Parameters(state, st.pivot(st.AboutCentre))
}

// parameters returns the fit as it could be typed.
func (st *fitState) parameters(aboutCentre bool) map[string]float64 {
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
	for side, keys := range planeKeys {
		if kind.OnGrid() && st.systems[side].Kind() == Geographic {
			p[keys.lon], p[keys.lat] = st.planeOrigin(side)
		}
	}
	return p
}

// grid returns a grid model's map of work coordinates.
func (st *fitState) grid() model.Grid {
	return model.NewGrid(st.Form.Kind, st.Form.Degree, st.parameters(true), st.Form.HeldScale)
}

// admits refuses systems other than those of the control. Local numbers may
// stand for any system that the model takes as it is, and the other way round.
func (st *fitState) admits(sides [2]*CRS, reversed bool) error {
	asTheyStand := func(c *CRS) bool {
		if st.Form.Kind.OnGrid() {
			return c.Kind() == Projected || c.Kind() == Topocentric
		}
		return c.Kind() == Geocentric && c.Unit().Metres == 1 && c.system.Datum.MeridianDeg == 0
	}
	matches := func(own, job *CRS) bool {
		return own == job || own.Admits(job) || own.Kind() == Local && asTheyStand(job) || job.Kind() == Local && asTheyStand(own)
	}
	own := st.systems
	if matches(own[0], sides[0]) && matches(own[1], sides[1]) {
		if held := heldScale(st.Form.Kind, sides); held != 1 && math.Abs(held/st.Form.HeldScale-1) > 1e-9 {
			return fmt.Errorf("the %s model was fitted with one unit on both sides, and %s and %s differ in theirs; fit it again between these systems", st.Form.Kind, sides[0], sides[1])
		}
		return nil
	}
	remedy := "use those systems, or fit it again between the job's"
	switch swapped := matches(own[0], sides[1]) && matches(own[1], sides[0]); {
	case swapped && reversed:
		remedy = "remove inverse"
	case swapped:
		remedy = "add inverse: true"
	}
	return fmt.Errorf("the fit was made from %s to %s, and cannot be applied from %s to %s; %s", own[0], own[1], sides[0], sides[1], remedy)
}

// Fitted returns the model, in the direction in which it is applied.
func (a *Adjustment) Fitted() *Model {
	form := a.state.Form
	return &Model{
		kind: form.Kind, degree: form.Degree, parameters: a.state.parameters(true),
		conformalCassini: a.ConformalCassini, positionVector: form.PositionVector, reversed: a.Reversed, fit: a,
	}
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

// accuracyM is the RMS, raised by as much as fitting has lowered it. It is
// negative where there is no redundancy or no unit.
func (a *Adjustment) accuracyM() float64 {
	st := a.state
	if a.DOF == 0 || st.systems[1].Kind() == Local {
		return -1
	}
	return a.RMS * math.Sqrt(float64(a.Observations)/float64(a.DOF)) * st.metresPerUnit(1)
}

// checkDirection refuses the inverse of a fit without heights that leads far off
// the target's ellipsoid: the way back would have to start from those heights.
func (a *Adjustment) checkDirection() error {
	const allowedM = 0.1
	st := a.state
	if errorM := st.KeepErrorM[1]; a.Reversed && len(a.Axes) < 3 && errorM > max(allowedM, 3*a.RMS*st.metresPerUnit(1)) {
		return fmt.Errorf("the control has no heights, and the inverse of this fit would be off by up to %s; exchange the sides of the control and fit it in the job's direction", lengthText(errorM, "m"))
	}
	return nil
}
