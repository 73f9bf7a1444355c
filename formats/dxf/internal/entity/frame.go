package entity

import (
	"math"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/space"
)

// Locator is the part of formats.Mover that neither counts nor checks.
type Locator interface {
	At(x, y, z float64) (formats.Neighbourhood, bool)
}

// Frame is the move of a rigid shape at one place: the similarity that is nearest
// to the transformation there.
type Frame struct {
	space.Affine
	Scale  float64
	Mirror bool
	// derivative also has the unequal stretch, which no rigid shape can follow.
	derivative space.Axes
}

// derivativeNoise is what a derivative by differences is good to.
const derivativeNoise = 1e-9

// FrameAt returns the frame at a position. ok is false where there is none.
func FrameAt(l Locator, p space.Vec) (f Frame, ok bool) {
	n, ok := l.At(p.X, p.Y, p.Z)
	j := n.Jacobian
	f.From, f.To = p, space.Vec{X: n.X, Y: n.Y, Z: n.Z}
	if math.IsNaN(n.Z + n.ScaleZ) {
		f.To.Z, n.ScaleZ = p.Z, 1
	}
	hand := 1.0
	if f.Mirror = j[0][0]*j[1][1] < j[0][1]*j[1][0]; f.Mirror {
		hand = -1
	}
	x := space.Vec{X: whole((j[0][0] + hand*j[1][1]) / 2), Y: whole((j[1][0] - hand*j[0][1]) / 2)}
	z := space.Vec{Z: whole(n.ScaleZ)}
	if f.Scale = x.PlanLen(); math.Abs(f.Scale-1) < derivativeNoise {
		f.Scale = 1
	}
	f.Axes = space.Axes{X: x, Y: space.Vec{X: -hand * x.Y, Y: hand * x.X}, Z: z}
	f.derivative = space.Axes{X: space.Vec{X: j[0][0], Y: j[1][0]}, Y: space.Vec{X: j[0][1], Y: j[1][1]}, Z: z}
	return f, ok && f.Scale > 0 && !math.IsInf(f.Scale, 0)
}

// whole takes the noise off 0 and ±1, so that a shift leaves sizes and angles as typed.
func whole(v float64) float64 {
	if r := math.Round(v); math.Abs(v-r) < derivativeNoise {
		return r
	}
	return v
}

// OnlyShifts reports whether the frame neither turns nor scales.
func (f *Frame) OnlyShifts() bool { return f.Axes == space.World() }

// Still reports whether nothing changes at and around the frame's place.
func (f *Frame) Still() bool {
	stretch := f.derivative.X.Sub(f.X).Len() + f.derivative.Y.Sub(f.Y).Len()
	return f.OnlyShifts() && stretch < 4*derivativeNoise && f.To.Sub(f.From).Len() < positionNoise
}

// Rescales reports whether sizes change by more than grids differ in scale, as
// they do under a change of unit.
func (f *Frame) Rescales() bool { return math.Abs(f.Scale-1) > 0.01 }

// Direction turns a vector and keeps its length.
func (f *Frame) Direction(v space.Vec) space.Vec { return f.Out(v).WithLen(v.Len()) }

// PlaneOf returns what becomes of a plane. Under a mirroring it keeps its upper
// side, since many programs misread entities that face down.
func (f *Frame) PlaneOf(plane space.Axes) space.Axes {
	if plane.Level() || f.OnlyShifts() {
		return plane
	}
	normal := f.Out(plane.X).Cross(f.Out(plane.Y))
	if f.Mirror {
		normal = normal.Times(-1)
	}
	return space.Plane(normal.WithLen(1))
}

// turn is a frame as it acts within a plane: first the mirroring, which negates
// y, then the rotation and the scale.
type turn struct {
	mirror                  bool
	rad, scale, normalScale float64
}

func (f *Frame) between(from, to *space.Axes) turn {
	if f.OnlyShifts() {
		return turn{scale: 1, normalScale: 1}
	}
	x := to.In(f.Out(from.X))
	t := turn{f.Mirror, x.AngleRad(), f.Scale, f.Out(from.Z).Dot(to.Z)}
	if !from.Level() {
		t.scale = x.PlanLen()
	}
	return t
}

// alongChord returns the turn that takes one chord to another. It is t itself if
// that nearly does, as a short chord tells its direction badly.
func (t turn) alongChord(given, moved space.Vec) turn {
	const closeEnough = 1e-6
	if t.vector(given).Sub(moved).PlanLen() < closeEnough || given.OnAxis() {
		return t
	}
	if t.mirror {
		given.Y = -given.Y
	}
	t.rad, t.scale = moved.AngleRad()-given.AngleRad(), moved.PlanLen()/given.PlanLen()
	return t
}

func (t turn) vector(v space.Vec) space.Vec {
	v = space.Vec{X: v.X * t.scale, Y: v.Y * t.scale * t.hand(), Z: v.Z * t.normalScale}
	return v.Turned(t.rad)
}

// hand is -1 under a mirroring, and else 1.
func (t turn) hand() float64 {
	if t.mirror {
		return -1
	}
	return 1
}

// degrees turns a direction.
func (t turn) degrees(deg float64) float64 {
	if t.rad == 0 && !t.mirror {
		return deg
	}
	return withinTurn(t.rad/space.RadPerDeg + t.hand()*deg)
}

func (t turn) radians(rad float64) float64 { return t.degrees(rad/space.RadPerDeg) * space.RadPerDeg }

func withinTurn(deg float64) float64 { return deg - 360*math.Floor(deg/360) }
