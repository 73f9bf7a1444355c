package chain

import (
	"slices"
	"strings"

	"geowatchd/engine/internal/gridfile"
)

// joined is two chains in a row. Each has its own way with z, so their steps cannot be merged.
type joined struct{ first, second *Chain }

// Then returns the chain that runs c, and then next on its result.
func (c *Chain) Then(next *Chain) *Chain {
	both := &Chain{joined: &joined{c, next}, keepsZ: c.SameZ() && next.SameZ(), grids: slices.Clone(c.grids)}
	for _, f := range next.grids {
		if !slices.Contains(both.grids, f) {
			both.grids = append(both.grids, f)
		}
	}
	if c.proj != "" && next.proj != "" {
		const pipeline = "+proj=pipeline +step "
		both.proj = pipeline + strings.TrimPrefix(c.proj, pipeline) + " +step " + strings.TrimPrefix(next.proj, pipeline)
	}
	return both
}

func (j *joined) run(x, y, z []float64) Tally {
	before := j.first.Run(x, y, z)
	// What the first leaves undefined, the second counts again.
	tally := j.second.Run(x, y, z)
	tally.OutsideSource, tally.OutsideOperation = before.OutsideSource, max(before.OutsideOperation, tally.OutsideOperation)
	if before.Err != nil {
		tally.Err = before.Err
	}
	return tally
}

func (j *joined) refusal(x, y, z float64) (*gridfile.File, gridfile.Reason) {
	if f, why := j.first.Refusal(x, y, z); f != nil {
		return f, why
	}
	p := []float64{x, y, z}
	j.first.Run(p[0:1], p[1:2], p[2:3])
	return j.second.Refusal(p[0], p[1], p[2])
}
