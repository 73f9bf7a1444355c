// Package entity knows which values of each kind of entity are positions,
// directions, lengths and angles, and moves them.
//
// Positions are transformed exactly. What is rigid (a circle, a text, a block)
// turns and scales as the transformation does at its place.
//
// Each kind is one function, which runs twice: first to gather its positions into
// a batch, and again, once the batch is moved, to patch its values.
package entity

import (
	"cmp"
	"fmt"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// Editor moves entities. It is not for concurrent use.
type Editor struct {
	// Batch holds the gathered positions, an entity to a feature.
	Batch formats.Batch
	// Patch holds the changes to the entity that was last moved.
	Patch tags.Patch
	Tally Tally
	// Centre is a place among the drawing's content, and Home the frame there. It
	// serves where the transformation is undefined.
	Centre space.Vec
	Home   Frame

	locator       Locator
	blocks        *Blocks
	decimals      int
	metresPerUnit float64
	// given is Batch before its move.
	given []space.Vec
	// number is the text of the value being set.
	number []byte
	current
}

// current is the state of the entity at hand.
type current struct {
	// r is the entity, or its vertex or attribute, without extended data.
	r      tags.Record
	moving bool
	// first and next are indexes of the batch's vertices.
	first, next int32
	// heightless is true if all heights are 0, which in a drawing means none.
	heightless bool
	problem    string

	rigid    Frame
	hasFrame bool
	// plane is the entity's OCS, and newPlane what becomes of it.
	plane, newPlane space.Axes
	inPlane         turn
	hasTurn         bool
	// elevation is the height of a flat entity above newPlane.
	elevation    float64
	hasElevation bool
}

// NewEditor returns an editor for the given target.
func NewEditor(l Locator, blocks *Blocks, target formats.WriteOptions) *Editor {
	e := &Editor{locator: l, blocks: blocks, decimals: tags.PositionDecimals, metresPerUnit: cmp.Or(target.Axes.MetresPerUnit, 1)}
	if target.Decimals != nil {
		e.decimals = *target.Decimals
	}
	e.Home, _ = FrameAt(unmoved{}, space.Vec{})
	return e
}

// Reset empties the batch.
func (e *Editor) Reset() {
	e.Batch.Reset()
	e.given = e.given[:0]
}

// Gather adds an entity to the batch as a feature, or says why it cannot be moved.
func (e *Editor) Gather(r tags.Record) (problem string) {
	first := int32(len(e.given))
	e.current = current{first: first}
	e.run(r)
	b := &e.Batch
	if e.problem != "" {
		e.given = e.given[:first]
		return e.problem
	}
	for _, p := range e.given[first:] {
		b.X, b.Y, b.Z = append(b.X, p.X), append(b.Y, p.Y), append(b.Z, p.Z)
	}
	b.Features = append(b.Features, formats.Feature{Place: r.Line, Vertices: formats.Span{Start: first, End: int32(len(e.given))}})
	return ""
}

// Move patches a gathered entity, once its feature has been moved.
func (e *Editor) Move(r tags.Record, f *formats.Feature) {
	if f.Vertices.Len() == 0 {
		return
	}
	e.current = current{moving: true, first: f.Vertices.Start, next: f.Vertices.Start, heightless: true}
	for _, p := range e.given[f.Vertices.Start:f.Vertices.End] {
		e.heightless = e.heightless && math.Abs(p.Z) < 1e-9
	}
	if e.heightless && math.Abs(e.Batch.Z[e.first]) > 1e-6 {
		e.Tally.LeftAtZero++
	}
	e.run(r)
}

// MoveUncounted gathers and moves one entity without the mover's counts and
// checks. It empties the batch.
func (e *Editor) MoveUncounted(r tags.Record) (problem string) {
	e.Reset()
	if problem := e.Gather(r); problem != "" {
		return problem
	}
	for i, p := range e.given {
		q := e.locate(p, &e.Home)
		e.Batch.X[i], e.Batch.Y[i], e.Batch.Z[i] = q.X, q.Y, q.Z
	}
	e.Move(r, &e.Batch.Features[0])
	return ""
}

func (e *Editor) run(whole tags.Record) {
	edit := kindOf(whole.Type())
	if edit == nil {
		e.fail("it cannot be moved, as its geometry is not stored as coordinates that geowatchd knows")
		return
	}
	var line polyline
	for part := range whole.Split(0) {
		var extended tags.Record
		e.r, extended = part.Cut(1001)
		switch {
		case edit != nil:
			e.enterPlane()
			edit(e)
			edit = nil
			if whole.Is("POLYLINE") {
				line = e.startPolyline()
			}
		case part.Is("VERTEX") && whole.Is("POLYLINE"):
			e.vertex(&line)
		case part.Is("ATTRIB") && whole.Is("INSERT"):
			e.enterPlane()
			text(e)
		case part.Is("SEQEND"):
			continue
		default:
			e.fail("a stray %s follows it", part.Type())
		}
		e.common()
		e.extendedData(extended)
	}
	e.endPolyline(&line)
	if e.moving && !e.Patch.Empty() {
		e.Tally.Changed++
		e.dropPicture(whole)
	}
}

func (e *Editor) fail(format string, args ...any) {
	if e.problem == "" {
		e.problem = fmt.Sprintf(format, args...)
	}
}

// place gathers a position in the world, or returns where it has moved.
func (e *Editor) place(p space.Vec) space.Vec {
	if !e.moving {
		e.given = append(e.given, p)
		return p
	}
	q := e.moved(e.next)
	e.next++
	e.Tally.Extent.Add(q)
	return q
}

func (e *Editor) moved(i int32) space.Vec {
	q := space.Vec{X: e.Batch.X[i], Y: e.Batch.Y[i], Z: e.Batch.Z[i]}
	// The mover gives no height for one that stands for "unknown", such as -9999.
	if e.heightless || math.IsNaN(q.Z) {
		q.Z = e.given[i].Z
	}
	return q
}

// placeInPlane is place in the coordinates of the entity's plane.
func (e *Editor) placeInPlane(p space.Vec) space.Vec {
	q := e.place(e.plane.Out(p))
	if !e.moving {
		return p
	}
	if e.plane.Level() {
		return e.plane.In(q)
	}
	e.turn()
	return e.newPlane.In(q)
}

// placeFlat is placeInPlane for an entity that has one elevation: that of its
// first position.
func (e *Editor) placeFlat(p space.Vec) space.Vec {
	q := e.placeInPlane(p)
	if !e.hasElevation {
		e.elevation, e.hasElevation = q.Z, true
	}
	if off := q.Z - e.elevation; e.moving && off != 0 {
		e.turn()
		e.miss(e.newPlane.Z.Times(off))
	}
	q.Z = e.elevation
	return q
}

// locate returns where a position moves to, by the given frame if nothing else tells.
func (e *Editor) locate(p space.Vec, otherwise *Frame) space.Vec {
	n, ok := e.locator.At(p.X, p.Y, p.Z)
	q := space.Vec{X: n.X, Y: n.Y, Z: n.Z}
	if !ok {
		q = otherwise.Point(p)
	}
	if e.moving && e.heightless && p.Z == 0 || math.IsNaN(q.Z) {
		q.Z = p.Z
	}
	return q
}

// frameAt returns the frame at one of the entity's positions.
func (e *Editor) frameAt(i int32) Frame {
	f, ok := FrameAt(e.locator, e.given[i])
	if !ok {
		f = e.Home
	}
	f.From, f.To = e.given[i], e.moved(i)
	return f
}

// frame returns the frame at the entity's first position. While gathering, it is
// one that moves nothing.
func (e *Editor) frame() *Frame {
	if !e.hasFrame {
		if e.hasFrame = true; e.moving {
			e.rigid = e.frameAt(e.first)
		} else {
			e.rigid = Frame{Affine: space.Affine{Axes: space.World()}, Scale: 1, derivative: space.World()}
		}
	}
	return &e.rigid
}

// turn returns the frame as it acts in the entity's plane.
func (e *Editor) turn() turn {
	if !e.hasTurn {
		e.newPlane = e.frame().PlaneOf(e.plane)
		e.inPlane, e.hasTurn = e.frame().between(&e.plane, &e.newPlane), true
	}
	return e.inPlane
}

// turnAtLast is turn at the position that was last placed.
func (e *Editor) turnAtLast() turn {
	if t := e.turn(); !e.moving || e.next-1 == e.first {
		return t
	}
	f := e.frameAt(e.next - 1)
	return f.between(&e.plane, &e.newPlane)
}

func (e *Editor) enterPlane() {
	e.plane, e.hasTurn, e.hasElevation = space.World(), false, false
	if e.r.Find(210) >= 0 || e.r.Find(230) >= 0 {
		e.plane = space.Plane(space.Vec{X: e.valueOr(210, 0), Y: e.valueOr(220, 0), Z: e.valueOr(230, 1)})
	}
}

// common moves what any entity may have: the normal of its plane, and a thickness.
func (e *Editor) common() {
	if i := e.r.Find(210); i >= 0 && !e.plane.Level() {
		if e.turn(); e.newPlane != e.plane {
			e.writeVector(e.read(i), e.newPlane.Z)
		}
	}
	if i := e.r.Find(39); i >= 0 && e.value(i) != 0 {
		e.set(i, e.value(i)*e.turn().normalScale)
	}
}

// extendedData moves the values that the DXF reference says go with their entity.
func (e *Editor) extendedData(extended tags.Record) {
	e.r = extended
	for i, t := range extended.Tags {
		switch t.Code {
		case 1011:
			e.loosePoint(i)
		case 1012:
			e.vector(i)
		case 1013:
			e.direction(i)
		case 1041, 1042:
			e.set(i, e.value(i)*e.frame().Scale)
		}
	}
}

// dropPicture removes the cached graphics that would show the entity at its old
// place. CAD programs make them anew.
func (e *Editor) dropPicture(r tags.Record) {
	subclasses := 0
	for i, t := range r.Tags {
		switch {
		case t.Code == 100 && subclasses == 1, t.Code == 10:
			return
		case t.Code == 100:
			subclasses++
		case subclasses == 1 && (t.Code == 92 || t.Code == 160):
			e.Tally.PicturesDropped++
			e.Patch.Delete(&r, i)
		case subclasses == 1 && t.Code == 310:
			e.Patch.Delete(&r, i)
		}
	}
}

// unmoved is the transformation that changes nothing.
type unmoved struct{}

func (unmoved) At(x, y, z float64) (formats.Neighbourhood, bool) {
	return formats.Neighbourhood{X: x, Y: y, Z: z, Jacobian: [2][2]float64{{1, 0}, {0, 1}}, ScaleZ: 1}, true
}
