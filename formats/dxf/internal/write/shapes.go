package write

import (
	"math"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/mark"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/formats/internal/shape"
)

// shape draws a feature, or one member of a collection.
func (w *writer) shape(kind formats.Geometry, f *formats.Feature) {
	w.features++
	parts := w.b.Parts[f.Parts.Start:f.Parts.End]
	switch kind {
	case formats.Point:
		w.points(mark.Plain, f.Vertices)
	case formats.MultiPoint:
		w.points(mark.MultiPoint, f.Vertices)
	case formats.Line:
		role := mark.Plain
		for _, part := range parts {
			if part.Vertices.Len() > 0 {
				w.polyline(part.Vertices, role)
				role = mark.More
			}
		}
	case formats.Polygon:
		role := mark.Polygon
		for _, ring := range shape.AppendRings(nil, w.b, f) {
			if ring.Hole {
				role = mark.Hole
			}
			w.polyline(ring.Vertices, role)
			role = mark.Island
		}
	case formats.MultiPatch:
		w.patches(parts)
	}
}

func (w *writer) patches(parts []formats.Part) {
	role := mark.Polygon
	for _, part := range parts {
		v := part.Vertices
		if part.PatchType > shape.TriangleFan && v.Len() > 0 {
			if role != mark.Polygon && (part.PatchType == shape.InnerRing || part.PatchType == shape.Ring) {
				role = mark.Hole
			}
			w.polyline(v, role)
			role = mark.Island
			continue
		}
		for i := v.Start + 2; i < v.End; i++ {
			corners := [...]int32{i - 2, i - 1, i, i}
			if part.PatchType == shape.TriangleFan {
				corners[0] = v.Start
			}
			w.pen.entity("3DFACE", modelSpace, w.layers.names[w.on], "AcDbFace")
			for k, corner := range corners {
				at, _ := w.vertex(corner)
				w.pen.point(10+int32(k), at)
				w.extent.Add(at)
			}
			w.mark(role)
			role = mark.Island
		}
	}
}

// corner is a vertex of a polyline, with the bulge of the segment that starts at it.
type corner struct {
	space.Vec
	bulge float64
}

// polyline draws a line or a ring: with its arcs if it is level, and else as a
// 3D polyline, which has none.
func (w *writer) polyline(v formats.Span, role mark.Kind) {
	level, heightless := true, 0
	first, _ := w.vertex(v.Start)
	for i := v.Start; i < v.End; i++ {
		at, hasHeight := w.vertex(i)
		if level = level && at.Z == first.Z; !hasHeight {
			heightless++
		}
	}
	if heightless < v.Len() {
		w.lost.heights += int64(heightless)
	}
	corners, flags := w.corners(v, level), 0
	if last := len(corners) - 1; last > 1 && corners[last].Vec == first {
		corners, flags = corners[:last], 1
	}
	p, layer := &w.pen, w.layers.names[w.on]
	if level {
		p.entity("LWPOLYLINE", modelSpace, layer, "AcDbPolyline")
		p.integer(90, len(corners))
		if p.integer(70, flags); first.Z != 0 {
			p.rounded(38, first.Z, tags.PositionDecimals)
		}
		for _, c := range corners {
			if p.flat(10, c.Vec); c.bulge != 0 {
				p.number(42, c.bulge)
			}
		}
		w.mark(role)
		return
	}
	const polyline3D, vertex3D = 8, 32
	owner := p.entity("POLYLINE", modelSpace, layer, "AcDb3dPolyline")
	p.integer(66, 1)
	p.point(10, space.Vec{})
	p.integer(70, flags|polyline3D)
	w.mark(role)
	for _, c := range corners {
		p.entity("VERTEX", owner, layer, "AcDbVertex")
		p.word(100, "AcDb3dPolylineVertex")
		p.point(10, c.Vec)
		p.integer(70, vertex3D)
	}
	p.entity("SEQEND", owner, layer, "")
}

// corners lists the vertices of a part, and adds it to the extent.
func (w *writer) corners(v formats.Span, level bool) []corner {
	corners, middles := make([]corner, 0, v.Len()), shape.ArcMiddles(w.b, v)
	for i := v.Start; i < v.End; i++ {
		at, _ := w.vertex(i)
		w.extent.Add(at)
		var arc shape.Arc
		_, curved := slices.BinarySearch(middles, i)
		if curved = curved && i > v.Start && i+1 < v.End; curved {
			arc, curved = shape.ArcThrough([3]float64(w.b.X[i-1:]), [3]float64(w.b.Y[i-1:]))
		}
		if !curved {
			corners = append(corners, corner{Vec: at})
			continue
		}
		w.boundArc(arc, at.Z)
		switch start := &corners[len(corners)-1]; {
		case !level:
			end, _ := w.vertex(i + 1)
			corners = w.chords(corners, arc, 0, arc.MiddleRad, start.Z, at.Z)
			corners = w.chords(append(corners, corner{Vec: at}), arc, arc.MiddleRad, arc.SweepRad, at.Z, end.Z)
			w.lost.arcs++
		case math.Abs(arc.SweepRad) <= 1.5*math.Pi:
			start.bulge = math.Tan(arc.SweepRad / 4)
		default:
			// The bulge of a whole circle is infinite.
			start.bulge = math.Tan(arc.MiddleRad / 4)
			corners = append(corners, corner{at, math.Tan((arc.SweepRad - arc.MiddleRad) / 4)})
		}
	}
	return corners
}

// chords appends the vertices between two points of an arc that climbs evenly.
func (w *writer) chords(corners []corner, arc shape.Arc, fromRad, toRad, fromZ, toZ float64) []corner {
	n := shape.Chords(arc.Radius, toRad-fromRad, shape.Tolerance(w.options.Axes))
	for k := 1; k < n; k++ {
		share := float64(k) / float64(n)
		x, y := arc.At(fromRad + share*(toRad-fromRad))
		corners = append(corners, corner{Vec: space.Vec{X: x, Y: y, Z: fromZ + share*(toZ-fromZ)}})
	}
	return corners
}

func (w *writer) boundArc(arc shape.Arc, z float64) {
	for quarter := range 4 {
		rad := float64(quarter) * math.Pi / 2
		if space.Sweep(min(arc.StartRad, arc.StartRad+arc.SweepRad), rad) <= math.Abs(arc.SweepRad) {
			w.extent.Add(space.Vec{X: arc.CentreX, Y: arc.CentreY, Z: z}.Add(space.Polar(arc.Radius, rad)))
		}
	}
}
