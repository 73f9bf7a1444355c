package kml

import (
	"bytes"
	"slices"
	"strconv"
	"unicode/utf8"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// encoder renders one batch.
type encoder struct {
	*writer
	summary
	b          *formats.Batch
	text, cell []byte
	ring       []int32
	// hasZ is true if the current shape is written with heights.
	hasZ bool
}

func (e *encoder) add(text string) { e.text = append(e.text, text...) }

func (e *encoder) addCell() {
	var controls int64
	e.text, controls = appendEscaped(e.text, e.cell)
	e.controls += controls
}

// appendEscaped appends text for an element or an attribute, and counts the
// characters that XML 1.0 does not have, which become U+FFFD.
func appendEscaped(dst, text []byte) (_ []byte, controls int64) {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		switch text = text[size:]; {
		case r == '<':
			dst = append(dst, "&lt;"...)
		case r == '>':
			dst = append(dst, "&gt;"...)
		case r == '&':
			dst = append(dst, "&amp;"...)
		case r == '"', r == '\r', r == '\n', r == '\t':
			dst = append(strconv.AppendInt(append(dst, "&#"...), int64(r), 10), ';')
		case r < ' ', r == 0xfffe, r == 0xffff:
			dst, controls = utf8.AppendRune(dst, utf8.RuneError), controls+1
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst, controls
}

func (e *encoder) placemark(f *formats.Feature) {
	var ok bool
	if e.add("<Placemark>"); e.name != nil {
		if e.cell, ok = e.name.Append(e.cell[:0], &e.schema, e.b, f); ok {
			e.add("<name>")
			e.addCell()
			e.add("</name>")
		}
	}
	kind := e.schema.GeometryOf(f)
	if kind >= formats.Polygon {
		e.add("<styleUrl>#outline</styleUrl>")
	}
	if len(e.columns) > 0 {
		e.add(`<ExtendedData><SchemaData schemaUrl="#`)
		e.add(e.id)
		e.add(`">`)
		for k := range e.columns {
			if e.cell, ok = e.columns[k].Append(e.cell[:0], &e.schema, e.b, f); ok {
				e.value(k)
			}
		}
		e.add("</SchemaData></ExtendedData>")
	}
	// KML would take a missing height for 0.
	heights := shape.CountKnown(e.b.Z, f.Vertices)
	if e.hasZ = heights == int64(f.Vertices.Len()); e.hasZ {
		e.heights += heights
	} else {
		e.lostHeights += heights
	}
	e.measures += shape.CountKnown(e.b.M, f.Vertices)
	if f.Vertices.Len() > 0 {
		e.geometry(f, kind)
	}
	e.add("</Placemark>\n")
}

func (e *encoder) value(k int) {
	if e.types[k] != formats.Text {
		e.types[k] = attribute.Widen(e.types[k], typeOf(e.cell, e.columns[k].Type))
	}
	e.add(`<SimpleData name="`)
	e.text = append(e.text, e.names[k]...)
	e.add(`">`)
	e.addCell()
	e.add("</SimpleData>")
}

// typeOf returns the type of KML that holds a cell exactly. Its integers have 32 bits.
func typeOf(cell []byte, declared formats.FieldType) formats.FieldType {
	const int32Digits = 9
	switch {
	case declared == formats.Logical:
		return declared
	case declared == formats.Number && attribute.NumberType(cell) != formats.Text:
		return declared
	case declared != formats.Integer && declared != formats.Untyped, !attribute.IsPlainNumber(cell):
		return formats.Text
	case len(cell) <= int32Digits && bytes.IndexByte(cell, '.') < 0:
		return formats.Integer
	}
	return formats.Number
}

func (e *encoder) geometry(f *formats.Feature, kind formats.Geometry) {
	v, start, count := f.Vertices, len(e.text), 0
	switch kind {
	case formats.Mixed:
		for member := range shape.Members(e.b, f) {
			e.geometry(&member, member.Geometry)
		}
	case formats.Point, formats.MultiPoint:
		for i := v.Start; i < v.End; i, count = i+1, count+1 {
			e.add("<Point>")
			e.mode("")
			e.path(formats.Span{Start: i, End: i + 1})
			e.add("</Point>")
		}
	case formats.Line:
		for _, p := range e.b.Parts[f.Parts.Start:f.Parts.End] {
			if p.Vertices.Len() > 0 {
				count++
				e.add("<LineString>")
				e.mode("<tessellate>1</tessellate>")
				e.path(p.Vertices)
				e.add("</LineString>")
			}
		}
	case formats.Polygon, formats.MultiPatch:
		count = e.polygons(f, kind)
	}
	if count > 1 || f.Multi || kind == formats.Mixed || kind == formats.MultiPoint {
		e.text = append(slices.Insert(e.text, start, []byte("<MultiGeometry>")...), "</MultiGeometry>"...)
	}
}

// mode says that a shape has heights, or else how it follows the ground.
func (e *encoder) mode(flat string) {
	if e.hasZ {
		e.add("<altitudeMode>absolute</altitudeMode>")
	} else {
		e.add(flat)
	}
}

func (e *encoder) polygons(f *formats.Feature, kind formats.Geometry) (count int) {
	shape.Rings(e.b, f, kind, &e.ring, func(ring []int32, hole bool) {
		opening, closing := "<innerBoundaryIs>", "</innerBoundaryIs>"
		if !hole {
			if count++; count > 1 {
				e.add("</Polygon>")
			}
			e.add("<Polygon>")
			e.mode("<tessellate>1</tessellate>")
			opening, closing = "<outerBoundaryIs>", "</outerBoundaryIs>"
		}
		e.add(opening)
		e.add("<LinearRing><coordinates>")
		for _, i := range ring {
			e.tuple(i)
		}
		e.text = append(e.text[:len(e.text)-1], "</coordinates></LinearRing>"...)
		e.add(closing)
	})
	if count > 0 {
		e.add("</Polygon>")
	}
	if kind == formats.MultiPatch {
		e.surfaces++
	}
	return count
}

func (e *encoder) path(v formats.Span) {
	e.add("<coordinates>")
	for i := v.Start; i < v.End; i++ {
		e.tuple(i)
	}
	e.text = append(e.text[:len(e.text)-1], "</coordinates>"...)
}

// tuple appends a vertex and a blank.
func (e *encoder) tuple(i int32) {
	text := append(decimal.AppendOver(e.text, e.b.X[i], e.decimals), ',')
	if text = decimal.AppendOver(text, e.b.Y[i], e.decimals); e.hasZ {
		text = decimal.AppendOver(append(text, ','), e.b.Z[i], e.zDecimals)
	}
	e.text = append(text, ' ')
}
