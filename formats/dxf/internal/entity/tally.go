package entity

import (
	"math"

	"geowatchd/formats/dxf/internal/space"
)

// Tally is what an editor has found in the entities that it moved.
type Tally struct {
	// Extent is in the target's coordinates.
	Extent space.Box
	// Plan and Height are how far a rigid shape ends from its exact transformation.
	Plan, Height Worst
	// Rigid counts the arcs, blocks and images that Plan covers, and Unmeasured the
	// blocks whose size is not known. Nor is that of an underlay.
	Rigid, Unmeasured, Underlays int64
	// Changed counts the entities of which any value has changed.
	Changed int64
	// LeftAtZero counts the entities without heights that would have got some.
	LeftAtZero int64
	// Ordinates are the dimensions that show a coordinate.
	Texts, Dimensions, Ordinates, Tables int64
	ExternalReferences, PicturesDropped  int64
}

// Worst is the largest of some errors.
type Worst struct {
	Metres float64
	// Line is where its entity starts.
	Line int64
}

func (w *Worst) add(metres float64, line int64) {
	if metres > w.Metres {
		*w = Worst{metres, line}
	}
}

func (e *Editor) miss(by space.Vec) {
	e.Tally.Plan.add(by.PlanLen()*e.metresPerUnit, e.r.Line)
	if !e.heightless {
		e.Tally.Height.add(math.Abs(by.Z)*e.metresPerUnit, e.r.Line)
	}
}

// linearWithinM is how far the derivative stands in for the transformation. Even
// where the scale changes by 1 ppm a metre, it is then within 0.05 mm.
const linearWithinM = 10

// compare takes a point of a rigid shape, and where that now lies, for the extent
// and the largest error.
func (e *Editor) compare(given, moved space.Vec) {
	if !e.moving {
		return
	}
	e.Tally.Extent.Add(moved)
	f := e.frame()
	offset := given.Sub(f.From)
	exact := f.To.Add(f.derivative.Out(offset))
	if offset.Len()*f.Scale*e.metresPerUnit > linearWithinM {
		exact = e.locate(given, f)
	}
	e.miss(moved.Sub(exact))
}

// compareInPlane is compare for an offset from a point that has been moved.
func (e *Editor) compareInPlane(given, moved, offset space.Vec, t turn) {
	e.compare(e.plane.Out(given.Add(offset)), e.newPlane.Out(moved.Add(t.vector(offset))))
}

// compareArc compares an arc at its middle, and at every eighth of a turn: those
// include the points that bound it.
func (e *Editor) compareArc(centre, movedCentre space.Vec, radius, startRad, sweepRad float64, t turn) {
	if !e.moving {
		return
	}
	if sweepRad < 0 {
		startRad, sweepRad = startRad+sweepRad, -sweepRad
	}
	if !e.plane.Level() {
		e.compareEllipse(centre, movedCentre, space.Vec{X: radius}, 1, startRad, sweepRad, t)
		return
	}
	e.Tally.Rigid++
	e.compareInPlane(centre, movedCentre, space.Polar(radius, startRad+sweepRad/2), t)
	const eighth = math.Pi / 4
	toFirst := math.Mod(-t.hand()*t.rad-startRad, eighth)
	for k := range 10 {
		if along := toFirst + float64(k)*eighth; along >= 0 && along <= sweepRad {
			e.compareInPlane(centre, movedCentre, space.Polar(radius, startRad+along), t)
		}
	}
}
