// Package space is the geometry of a drawing: vectors, boxes, the planes that
// flat entities are drawn in, and curves.
package space

import "math"

// RadPerDeg converts DXF's degrees.
const RadPerDeg = math.Pi / 180

// Vec is a position or a vector.
type Vec struct{ X, Y, Z float64 }

// Add returns the sum.
func (a Vec) Add(b Vec) Vec { return Vec{a.X + b.X, a.Y + b.Y, a.Z + b.Z} }

// Sub returns the difference.
func (a Vec) Sub(b Vec) Vec { return Vec{a.X - b.X, a.Y - b.Y, a.Z - b.Z} }

// Times returns the multiple.
func (a Vec) Times(k float64) Vec { return Vec{a.X * k, a.Y * k, a.Z * k} }

// Dot returns the scalar product.
func (a Vec) Dot(b Vec) float64 { return a.X*b.X + a.Y*b.Y + a.Z*b.Z }

// Cross returns the vector product.
func (a Vec) Cross(b Vec) Vec { return Vec{a.Y*b.Z - a.Z*b.Y, a.Z*b.X - a.X*b.Z, a.X*b.Y - a.Y*b.X} }

// Len returns the length.
func (a Vec) Len() float64 { return math.Sqrt(a.Dot(a)) }

// PlanLen returns the length as seen from above.
func (a Vec) PlanLen() float64 { return math.Sqrt(a.X*a.X + a.Y*a.Y) }

// AngleRad returns the direction as seen from above, anticlockwise from x.
func (a Vec) AngleRad() float64 { return math.Atan2(a.Y, a.X) }

// WithLen returns the vector with another length. The null vector stays.
func (a Vec) WithLen(length float64) Vec {
	if own := a.Len(); own > 0 {
		return a.Times(length / own)
	}
	return a
}

// Turned returns the vector turned anticlockwise about z.
func (a Vec) Turned(rad float64) Vec {
	sin, cos := math.Sincos(rad)
	return Vec{cos*a.X - sin*a.Y, sin*a.X + cos*a.Y, a.Z}
}

// OnAxis reports whether x and y are both 0, which DXF also writes for "not set".
func (a Vec) OnAxis() bool { return a.X == 0 && a.Y == 0 }

// Polar returns the level vector of this length and direction.
func Polar(length, rad float64) Vec { return Vec{X: length}.Turned(rad) }

// Box is an extent. The zero value holds nothing.
type Box struct {
	Min, Max Vec
	Filled   bool
}

// Add makes the box hold a position.
func (b *Box) Add(p Vec) {
	switch {
	case !b.Filled:
		*b = Box{p, p, true}
	case p.X < b.Min.X || p.Y < b.Min.Y || p.Z < b.Min.Z || p.X > b.Max.X || p.Y > b.Max.Y || p.Z > b.Max.Z:
		b.Min = Vec{min(b.Min.X, p.X), min(b.Min.Y, p.Y), min(b.Min.Z, p.Z)}
		b.Max = Vec{max(b.Max.X, p.X), max(b.Max.Y, p.Y), max(b.Max.Z, p.Z)}
	}
}

// Centre returns the middle.
func (b Box) Centre() Vec { return b.Min.Add(b.Max).Times(0.5) }

// Size returns the diagonal.
func (b Box) Size() Vec { return b.Max.Sub(b.Min) }

// Corner returns one of the eight corners. The first four are the lower ones.
func (b Box) Corner(i int) Vec {
	ends := [2]Vec{b.Min, b.Max}
	return Vec{ends[i&1].X, ends[i>>1&1].Y, ends[i>>2&1].Z}
}

// Gap returns how far outside a position lies, as seen from above.
func (b Box) Gap(p Vec) float64 {
	return math.Hypot(max(b.Min.X-p.X, 0, p.X-b.Max.X), max(b.Min.Y-p.Y, 0, p.Y-b.Max.Y))
}

// ViewHeight returns the height of a view of this shape that shows the whole box
// with a margin.
func (b Box) ViewHeight(widthPerHeight float64) float64 {
	const margin = 1.1
	return margin * max(b.Size().Y, b.Size().X/widthPerHeight)
}

// Axes is a linear map, given by what it makes of the three unit vectors.
type Axes struct{ X, Y, Z Vec }

// World returns the axes that change nothing.
func World() Axes { return Axes{Vec{X: 1}, Vec{Y: 1}, Vec{Z: 1}} }

// Plane returns the axes of an object coordinate system (OCS), by the DXF
// reference's "arbitrary axis algorithm".
func Plane(normal Vec) Axes {
	const noise = 1e-12
	if math.Abs(normal.X) <= noise && math.Abs(normal.Y) <= noise {
		if normal.Z < 0 {
			return Axes{Vec{X: -1}, Vec{Y: 1}, Vec{Z: -1}}
		}
		return World()
	}
	z, helper := normal.WithLen(1), Vec{Z: 1}
	if math.Abs(z.X) < 1.0/64 && math.Abs(z.Y) < 1.0/64 {
		helper = Vec{Y: 1}
	}
	x := helper.Cross(z).WithLen(1)
	return Axes{x, z.Cross(x), z}
}

// Level reports whether a plane is horizontal, be it seen from above or below.
func (a *Axes) Level() bool { return a.Z.OnAxis() }

// Out maps a vector: from a plane's coordinates to the world's.
func (a *Axes) Out(v Vec) Vec { return a.X.Times(v.X).Add(a.Y.Times(v.Y)).Add(a.Z.Times(v.Z)) }

// In undoes Out, for axes of unit length at right angles.
func (a *Axes) In(v Vec) Vec { return Vec{v.Dot(a.X), v.Dot(a.Y), v.Dot(a.Z)} }

// Of returns the map that applies b, then a.
func (a *Axes) Of(b Axes) Axes { return Axes{a.Out(b.X), a.Out(b.Y), a.Out(b.Z)} }

// Affine is a linear map that takes one given position to another.
type Affine struct {
	From, To Vec
	Axes
}

// Point maps a position.
func (a *Affine) Point(p Vec) Vec { return a.To.Add(a.Out(p.Sub(a.From))) }

// After returns the map that applies b, then a.
func (a *Affine) After(b Affine) Affine { return Affine{b.From, a.Point(b.To), a.Of(b.Axes)} }
