package fit

import (
	"math"

	"geowatchd/engine/internal/model"
)

// Sigmas gives the standard deviations that the uncertainty of the parameters
// causes in transformed points, along Axes and in the unit of the job's target.
// The points' own errors are not included. It takes coordinates as they are
// before the transformation, and fills those of out[:len(Axes)] that are not
// empty, and out[2] for a vertical fit; where the fit has neither redundancy nor a stated precision, with NaN.
func (a *Adjustment) Sigmas(x, y, z []float64, out [3][]float64) {
	st, form, side := a.state, a.state.Form, a.jobSource()
	n, sigma := form.Unknowns(), a.unitSigma()
	image, derivatives, slopes := form.At(st.State), make([]float64, form.Axes()*n), make([]float64, len(st.Free))
	p := columns{append([]float64{}, x...), append([]float64{}, y...), make([]float64, len(x))}
	copy(p[2], z)
	st.toWork(side, p)
	if st.Vertical != nil && len(out[2]) > 0 {
		a.heightSigmas(x, y, out[2])
	}
	if st.Spline != nil {
		a.splineSigmas(p, out)
		return
	}

	// The derivatives are taken in the fit's source, and seen from the job's target.
	var planeMap model.PlaneMap
	var back model.Rotation
	var frames []model.Rotation
	switch {
	case form.Kind.InPlane() && a.Reversed:
		planeMap = st.planeMap()
		planeMap.Reversed = true
		planeMap.Apply(p[0], p[1])
	case a.Reversed:
		back = form.Back(st.State)
		centre := image(form.Centre, derivatives)
		for i := range x {
			d := back.Times(model.Minus(model.Minus(p.at(i), form.TargetCentre), centre))
			p[0][i], p[1][i], p[2][i] = form.Centre[0]+d[0], form.Centre[1]+d[1], form.Centre[2]+d[2]
		}
		frames = st.framesAt(0, p.points())
	case !form.Kind.InPlane():
		moved := p.points()
		for i, point := range moved {
			d := image(point, derivatives)
			moved[i] = model.Vector{form.TargetCentre[0] + d[0], form.TargetCentre[1] + d[1], form.TargetCentre[2] + d[2]}
		}
		frames = st.framesAt(1, moved)
	}
	for i := range x {
		image(p.at(i), derivatives)
		if a.Reversed {
			if form.Kind.InPlane() {
				m := planeMap.Back(p[0][i], p[1][i])
				back = model.Rotation{{m[0][0], m[0][1]}, {m[1][0], m[1][1]}}
			}
			turnDerivatives(&back, derivatives, n)
		}
		if frames != nil {
			turnDerivatives(&frames[i], derivatives, n)
		}
		for axis := range a.Axes {
			if len(out[axis]) == 0 {
				continue
			}
			for j, unknown := range st.Free {
				slopes[j] = derivatives[axis*n+unknown]
			}
			if out[axis][i] = sigma * model.Deviation(slopes, st.Root); math.IsInf(out[axis][i], 0) {
				out[axis][i] = math.NaN()
			}
		}
	}
}
