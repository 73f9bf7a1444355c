package entity

import (
	"fmt"
	"math"

	"geowatchd/formats/dxf/internal/tags"
)

// kindOf returns the function that moves a type of entity, or nil.
func kindOf(entityType []byte) func(*Editor) {
	switch string(entityType) {
	case "POINT":
		return point
	case "LINE", "LIGHT":
		return line
	case "3DFACE", "MESH":
		return face
	case "SOLID", "TRACE":
		return solid
	case "RAY", "XLINE":
		return ray
	case "MLINE":
		return multiline
	case "CIRCLE":
		return circle
	case "ARC":
		return arc
	case "ELLIPSE":
		return ellipse
	case "SPLINE", "HELIX":
		return spline
	case "LWPOLYLINE":
		return lightPolyline
	case "POLYLINE":
		return polylineWidths
	case "HATCH", "MPOLYGON":
		return hatch
	case "TEXT", "ATTDEF", "SHAPE":
		return text
	case "MTEXT":
		return paragraph
	case "TOLERANCE":
		return tolerance
	case "DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION":
		return dimension
	case "LEADER":
		return leader
	case "MULTILEADER", "MLEADER":
		return multileader
	case "ACAD_TABLE":
		return table
	case "INSERT":
		return insert
	case "IMAGE", "WIPEOUT":
		return image
	case "PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY":
		return underlay
	}
	return nil
}

// Known reports whether entities of a type can be moved.
func Known(entityType []byte) bool { return kindOf(entityType) != nil }

// Describe names an entity so that it can be found in CAD.
func Describe(r tags.Record) string {
	return fmt.Sprintf("%.40s on layer %.80q, handle %.16q", r.Type(), r.Name(8), r.Name(5))
}

func point(e *Editor) {
	e.point(e.need(10))
	e.degrees(e.r.Find(50))
}

func line(e *Editor) {
	e.point(e.need(10))
	e.point(e.need(11))
}

func face(e *Editor) {
	e.need(10)
	e.each((*Editor).point, 10, 11, 12, 13)
}

func solid(e *Editor) {
	e.need(10)
	e.each((*Editor).planePoint, 10, 11, 12, 13)
}

func ray(e *Editor) {
	e.point(e.need(10))
	if s := e.read(e.need(11)); e.moving {
		if v := e.frame().derivative.Out(s.Vec).WithLen(s.Len()); v.Sub(s.Vec).Len() > derivativeNoise {
			e.writeVector(s, v)
		}
	}
}

func multiline(e *Editor) {
	e.need(10)
	e.each((*Editor).point, 10, 11)
	e.each((*Editor).direction, 12, 13)
	e.each((*Editor).length, 41, 42)
	// A negative scale puts the style's lines on the other side.
	t, scale := e.turn(), e.r.Find(40)
	e.set(scale, e.value(scale)*t.scale*t.hand())
}

func spline(e *Editor) {
	whole := e.r
	helix := whole.From(100, "AcDbHelix")
	e.r = whole.Slice(0, len(whole.Tags)-len(helix.Tags))
	e.each((*Editor).point, 10, 11)
	for _, code := range [...]int32{12, 13} {
		if i := e.r.Find(code); i >= 0 {
			e.direction(i)
		}
	}
	if e.r = helix; len(helix.Tags) > 0 {
		e.each((*Editor).point, 10, 11)
		axis := e.read(e.r.Find(12))
		e.direction(axis.x)
		e.length(e.r.Find(40))
		if rise := e.r.Find(42); axis.Len() > 0 {
			e.set(rise, e.value(rise)*e.frame().Out(axis.Vec).Len()/axis.Len())
		}
		e.flip(e.r.Find(290))
	}
	e.r = whole
}

// flip changes a flag for the sense of rotation under a mirroring.
func (e *Editor) flip(i int) {
	if e.turn().mirror {
		e.setInt(i, 1-min(1, int(math.Abs(e.value(i)))))
	}
}
