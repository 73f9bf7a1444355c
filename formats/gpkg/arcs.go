package gpkg

import (
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// warnArcErrorM is the most that an arc may be off without a warning.
const warnArcErrorM = 0.01

// arcCheck measures what it costs to keep arcs. Only three points of one are moved,
// and the image of a circle is no circle, least of all in degrees.
type arcCheck struct {
	mover formats.Mover
	// between holds, for each of the batch's arcs, where the points half way to its middle move to.
	between map[int32][2]formats.Neighbourhood
	worst   float64
}

func (c *arcCheck) before(b *formats.Batch) {
	c.between = make(map[int32][2]formats.Neighbourhood, len(b.ArcMiddles))
	for _, middle := range b.ArcMiddles {
		arc, ok := shape.ArcAt(b, middle)
		z := 0.0
		if len(b.Z) > 0 && !math.IsNaN(b.Z[middle]) {
			z = b.Z[middle]
		}
		var moved [2]formats.Neighbourhood
		for k := 0; k < len(moved) && ok; k++ {
			x, y := arc.At((arc.MiddleRad + float64(k)*arc.SweepRad) / 2)
			moved[k], ok = c.mover.At(x, y, z)
		}
		if ok {
			c.between[middle] = moved
		}
	}
}

func (c *arcCheck) after(b *formats.Batch) {
	for i := 0; i < len(b.Features) && len(c.between) > 0; i++ {
		for _, middle := range shape.ArcMiddles(b, b.Features[i].Vertices) {
			moved, known := c.between[middle]
			if arc, curved := shape.ArcAt(b, middle); known && curved {
				for _, p := range moved {
					c.worst = max(c.worst, math.Abs(math.Hypot(p.X-arc.CentreX, p.Y-arc.CentreY)-arc.Radius))
				}
			}
		}
	}
}

func (c *arcCheck) tell(notes *formats.Notes, layer string) {
	if c.worst == 0 {
		return
	}
	const text = "the arcs of layer %q stay arcs, and so lie up to %.3f m from their true course between their points"
	switch errorM := c.worst * formats.ArcToleranceM / shape.Tolerance(c.mover.Target().Axes); {
	case errorM > warnArcErrorM:
		notes.Warnf(text+"; a format without arcs, such as shp, gets lines that follow it", layer, errorM)
	case errorM > formats.ArcToleranceM:
		notes.Noticef(text, layer, errorM)
	}
}
