package geometry

import (
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// Box is the extent of shapes in the plane.
type Box struct{ MinX, MaxX, MinY, MaxY float64 }

// NoBox returns the extent of nothing.
func NoBox() Box { return Box{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)} }

// IsEmpty reports whether the box holds no point.
func (b Box) IsEmpty() bool { return b.MinX > b.MaxX }

// Union returns the box around both.
func (b Box) Union(o Box) Box {
	return Box{min(b.MinX, o.MinX), max(b.MaxX, o.MaxX), min(b.MinY, o.MinY), max(b.MaxY, o.MaxY)}
}

// BoxOf returns the extent of a feature. An arc reaches beyond its three points
// where it passes due east, north, west or south of its centre.
func BoxOf(b *formats.Batch, f *formats.Feature) Box {
	var box Box
	v := f.Vertices
	box.MinX, box.MaxX = spread(b.X[v.Start:v.End])
	box.MinY, box.MaxY = spread(b.Y[v.Start:v.End])
	for _, middle := range shape.ArcMiddles(b, v) {
		arc, curved := shape.ArcAt(b, middle)
		for quarter := 0; curved && quarter < 4; quarter++ {
			direction := math.Copysign(1, arc.SweepRad)
			turnRad := math.Mod(direction*(float64(quarter)*math.Pi/2-arc.StartRad)+4*math.Pi, 2*math.Pi)
			if turnRad <= math.Abs(arc.SweepRad) {
				x, y := arc.At(direction * turnRad)
				box = box.Union(Box{x, x, y, y})
			}
		}
	}
	return box
}

// spread returns the least and the greatest value, passing over NaNs.
func spread(values []float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < least {
			least = v
		}
		if v > greatest {
			greatest = v
		}
	}
	return least, greatest
}
