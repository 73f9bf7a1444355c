package route

import (
	"math"

	"geowatchd/engine/internal/geodesy"
)

// Jacobian returns the derivatives of the target's coordinates (rows) by the source's
// (columns), by central differences. It is false where there are none.
func (r *Route) Jacobian(at [3]float64) (j [3][3]float64, ok bool) {
	// Point 0 is the given one, and points 1+2k and 2+2k lie after and before it along axis k.
	var given [3][7]float64
	for axis, v := range at {
		given[axis] = [7]float64{v, v, v, v, v, v, v}
		step := differenceStep(r.Source, at, axis)
		given[axis][1+2*axis], given[axis][2+2*axis] = v+step, v-step
	}
	moved := given
	r.Chain.Run(moved[0][:], moved[1][:], moved[2][:])
	if math.IsNaN(moved[0][0]) {
		return j, false
	}
	distance := func(a, b int) float64 {
		return math.Abs(moved[0][a]-moved[0][b]) + math.Abs(moved[1][a]-moved[1][b]) + math.Abs(moved[2][a]-moved[2][b])
	}
	for k := range at {
		// At the edge of a projection, or where longitudes wrap round, one side alone is of use.
		const jump = 100
		after, before := 1+2*k, 2+2*k
		switch ahead, behind := distance(after, 0), distance(before, 0); {
		case math.IsNaN(ahead) && math.IsNaN(behind):
			return [3][3]float64{}, false
		case math.IsNaN(ahead) || ahead > jump*behind:
			after = 0
		case math.IsNaN(behind) || behind > jump*ahead:
			before = 0
		}
		for i := range j {
			j[i][k] = (moved[i][after] - moved[i][before]) / (given[k][after] - given[k][before])
		}
	}
	return j, true
}

// differenceStep is long enough for the rounding of coordinates not to count, and
// short enough for the curvature of a map not to.
func differenceStep(s geodesy.System, at [3]float64, axis int) float64 {
	const metreDeg = 1e-5
	switch {
	case s.Kind == geodesy.Local:
		// The unit is unknown, and may be that of a sheet of paper.
		return max(0.1, 1e-7*math.Abs(at[axis]))
	case s.DegreesPerUnit != 0 && axis < 2:
		return metreDeg / s.DegreesPerUnit
	}
	return 1 / s.Unit.Metres
}
