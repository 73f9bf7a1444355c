package move

import (
	"cmp"

	"geowatchd/engine"
)

// tally is what was found in one batch, or in all so far.
type tally struct {
	written, skipped int64
	// blank counts the rows of a point list that have no coordinates, and
	// heightless the vertices that have no height.
	blank, heightless int64
	standIns          int64
	vertices          int64
	areas             engine.Tally
	// torn counts the shapes that the 180th meridian has torn.
	torn           int64
	beyondHull     int64
	farthest       float64
	source, target Bounds
	// arcMiss is how far an arc strays at most, in the target's unit.
	arcMiss float64
}

func (t *tally) add(o tally) {
	t.written += o.written
	t.skipped += o.skipped
	t.blank += o.blank
	t.heightless += o.heightless
	t.standIns += o.standIns
	t.vertices += o.vertices
	t.torn += o.torn
	addAreas(&t.areas, o.areas)
	t.beyondHull += o.beyondHull
	t.farthest = max(t.farthest, o.farthest)
	t.arcMiss = max(t.arcMiss, o.arcMiss)
	t.source.Add(o.source)
	t.target.Add(o.target)
}

func addAreas(sum *engine.Tally, t engine.Tally) {
	sum.Err = cmp.Or(sum.Err, t.Err)
	sum.Undefined += t.Undefined
	sum.OutsideSource += t.OutsideSource
	sum.OutsideTarget += t.OutsideTarget
	sum.OutsideOperation += t.OutsideOperation
}
