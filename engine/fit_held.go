package engine

import (
	"cmp"
	"math"
	"slices"

	"geowatchd/engine/internal/lsq"
)

const (
	// weakUnknown is the standard deviation, in errors of one coordinate, from
	// which an unknown's effect at the edge of the control is noise.
	weakUnknown = 10
	// releaseAlpha is the chance that a weak unknown is estimated for no gain.
	releaseAlpha = 0.001
)

// determinable returns the unknowns to estimate. Without heights, control on a
// small part of the Earth shows two shifts, a turn and a scale, and these can
// be shared out among seven parameters in many ways. So the translations come
// first, then the rotations from the most upright axis on, then the scale. One
// that adds only noise is held at 0, unless the fit is clearly better with it.
func (f *fitter) determinable(p lsq.Problem, weights []float64) []int {
	order := make([]int, p.Unknowns)
	for i := range order {
		order[i] = i
	}
	if !f.lacksHeights(weights) {
		return order
	}
	axes := []int{0, 1, 2}
	if centre := f.state.Form.Centre; f.onEarth(0) {
		slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(math.Abs(centre[a]), math.Abs(centre[b])) })
	}
	copy(order, append(axes, 3+axes[2], 3+axes[1], 3+axes[0]))

	with := func(free []int, unknown int) (*lsq.Solution, error) {
		p.Free = append(slices.Clone(free), unknown)
		return p.Solve(weights)
	}
	typical := medianOf(slices.DeleteFunc(slices.Clone(weights), func(w float64) bool { return w == 0 }))
	strong := &lsq.Solution{}
	var weak []int
	for _, unknown := range order {
		if s, err := with(strong.Free, unknown); err == nil && (unknown < 3 && f.onEarth(0) || s.Weakness()*math.Sqrt(typical) <= weakUnknown) {
			strong = s
		} else {
			weak = append(weak, unknown)
		}
	}
	if len(strong.Free) == 0 {
		return order
	}
	nested := []*lsq.Solution{strong}
	for _, unknown := range weak {
		if s, err := with(nested[len(nested)-1].Free, unknown); err == nil && s.DOF > 0 {
			nested = append(nested, s)
		}
	}
	full := nested[len(nested)-1]
	for _, s := range nested[:len(nested)-1] {
		extra, dof := float64(s.DOF-full.DOF), float64(full.DOF)
		if rootMeanSquare(s) <= f.test.Rounding/2 || (s.Omega-full.Omega)/extra <= lsq.Critical(releaseAlpha, extra, dof)*full.Omega/dof {
			return slices.Sorted(slices.Values(s.Free))
		}
	}
	return slices.Sorted(slices.Values(full.Free))
}
