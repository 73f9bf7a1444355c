package move

import (
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
)

// halfWorld returns half the equator in the unit of a system's x, and +Inf where
// x does not run round the world.
func halfWorld(crs *engine.CRS) float64 {
	const halfEquatorM = 20_000_000
	switch {
	case crs.DegreesPerUnit() != 0:
		return 180 / crs.DegreesPerUnit()
	case crs.Kind() == engine.Projected:
		return halfEquatorM / crs.Unit().Metres
	}
	return math.Inf(1)
}

// countTorn counts the shapes with an edge that was short, and now spans the map.
func (w *Worker) countTorn(b *formats.Batch, target Bounds) (torn int64) {
	before, after := halfWorld(w.mover.Source), halfWorld(w.mover.Target)
	if !(target.MaxX-target.MinX > after) {
		return 0
	}
	tears := func(p formats.Part) bool {
		for i := p.Vertices.Start + 1; i < p.Vertices.End; i++ {
			if math.Abs(b.X[i]-b.X[i-1]) > after && math.Abs(w.givenX[i]-w.givenX[i-1]) <= before {
				return true
			}
		}
		return false
	}
	for _, f := range b.Features {
		if slices.ContainsFunc(b.Parts[f.Parts.Start:f.Parts.End], tears) {
			torn++
		}
	}
	return torn
}
