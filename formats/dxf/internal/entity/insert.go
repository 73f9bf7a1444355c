package entity

import (
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// Placing returns the map from a block's coordinates to those of the plane of an
// INSERT, for one cell of its array.
func Placing(insert tags.Record, base space.Vec, column, row int) space.Affine {
	rad := insert.NumberOr(50, 0) * space.RadPerDeg
	at := space.Vec{X: insert.NumberOr(10, 0), Y: insert.NumberOr(20, 0), Z: insert.NumberOr(30, 0)}
	if column > 0 || row > 0 {
		at = at.Add(space.Vec{X: float64(column) * insert.NumberOr(44, 0), Y: float64(row) * insert.NumberOr(45, 0)}.Turned(rad))
	}
	x := space.Polar(1, rad)
	return space.Affine{From: base, To: at, Axes: space.Axes{
		X: x.Times(insert.NumberOr(41, 1)),
		Y: space.Vec{X: -x.Y, Y: x.X}.Times(insert.NumberOr(42, 1)),
		Z: space.Vec{Z: insert.NumberOr(43, 1)},
	}}
}

// insert moves the reference, and leaves the block as it is.
func insert(e *Editor) {
	if b := e.blocks.drawing.Block(e.r.Name(2)); b != nil && b.Picture {
		e.fail("its block %.40q is also the picture of a dimension; explode it", e.r.Name(2))
	}
	at, content := e.read(e.need(10)), e.blocks.Content(e.r.Name(2))
	placing := Placing(e.r, content.Base, 0, 0)
	// A map inserted at 0, 0 must be right where its content lies.
	held := at.Vec
	if content.Remote(&placing) {
		held = placing.Point(content.Box.Centre())
	} else if (content.External || content.Partial && !content.Box.Filled) && at.OnAxis() {
		held = e.plane.In(space.Vec{X: e.Centre.X, Y: e.Centre.Y})
	}
	moved, t := e.placeInPlane(held), e.turn()
	e.write(at, moved.Add(t.vector(at.Sub(held))))

	// A flat block keeps its three scales alike: some may be scaled in no other way.
	if content.Box.Min.Z == content.Base.Z && content.Box.Max.Z == content.Base.Z {
		t.normalScale = t.scale
	}
	e.scalesAndRotation(t)
	e.length(e.r.Find(44))
	e.put(45, 0, e.valueOr(45, 0)*t.scale*t.hand())

	switch {
	case content.External:
		e.count(&e.Tally.ExternalReferences)
	case content.Partial:
		e.count(&e.Tally.Unmeasured)
	}
	if !e.moving || !content.Box.Filled {
		return
	}
	e.Tally.Rigid++
	corners := 8
	if content.Box.Size().Z == 0 {
		corners = 4
	}
	lastColumn, lastRow := max(e.r.Int(70), 1)-1, max(e.r.Int(71), 1)-1
	for cell := range 4 {
		if cell > 0 && lastColumn+lastRow == 0 {
			break
		} else if cell > 0 {
			placing = Placing(e.r, content.Base, cell&1*lastColumn, cell>>1*lastRow)
		}
		for i := range corners {
			e.compareInPlane(held, moved, placing.Point(content.Box.Corner(i)).Sub(held), t)
		}
	}
}

func (e *Editor) scalesAndRotation(t turn) {
	e.put(41, 1, e.valueOr(41, 1)*t.scale, 30, 20)
	e.put(42, 1, e.valueOr(42, 1)*t.scale*t.hand(), 41, 30, 20)
	e.put(43, 1, e.valueOr(43, 1)*t.normalScale, 42, 41, 30, 20)
	e.putRotation(43, 42, 41, 30, 20)
}

// image is placed by the vectors of one pixel. Its size and its clip are in pixels.
func image(e *Editor) {
	at, across, up := e.read(e.need(10)), e.read(e.need(11)), e.read(e.need(12))
	moved := e.place(at.Vec)
	e.write(at, moved)
	e.vector(across.x)
	e.vector(up.x)
	e.count(&e.Tally.Rigid)
	width, height := across.Times(e.valueOr(13, 1)), up.Times(e.valueOr(23, 1))
	for _, corner := range [...]space.Vec{width, height, width.Add(height)} {
		e.compare(at.Add(corner), moved.Add(e.frame().Out(corner)))
	}
}

func underlay(e *Editor) {
	e.planePoint(e.need(10))
	t := e.turn()
	t.normalScale = t.scale
	e.scalesAndRotation(t)
	e.count(&e.Tally.Underlays)
}
