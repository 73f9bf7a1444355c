package entity

import (
	"math"
	"slices"

	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// The methods in this file take the index of a tag, and do nothing for -1.

// value reads a number. A tag that is absent reads 0.
func (e *Editor) value(i int) float64 {
	if i < 0 {
		return 0
	}
	v, ok := e.r.Number(i)
	if !ok {
		e.fail("its code %d holds %.30q, which is no number", e.r.Tags[i].Code, e.r.Word(i))
	}
	return v
}

func (e *Editor) valueOr(code int32, byDefault float64) float64 {
	if i := e.r.Find(code); i >= 0 {
		return e.value(i)
	}
	return byDefault
}

// need finds a tag that the entity cannot do without.
func (e *Editor) need(code int32) int {
	i := e.r.Find(code)
	if i < 0 {
		e.fail("it lacks its code %d", code)
	}
	return i
}

// each calls edit for every tag with one of the codes.
func (e *Editor) each(edit func(*Editor, int), codes ...int32) {
	for i, t := range e.r.Tags {
		if slices.Contains(codes, t.Code) {
			edit(e, i)
		}
	}
}

// differs is false for a change that is only rounding, so that the text stays as
// typed, and for a result that is no number.
func differs(old, v, noise float64) bool {
	return math.Abs(v-old) > noise+1e-15*math.Abs(old) && !math.IsInf(v, 0)
}

const numberNoise, positionNoise = 1e-14, 1e-8

// set changes a number that is no coordinate.
func (e *Editor) set(i int, v float64) {
	if i >= 0 && e.moving && differs(e.value(i), v, numberNoise) {
		e.number = tags.AppendNumber(e.number[:0], v)
		e.Patch.Set(&e.r, i, e.number)
	}
}

// put is set for a tag that may be absent, and is then inserted after the first
// of the other codes that the entity has.
func (e *Editor) put(code int32, byDefault, v float64, after ...int32) {
	if i := e.r.Find(code); i >= 0 {
		e.set(i, v)
	} else if differs(byDefault, v, numberNoise) {
		e.insert(e.firstOf(after), code, v)
	}
}

func (e *Editor) firstOf(codes []int32) int {
	for _, code := range codes {
		if i := e.r.Find(code); i >= 0 {
			return i
		}
	}
	return len(e.r.Tags) - 1
}

func (e *Editor) insert(after int, code int32, v float64) {
	if e.moving {
		e.number = tags.AppendNumber(e.number[:0], v)
		e.Patch.Insert(&e.r, after, code, e.number)
	}
}

func (e *Editor) setInt(i, v int) {
	if i >= 0 && e.moving && v != e.r.IntAt(i) {
		e.Patch.SetInt(&e.r, i, v)
	}
}

// spot is a position or a vector, with the indexes of its tags.
type spot struct {
	space.Vec
	x, y, z int
}

// readFlat reads the x at an index, with its y.
func (e *Editor) readFlat(i int) spot {
	s := spot{x: i, y: -1, z: -1}
	if i < 0 {
		return s
	}
	if s.y = e.r.Partner(i, 10); s.y < 0 {
		e.fail("its x in code %d has no y", e.r.Tags[i].Code)
	}
	s.X, s.Y = e.value(i), e.value(s.y)
	return s
}

// read is readFlat with the z, if there is one.
func (e *Editor) read(i int) spot {
	s := e.readFlat(i)
	if i >= 0 {
		s.z = e.r.Partner(i, 20)
		s.Z = e.value(s.z)
	}
	return s
}

func (e *Editor) setCoordinate(i int, old, v float64, decimals int) {
	if i >= 0 && e.moving && differs(old, v, positionNoise) {
		e.number = tags.AppendRounded(e.number[:0], v, decimals)
		e.Patch.Set(&e.r, i, e.number)
	}
}

func (e *Editor) writeFlat(s spot, to space.Vec) {
	e.setCoordinate(s.x, s.X, to.X, e.decimals)
	e.setCoordinate(s.y, s.Y, to.Y, e.decimals)
}

func (e *Editor) writeHeight(s spot, z float64) {
	if s.z < 0 && s.y >= 0 && differs(0, z, positionNoise) {
		e.insert(s.y, e.r.Tags[s.y].Code+10, z)
	}
	e.setCoordinate(s.z, s.Z, z, tags.PositionDecimals)
}

func (e *Editor) write(s spot, to space.Vec) {
	e.writeFlat(s, to)
	e.writeHeight(s, to.Z)
}

func (e *Editor) writeVector(s spot, to space.Vec) {
	e.set(s.x, to.X)
	e.set(s.y, to.Y)
	e.set(s.z, to.Z)
}

// point moves a position in the world.
func (e *Editor) point(i int) {
	if i >= 0 {
		s := e.read(i)
		e.write(s, e.place(s.Vec))
	}
}

// planePoint moves a position in the entity's plane.
func (e *Editor) planePoint(i int) {
	if i >= 0 {
		s := e.read(i)
		e.write(s, e.placeInPlane(s.Vec))
	}
}

// loosePoint moves a position in the world that may be a leftover far away. It is
// neither checked nor part of the extent.
func (e *Editor) loosePoint(i int) {
	if s := e.read(i); i >= 0 && e.moving {
		e.write(s, e.locate(s.Vec, e.frame()))
	}
}

func (e *Editor) loosePlanePoint(i int) {
	if s := e.read(i); i >= 0 && e.moving {
		e.turn()
		e.write(s, e.newPlane.In(e.locate(e.plane.Out(s.Vec), e.frame())))
	}
}

// pointIfSet moves a position in the world for which 0, 0 may mean "none".
func (e *Editor) pointIfSet(i int) {
	if e.read(i).OnAxis() {
		e.loosePoint(i)
	} else {
		e.point(i)
	}
}

// placeOrigin follows calls of pointIfSet. If all found 0, 0, they meant it.
func (e *Editor) placeOrigin() {
	if e.moving && e.next == e.first || !e.moving && len(e.given) == int(e.first) {
		e.place(space.Vec{})
	}
}

// vector turns and scales a vector in the world.
func (e *Editor) vector(i int) {
	s := e.read(i)
	e.writeVector(s, e.frame().Out(s.Vec))
}

// direction turns a vector in the world.
func (e *Editor) direction(i int) {
	s := e.read(i)
	e.writeVector(s, e.frame().Direction(s.Vec))
}

// putDirection is direction for a vector whose default is the world's x axis.
func (e *Editor) putDirection(code int32, after ...int32) {
	if i := e.r.Find(code); i >= 0 {
		e.direction(i)
	} else if v := e.frame().Direction(space.Vec{X: 1}); v.Y != 0 || v.X < 0 {
		at := e.firstOf(after)
		e.insert(at, code, v.X)
		e.insert(at, code+10, v.Y)
		e.insert(at, code+20, v.Z)
	}
}

func (e *Editor) length(i int) {
	if v := e.value(i); v != 0 && e.moving {
		e.set(i, v*e.turn().scale)
	}
}

func (e *Editor) degrees(i int) {
	if i >= 0 {
		e.set(i, e.turn().degrees(e.value(i)))
	}
}

func (e *Editor) radians(i int) {
	if i >= 0 {
		e.set(i, e.turn().radians(e.value(i)))
	}
}

// putRotation is degrees for code 50, whose default is 0.
func (e *Editor) putRotation(after ...int32) {
	e.put(50, 0, e.turn().degrees(e.valueOr(50, 0)), after...)
}

// handed negates a value under a mirroring.
func (e *Editor) handed(i int) {
	if v := e.value(i); v != 0 {
		e.set(i, v*e.turn().hand())
	}
}
