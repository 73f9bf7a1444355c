package entity

import (
	"geowatchd/formats/dxf/internal/space"
)

// The kinds of dimension, in the low bits of code 70.
const (
	kindBits          = 15
	rotatedDimension  = 0
	angularDimension  = 2
	angular3Dimension = 5
	ordinateDimension = 6
)

// dimension moves the points that define one. Its picture is a block in world
// coordinates, whose entities are moved by themselves.
func dimension(e *Editor) {
	if b := e.blocks.drawing.Block(e.r.Name(2)); b != nil && b.Shared {
		e.fail("its picture, the block %.40q, is also drawn elsewhere; explode it", e.r.Name(2))
	}
	kind, isArc := e.r.Int(70)&kindBits, e.r.Is("ARC_DIMENSION")
	e.each((*Editor).pointIfSet, 13, 14, 15, 17)
	if kind != ordinateDimension {
		e.pointIfSet(e.need(10))
	}
	e.placeOrigin()
	t := e.turn()
	if origin := e.read(e.r.Find(10)); kind == ordinateDimension {
		// It goes on measuring what its text shows, from the old origin along the old axes.
		e.write(origin, e.frame().Point(origin.Vec))
		e.count(&e.Tally.Ordinates)
	}
	e.loosePlanePoint(e.r.Find(11))
	e.pictureShift(e.read(e.r.Find(12)))
	if isArc {
		e.loosePoint(e.r.Find(16))
		start, end := e.r.Find(40), e.r.Find(41)
		startRad, endRad := t.radians(e.value(start)), t.radians(e.value(end))
		if t.mirror {
			startRad, endRad = endRad, startRad
		}
		e.set(start, startRad)
		e.set(end, endRad)
	} else {
		e.loosePlanePoint(e.r.Find(16))
		if e.r.Is("DIMENSION") {
			e.length(e.r.Find(40))
		}
	}
	if isArc || kind != angularDimension && kind != angular3Dimension {
		if measurement := e.r.Find(42); e.value(measurement) > 0 {
			e.length(measurement)
		}
	}
	// Code 51 is the negated direction that counts as horizontal. The text's angle
	// (53) and the slant of the extension lines (52) are relative.
	if t.rad != 0 || t.mirror {
		e.put(51, 0, withinTurn(-t.degrees(-e.valueOr(51, 0))), 1, 42, 71, 70)
	}
	e.each((*Editor).handed, 52, 53)
	if kind == rotatedDimension {
		e.putRotation(34, 24)
	}
	e.count(&e.Tally.Dimensions)
}

// pictureShift moves code 12, the shift of a picture that was drawn elsewhere.
func (e *Editor) pictureShift(shift spot) {
	if !e.moving || shift.Vec == (space.Vec{}) {
		return
	}
	f, by := e.frame(), e.plane.Out(shift.Vec)
	movedBy := f.To.Sub(e.locate(f.From.Sub(by), &e.Home))
	e.write(shift, e.newPlane.In(movedBy))
	for i := e.first; i < e.next; i++ {
		e.miss(e.locate(e.given[i].Sub(by), &e.Home).Add(movedBy).Sub(e.moved(i)))
	}
}

func leader(e *Editor) {
	e.each((*Editor).point, 10)
	e.each((*Editor).length, 40, 41)
	e.putDirection(211, 230, 340)
	e.each((*Editor).vector, 212, 213)
}

// multileader has nested parts, and a code means something else in each.
func multileader(e *Editor) {
	const outside, context, inLeader, inLine = 0, 1, 2, 3
	part, inContext := outside, false
	var matrix []int
	for i, t := range e.r.Tags {
		switch code := t.Code; {
		case code == 300 && part == outside && string(e.r.Word(i)) == "CONTEXT_DATA{":
			part, inContext = context, true
		case code == 302 && part == context, code == 305 && part == inLine:
			part = inLeader
		case code == 304 && part == inLeader:
			part = inLine
		case code == 303 && part == inLeader:
			part = context
		case code == 301 && part == context:
			part = outside

		case part == outside && code == 10, part == context && code == 16:
			s, t := e.read(i), e.turn()
			e.writeVector(s, space.Vec{X: s.X * t.scale, Y: s.Y * t.scale * t.hand(), Z: s.Z * t.scale})
		case part == outside && code == 43:
			e.radians(i)
		case part == outside && code == 45, part != outside && code == 40:
			e.length(i)
		case part == inLeader && code == 11:
			e.direction(i)
		case part >= inLeader && code >= 10 && code <= 13:
			e.pointIfSet(i)
		case part == context && code == 47:
			matrix = append(matrix, i)
		case part == context:
			e.leaderContent(i)
		}
	}
	if !inContext {
		e.fail("it lacks its CONTEXT_DATA")
	}
	e.placeOrigin()
	e.blockMatrix(matrix)
	e.count(&e.Tally.Texts)
}

func (e *Editor) leaderContent(i int) {
	switch e.r.Tags[i].Code {
	case 10, 12, 15:
		e.pointIfSet(i)
	case 110:
		e.loosePoint(i)
	case 11, 13, 14, 111:
		e.direction(i)
	case 112:
		// The plane keeps its upper side.
		s := e.read(i)
		e.writeVector(s, e.frame().Direction(s.Vec).Times(e.turn().hand()))
	case 42, 46:
		e.radians(i)
	case 41, 43, 44, 140, 142, 143, 144, 145:
		e.length(i)
	case 304:
		e.inlineHeights(i)
	}
}

// blockMatrix moves the 4 by 4 matrix, stored row by row, that places a leader's block.
func (e *Editor) blockMatrix(cells []int) {
	if len(cells) != 16 {
		return
	}
	for column := range 4 {
		s := spot{x: cells[column], y: cells[4+column], z: cells[8+column]}
		if s.Vec = (space.Vec{X: e.value(s.x), Y: e.value(s.y), Z: e.value(s.z)}); column < 3 {
			e.writeVector(s, e.frame().Direction(s.Vec).Times(e.frame().Scale))
		} else if e.moving {
			e.write(s, e.locate(s.Vec, e.frame()))
		}
	}
}
