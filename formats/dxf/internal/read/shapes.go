package read

import (
	"math"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/entity"
	"geowatchd/formats/dxf/internal/mark"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// shapeOf returns the function that draws a type of entity as one shape, or nil.
func shapeOf(entityType []byte) func(*walk, tags.Record) formats.Geometry {
	switch string(entityType) {
	case "POINT":
		return (*walk).dot
	case "TEXT", "ATTRIB", "ATTDEF":
		return (*walk).text
	case "MTEXT":
		return (*walk).paragraph
	case "SHAPE":
		return (*walk).symbol
	case "LINE":
		return (*walk).line
	case "LEADER", "MLINE":
		return (*walk).path
	case "LWPOLYLINE":
		return (*walk).lightPolyline
	case "CIRCLE", "ARC":
		return (*walk).arc
	case "ELLIPSE":
		return (*walk).ellipse
	case "SPLINE", "HELIX":
		return (*walk).freeCurve
	case "3DFACE", "SOLID", "TRACE":
		return (*walk).face
	case "HATCH", "MPOLYGON":
		return (*walk).hatch
	}
	return nil
}

func (w *walk) dot(r tags.Record) formats.Geometry {
	hasHeight := r.Find(30) >= 0
	if w.to(w.point(r, 10)) && !hasHeight && w.inside.depth == 0 {
		w.heights[0] = math.NaN()
	}
	// geowatchd writes a height only where there is one, even if it is 0.
	w.sawHeight = w.sawHeight || hasHeight && w.mark.Kind != mark.None
	return formats.Point
}

// textOf returns the plain text of a TEXT, an MTEXT or an attribute.
func (w *walk) textOf(r tags.Record) string {
	own, embedded := r.Cut(101)
	if !r.Is("MTEXT") {
		if own = embedded; own.Find(1) < 0 {
			return w.decoder.Line(r.Value(r.Find(1)))
		}
	}
	var joined []byte
	for i, t := range own.Tags {
		if t.Code == 3 || t.Code == 1 {
			joined = append(joined, own.Value(i)...)
		}
	}
	return w.decoder.Paragraph(joined)
}

// write places a text, in the current plane.
func (w *walk) write(value string, at, baseline space.Vec, size float64) formats.Geometry {
	w.to(at)
	baseline = w.vector(baseline.WithLen(1))
	w.label = label{text: value, direction: baseline, size: size * baseline.Len()}
	return formats.Point
}

func (w *walk) text(r tags.Record) formats.Geometry {
	value := w.textOf(r)
	// A label only repeats what its point carries, unless someone has edited it.
	if w.mark.Kind == mark.Label && w.mark.Feature == mark.Checksum(value) {
		return formats.NoGeometry
	}
	const aligned, fitted = 3, 5
	anchor := entity.Anchor(r)
	if r, _ = r.Cut(101); r.Int(72) == aligned || r.Int(72) == fitted {
		anchor = 10
	}
	w.usePlane(r)
	return w.write(value, w.point(r, anchor), space.Polar(1, w.optional(r, 50)*space.RadPerDeg), w.optional(r, 40))
}

func (w *walk) paragraph(whole tags.Record) formats.Geometry {
	r, _ := whole.Cut(101)
	baseline := w.pointAt(r, r.Find(11))
	if baseline == (space.Vec{}) && r.Find(50) >= 0 {
		w.usePlane(r)
		baseline, w.plane = w.plane.Out(space.Polar(1, w.optional(r, 50)*space.RadPerDeg)), space.World()
	} else if baseline == (space.Vec{}) {
		baseline.X = 1
	}
	return w.write(w.textOf(whole), w.point(r, 10), baseline, w.optional(r, 40))
}

func (w *walk) symbol(r tags.Record) formats.Geometry {
	w.usePlane(r)
	w.write("", w.point(r, 10), space.Polar(1, w.optional(r, 50)*space.RadPerDeg), w.optional(r, 40))
	w.label.block = w.decoder.Value(r.Name(2))
	return formats.Point
}

// multileader gives its text, where it has one, and each of its lines.
func (w *walk) multileader(r tags.Record) {
	context := r.From(300, "CONTEXT_DATA{")
	context, _ = context.Cut(301)
	content, leaders := context.Cut(302)
	var value string
	if i := content.Find(304); i >= 0 {
		value = w.decoder.Paragraph(content.Value(i))
		w.feature(r, func() formats.Geometry {
			return w.write(value, w.point(content, 12), w.pointAt(content, content.Find(13)), w.optional(content, 41))
		})
	} else {
		w.lose("blocks of multileaders")
	}
	for leader := range leaders.Split(302) {
		head, lines := leader.Cut(304)
		for line := range lines.Split(304) {
			w.feature(r, func() formats.Geometry {
				w.label = label{text: value}
				w.through(append(w.points(line, 10), w.points(head, 10)...))
				w.endLine()
				return formats.Line
			})
		}
	}
}

func (w *walk) through(points []space.Vec) {
	for _, p := range points {
		w.to(p)
	}
}

func (w *walk) line(r tags.Record) formats.Geometry {
	w.to(w.point(r, 10))
	w.to(w.point(r, 11))
	w.endLine()
	return formats.Line
}

// path gives the vertices of a leader, or the axis of a multiline.
func (w *walk) path(r tags.Record) formats.Geometry {
	const closedMultiline = 2
	if r.Is("LEADER") {
		w.through(w.points(r, 10))
	} else if axis := w.points(r, 11); len(axis) > 0 && r.Int(71)&closedMultiline != 0 {
		w.through(append(axis, axis[0]))
	} else {
		w.through(axis)
	}
	w.endLine()
	return formats.Line
}

// corners reads the vertices and bulges of a light polyline or a hatch's path.
func (w *walk) corners(r tags.Record, origin space.Vec) (all []corner) {
	for i, t := range r.Tags {
		if t.Code == 10 {
			all = append(all, corner{Vec: w.flatAt(r, i).Add(origin)})
		} else if t.Code == 42 && len(all) > 0 {
			all[len(all)-1].bulge = w.number(r, i)
		}
	}
	return all
}

// The flags of a polyline.
const (
	closed      = 1
	polyline3D  = 8
	polygonMesh = 16
	closedInN   = 32
	polyface    = 64
)

func (w *walk) lightPolyline(r tags.Record) formats.Geometry {
	w.usePlane(r)
	return w.outline(w.corners(r, space.Vec{Z: w.optional(r, 38)}), r.Int(70)&closed != 0)
}

// outline draws a polyline. A closed one is still a line, as nothing tells a
// parcel from a contour, unless geowatchd wrote it for a polygon.
func (w *walk) outline(corners []corner, isClosed bool) formats.Geometry {
	w.polyline(corners, isClosed)
	if kind := w.mark.Kind; isClosed && (kind == mark.Polygon || kind == mark.Island || kind == mark.Hole) {
		w.endRing()
		return formats.Polygon
	}
	w.endLine()
	return formats.Line
}

func (w *walk) heavyPolyline(r tags.Record) {
	head, vertices := r.Cut(0)
	flags := head.Int(70)
	if flags&(polygonMesh|polyface) != 0 {
		w.polygonMesh(r, head, vertices)
		return
	}
	w.feature(r, func() formats.Geometry {
		elevation := 0.0
		if flags&polyline3D == 0 {
			w.usePlane(head)
			elevation = w.optional(head, 30)
		}
		var corners []corner
		for v := range vertices.Split(0) {
			const frameOfSpline = 16
			if !v.Is("VERTEX") || v.Int(70)&frameOfSpline != 0 {
				continue
			}
			c := corner{Vec: w.point(v, 10)}
			if c.Z == 0 {
				c.Z = elevation
			}
			if flags&polyline3D == 0 {
				c.bulge = w.optional(v, 42)
			}
			corners = append(corners, c)
		}
		return w.outline(corners, flags&closed != 0)
	})
}

func (w *walk) arc(r tags.Record) formats.Geometry {
	w.usePlane(r)
	radius, startRad, sweepRad := w.value(r, 40), 0.0, 2*math.Pi
	if r.Is("ARC") {
		startRad = w.value(r, 50) * space.RadPerDeg
		sweepRad = space.Sweep(startRad, w.value(r, 51)*space.RadPerDeg)
	}
	w.curve(w.point(r, 10), space.Vec{X: radius}, space.Vec{Y: radius}, startRad, sweepRad)
	w.endLine()
	return formats.Line
}

func (w *walk) ellipse(r tags.Record) formats.Geometry {
	w.usePlane(r)
	major := w.point(r, 11)
	minor := w.plane.Z.Cross(major).Times(w.value(r, 40))
	w.plane = space.World()
	startRad := w.optional(r, 41)
	w.curve(w.point(r, 10), major, minor, startRad, space.Sweep(startRad, r.NumberOr(42, 2*math.Pi)))
	w.endLine()
	return formats.Line
}

// splineOf reads a SPLINE or a hatch's edge, which differ in two codes.
func (w *walk) splineOf(r tags.Record, degree, weight int32, origin space.Vec, isClosed bool) space.Spline {
	shifted := func(code int32) []space.Vec {
		points := w.points(r, code)
		for i := range points {
			points[i] = points[i].Add(origin)
		}
		return points
	}
	if control := shifted(10); len(control) > 0 {
		return space.Spline{Degree: r.Int(degree), Control: control, Knots: w.numbers(r, 40), Weights: w.numbers(r, weight)}
	}
	fit := shifted(11)
	if isClosed && len(fit) > 0 {
		fit = append(fit, fit[0])
	}
	return space.Through(fit, w.pointAt(r, r.Find(12)), w.pointAt(r, r.Find(13)))
}

func (w *walk) freeCurve(r tags.Record) formats.Geometry {
	r = r.Slice(0, len(r.Tags)-len(r.From(100, "AcDbHelix").Tags))
	w.spline(w.splineOf(r, 71, 41, space.Vec{}, r.Int(70)&closed != 0))
	w.endLine()
	return formats.Line
}
