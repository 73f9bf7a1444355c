package fit

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
)

// This file has the doubts about what the control's z is.

// dropZeroHeights takes zeros that stand for a missing height as missing: a whole column of
// them beside heights that vary, or single ones that are far from what the other points suggest.
func (f *fitter) dropZeroHeights() {
	// farOff is in the unit of the heights.
	const farOff = 1
	st := f.state
	for side, c := range st.systems {
		// The z of local numbers in space may be any coordinate.
		if c.Kind != geodesy.Geographic && c.Kind != geodesy.Projected && f.options.Vertical == "" {
			continue
		}
		other, ratio := st.systems[1-side], st.metresPerUnit(1-side)/st.metresPerUnit(side)
		isHeight := f.options.Vertical != "" || other.Kind == geodesy.Geographic || other.Kind == geodesy.Projected
		var zeros []int
		var offsets []float64
		for i := range f.points {
			switch own, theirs := f.givenZ(side, i), f.givenZ(1-side, i); {
			case math.IsNaN(own + theirs):
			case own == 0:
				zeros = append(zeros, i)
			default:
				offsets = append(offsets, own-ratio*theirs)
			}
		}
		if offset := medianOf(offsets); len(offsets) > 0 {
			zeros = slices.DeleteFunc(zeros, func(i int) bool { return !isHeight || math.Abs(offset+ratio*f.givenZ(1-side, i)) < farOff })
		} else if f.onOneSurface(1-side, zeros, isHeight) {
			zeros = nil
		}
		if len(zeros) == 0 {
			continue
		}
		f.points = slices.Clone(f.points)
		names := make([]string, len(zeros))
		for k, i := range zeros {
			p := &f.points[i]
			*[2]*float64{&p.Source[2], &p.Target[2]}[side], names[k] = math.NaN(), pointName(p.Name)
		}
		f.warnings = append(f.warnings, fmt.Sprintf("The %s height is 0 at %s, which the other heights do not bear out, so these zeros are taken as missing heights. Leave the cell empty where a height is unknown.",
			sideNames[side], pointList(names)))
	}
}

// onOneSurface reports whether some points of a side lie as they would if they had been
// computed from height 0 on the other: at one height, or on a plane.
func (f *fitter) onOneSurface(side int, points []int, isHeight bool) bool {
	// Two ellipsoids slope against each other by less than this, and part from a plane by less than smoothM.
	const steepest, smoothM = 1.5e-4, 0.05
	c, given, weights := f.state.systems[side], f.given(side), make([]float64, len(f.points))
	for _, i := range points {
		if !lacksPlace(given[i]) {
			weights[i] = 1
		}
	}
	view, heights := newPlanView(c, model.Cloud{Points: given, Weights: weights}, false), columnsOf(given)
	if !isHeight {
		c.ToGeographic(heights[0], heights[1], heights[2])
	}
	// Any few points lie on a plane.
	d := field{axes: 1, level: len(points) < 5, values: make([]complex128, len(given))}
	places := make([]model.Vector, len(given))
	for i, w := range weights {
		if w > 0 {
			plan := view.of(given[i][:])
			places[i], d.values[i] = model.Vector{plan[0], plan[1]}, complex(heights[2][i], 0)
		}
	}
	var radius float64
	if d.places, radius = reduced(model.Cloud{Points: places, Weights: weights}); !d.level {
		radius /= 100
	}
	s, err := d.solve(weights)
	return err != nil || rootMeanSquare(s) < smoothM+steepest*radius
}

// remarkOnCurve warns where a space model joins the Earth to a local side whose z may be
// a height. Heights follow the Earth's curve, and the model takes z along a straight axis.
func (f *fitter) remarkOnCurve(a *Adjustment, s *lsq.Solution) {
	const earthRadiusM, negligibleM = 6.371e6, 0.005
	if f.state.Form.Kind.InPlane() || f.onEarth(0) == f.onEarth(1) {
		return
	}
	local := 0
	if f.onEarth(0) {
		local = 1
	}
	earth := model.Cloud{Points: f.work[1-local], Weights: s.Weights}
	metres := earth.Radius() / model.Cloud{Points: f.work[local], Weights: s.Weights}.Radius()
	curved, fallM := slices.Clone(f.work[local]), 0.0
	for i, p := range f.plan[local] {
		dropM := math.Pow(model.Length(p)*metres, 2) / (2 * earthRadiusM)
		if curved[i][2] -= dropM / metres; s.Weights[i] > 0 {
			fallM = max(fallM, dropM)
		}
	}
	// The misfits are mean squares. A straight z must fit better by three sigmas to be believed.
	straight, _ := earth.Misfits(f.work[local], true)
	asHeights, _ := earth.Misfits(curved, true)
	if fallM > negligibleM && (asHeights-straight)*float64(s.DOF) <= 9*straight {
		a.warnf("The %s takes the local z along a straight axis. If it is a height, the Earth's curve stays in it: %s at the edge of the control. For a site with levelled heights, use the conformal model with vertical: plane.",
			f.title(), lengthText(fallM, "m"))
	}
}
