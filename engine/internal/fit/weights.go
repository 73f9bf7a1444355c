package fit

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/lsq"
	"geowatchd/engine/internal/model"
)

// variances returns those of a point's residual in east, north and height, from the errors
// that it states on both sides. They are 0 where it states none.
func (f *fitter) variances(p ControlPoint) (total model.Vector) {
	for side, stated := range [2]struct {
		each   float64
		byAxis model.Vector
	}{{p.SourceSigma, p.SourceSigmaXYZ}, {p.Sigma, p.SigmaXYZ}} {
		by := stated.byAxis
		x, y, z := cmp.Or(by[0], stated.each, by[1]), cmp.Or(by[1], stated.each, by[0]), by[2]
		// A sigma for all axes serves for the height only where no other is given.
		if z == 0 && f.state.Form.Axes() == 3 && (f.options.SigmaZ == 0 || p.statesHeightSigma()) {
			z = math.Sqrt((x*x + y*y) / 2)
		}
		v := model.Vector{x * x, y * y, z * z}
		if f.intoResiduals != nil {
			v = f.intoResiduals[side].Times(v)
		}
		total = model.Vector{total[0] + v[0], total[1] + v[1], total[2] + v[2]}
	}
	return total
}

func (p ControlPoint) statesHeightSigma() bool { return p.SigmaXYZ[2] > 0 || p.SourceSigmaXYZ[2] > 0 }

func (p ControlPoint) sigmas() []float64 {
	return slices.Concat([]float64{p.Sigma, p.SourceSigma}, p.SigmaXYZ[:], p.SourceSigmaXYZ[:])
}

// weigh sets the weights and the test. A sigma for each point is a stated
// precision, as the sigma of the options is.
func (f *fitter) weigh() error {
	variances, plan := make([]model.Vector, len(f.points)), make([]float64, len(f.points))
	for i, p := range f.points {
		variances[i] = f.variances(p)
		plan[i] = (variances[i][0] + variances[i][1]) / 2
	}
	if err := f.weighBy(plan, f.options.Sigma, "sigma"); err != nil {
		return err
	}
	f.scales = nil
	for i, v := range variances {
		unit := cmp.Or(plan[i], f.options.Sigma*f.options.Sigma)
		v[2] = cmp.Or(v[2], f.options.SigmaZ*f.options.SigmaZ)
		for axis, variance := range v[:f.state.Form.Axes()] {
			if unit == 0 || variance == 0 || variance == unit {
				continue
			}
			if f.scales == nil {
				f.scales = slices.Repeat([][3]float64{{1, 1, 1}}, len(f.points))
			}
			f.scales[i][axis] = math.Sqrt(unit / variance)
		}
	}
	return nil
}

// weighBy takes each point's variance, or 0, and the sigma that is set under a key for the others.
func (f *fitter) weighBy(variances []float64, sigma float64, key string) error {
	f.test, f.weights = lsq.Test{Sigma: sigma, Level: f.options.Rejection}, nil
	if sigma == 0 && f.listOf(func(i int) bool { return f.points[i].Weight > 0 && variances[i] > 0 }) != "" {
		if names := f.listOf(func(i int) bool { return f.points[i].Weight > 0 && variances[i] == 0 }); names != "" {
			return fmt.Errorf("other points have a %s, but there is none at %s; fill it in, or set datum.%[1]s for such points", key, names)
		}
		f.test.Sigma = 1
	}
	f.state.Prior = f.test.Sigma
	least := math.Inf(1)
	for i, p := range f.points {
		w := 1.0
		if variances[i] > 0 && f.test.Sigma > 0 {
			w = f.test.Sigma * f.test.Sigma / variances[i]
		}
		f.weights = append(f.weights, w*p.Weight)
		if p.Weight > 0 {
			w *= p.Weight
			least = min(least, w)
		} else if variances[i] == 0 {
			w = 0
		}
		f.test.Weights = append(f.test.Weights, w)
	}
	// A check point of unknown precision is taken to be as good as the worst used one.
	for i, w := range f.test.Weights {
		f.test.Weights[i] = cmp.Or(w, least)
	}
	f.test.Alpha = f.options.Alpha / float64(max(1, weighted(f.weights)))
	return nil
}

// heightPrecision returns the stated sigma of a height, or 0, with the weights that go with it.
func (f *fitter) heightPrecision() (sigma float64, weights []float64) {
	heights := fitter{options: f.options, points: slices.Clone(f.points), state: new(state)}
	variances := make([]float64, len(f.points))
	for i, p := range f.points {
		if variances[i] = f.variances(p)[2]; f.observed[i] < 3 {
			heights.points[i].Weight = 0
		}
	}
	if err := heights.weighBy(variances, f.options.SigmaZ, "sigma_z"); err != nil {
		f.warnings = append(f.warnings, "The heights are tested by their own scatter: "+err.Error()+".")
		return 0, f.test.Weights
	}
	return heights.test.Sigma, heights.test.Weights
}

// weighInTarget weighs again once the control is placed, if any sigma is along other axes
// or in another unit than the residuals. Correlations that the turn brings about are left out.
func (f *fitter) weighInTarget() error {
	st := f.state
	if !slices.ContainsFunc(f.points, func(p ControlPoint) bool {
		return p.SourceSigma > 0 || p.SourceSigmaXYZ != [3]float64{} || st.Views[1].Tangent && p.SigmaXYZ != [3]float64{}
	}) {
		return nil
	}
	factor := 1 + 0i
	if s, err := f.planField(f.plan[0], f.plan[1], f.start).solve(f.start); err == nil {
		factor = complex(s.State[2], s.State[3]) / complex(f.radiusOf(0, f.start), 0)
	}
	if st.systems[0].Kind != geodesy.Local && st.systems[1].Kind != geodesy.Local {
		factor = cmplx.Rect(st.metresPerUnit(0)/st.metresPerUnit(1), cmplx.Phase(factor))
	}
	along, across := real(factor)*real(factor), imag(factor)*imag(factor)
	turn, horizons := model.Rotation{{along, across}, {across, along}, {2: along + across}}, [2]model.Rotation{model.Identity, model.Identity}
	for side, view := range st.Views {
		// The residuals at a local target are along its own axes.
		for axis := 0; view.Tangent && st.systems[1].Kind != geodesy.Local && axis < 3; axis++ {
			east, north := view.Axes[0][axis]*view.Axes[0][axis], view.Axes[1][axis]*view.Axes[1][axis]
			horizons[side][0][axis], horizons[side][1][axis], horizons[side][2][axis] = east, north, 1-east-north
		}
	}
	f.intoResiduals = &[2]model.Rotation{turn.After(horizons[0]), horizons[1]}
	if err := f.weigh(); err != nil {
		return err
	}
	f.start = slices.Clone(f.start)
	for i, w := range f.start {
		if w > 0 {
			f.start[i] = f.weights[i]
		}
	}
	return nil
}

func weighted(weights []float64) (n int) {
	for _, w := range weights {
		if w > 0 {
			n++
		}
	}
	return n
}
