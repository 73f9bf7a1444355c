package op

import (
	"fmt"
	"math"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// Tilt adds an inclined plane to heights in metres, over the coordinates of a system as they stand.
type Tilt struct {
	Stated
	System  geodesy.System
	Origin  [2]float64
	OffsetM float64
	// SlopesM is the rise for a unit of x, and of y.
	SlopesM [2]float64
	// FullTurn is 360° in the unit of longitudes, and 0 where x is a length.
	FullTurn float64
}

// Build implements Op.
func (t Tilt) Build(b *chain.Builder) {
	proj := fmt.Sprintf("+proj=affine +zoff=%.17g +s31=%.17g +s32=%.17g", t.OffsetM-t.SlopesM[0]*t.Origin[0]-t.SlopesM[1]*t.Origin[1], t.SlopesM[0], t.SlopesM[1])
	b.Map(func(x, y, z []float64) {
		for i := range z {
			east := x[i] - t.Origin[0]
			if t.FullTurn > 0 {
				east = math.Remainder(east, t.FullTurn)
			}
			z[i] += t.OffsetM + t.SlopesM[0]*east + t.SlopesM[1]*(y[i]-t.Origin[1])
		}
	}, []string{proj})
}

// Inverse implements Op.
func (t Tilt) Inverse() Op {
	t.Stated, t.OffsetM, t.SlopesM = t.inverse(), -t.OffsetM, [2]float64{-t.SlopesM[0], -t.SlopesM[1]}
	return t
}

// Facts implements Op.
func (t Tilt) Facts() Facts {
	f := t.facts()
	f.From, f.To = &t.System, &t.System
	return f
}
