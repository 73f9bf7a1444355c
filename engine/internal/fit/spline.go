package fit

import (
	"fmt"
	"math"
	"math/cmplx"

	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/spline"
)

// splineState is what a spline model adds to its conformal part. The spline takes the source
// as the Form reduces it, and gives what is added to the target's work coordinates.
type splineState struct {
	spline.Spline
	// ConformalSigma0 is that of the conformal part alone.
	ConformalSigma0 float64 `json:"conformal_sigma0"`
}

// addSpline puts a spline through the residuals of a conformal solution, and returns the
// solution with the residuals and the degrees of freedom that are left.
func (f *fitter) addSpline(s *lsq.Solution) (*lsq.Solution, error) {
	st := f.state
	image, derivatives, typical := st.Form.At(s.State), make([]float64, 2*s.Unknowns), typicalWeight(s.Weights)
	all := make([]spline.Sample, len(f.points))
	var used []spline.Sample
	for i, p := range f.work[0] {
		rest := model.Minus(model.Minus(f.work[1][i], st.Form.TargetCentre), image(p, derivatives))
		if all[i] = (spline.Sample{At: st.Form.Reduced(p), Value: complexOf(rest), Weight: s.Weights[i] / typical}); s.Weights[i] > 0 {
			used = append(used, all[i])
		}
	}
	var smoothing float64
	if f.options.Smoothing != nil {
		smoothing = *f.options.Smoothing
	} else {
		smoothing, _ = spline.NewTrial(used).Best()
	}
	fitted, err := spline.Fit(used, smoothing)
	if err != nil {
		return nil, fmt.Errorf("some of %s lie too close together for a spline with smoothing %g; remove one of each close pair, or raise smoothing", f.listWeighted(s.Weights), smoothing)
	}
	st.Spline = &splineState{fitted.Spline, s.Sigma0()}

	bent, redundancy, k := *s, 0.0, 0
	bent.Residuals, bent.Scale, bent.Omega = make([][3]float64, len(all)), nil, 0
	asResidual := func(i int, miss complex128) model.Vector {
		if f.frames == nil {
			return vectorOf(miss)
		}
		return f.frames[i].Times(vectorOf(miss))
	}
	for i, w := range s.Weights {
		bent.Residuals[i] = asResidual(i, st.surface().At(all[i].At)-all[i].Value)
		if f.leftOut[i] = bent.Residuals[i]; w == 0 {
			continue
		}
		r := fitted.Redundancy[k]
		f.leftOut[i], f.found[i].Redundancy = asResidual(i, fitted.LeftOut[k]), [3]float64{r, r}
		bent.Omega += w * math.Pow(cmplx.Abs(complexOf(bent.Residuals[i])), 2)
		redundancy, k = redundancy+2*r, k+1
	}
	bent.DOF = int(math.Round(redundancy))
	if folded := f.listOf(func(i int) bool { return s.Weights[i] > 0 && st.warp().Folds(complexOf(f.work[0][i])) }); folded != "" {
		return nil, fmt.Errorf("the spline folds the map over at %s, so that it has no inverse there; check those coordinates, or raise smoothing", folded)
	}
	return &bent, nil
}

func (st *state) surface() *spline.Surface {
	st.prepared.once.Do(func() { st.prepared.Surface = spline.NewSurface(&st.Spline.Spline) })
	return st.prepared.Surface
}

// warp returns a spline model's map of work coordinates.
func (st *state) warp() model.Warp { return model.NewWarp(st.Form, st.planeMap(), st.surface()) }

// splineSigmas is Sigmas for a spline, on work coordinates.
func (a *Adjustment) splineSigmas(p columns, out [3][]float64) {
	st, warp := a.state, a.state.warp()
	perTargetUnit := 1.0
	if warp.Reversed = a.Reversed; a.Reversed {
		warp.Apply(p[0], p[1])
		perTargetUnit = 1 / math.Sqrt(st.planeMap().Determinant())
	}
	for i := range p[0] {
		sigma := perTargetUnit * st.surface().Sigma(st.Form.Reduced(p.at(i)))
		for _, along := range out[:2] {
			if len(along) > 0 {
				along[i] = sigma
			}
		}
	}
}

// Distortion returns what a spline adds to its conformal part, east and north, at a place on the
// map of Plan. It is false for another model, and where the spline has no inverse.
func (a *Adjustment) Distortion(plan [2]float64) (shift [2]float64, ok bool) {
	st := a.state
	if st.Spline == nil {
		return shift, false
	}
	view, warp := &st.Views[1], st.warp()
	p := columnsOf([]model.Vector{view.coordinatesAt(plan)})
	st.toWork(1, p)
	warp.Reversed = true
	warp.Apply(p[0], p[1])
	added := st.surface().At(st.Form.Reduced(p.at(0)))
	east, north := st.workSigns(1)
	return [2]float64{east * real(added), north * imag(added)}, !cmplx.IsNaN(added)
}
