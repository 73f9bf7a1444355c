package read

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/entity"
	"geowatchd/formats/dxf/internal/mark"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/formats/dxf/internal/text"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// walk is one way through the model.
type walk struct {
	pen
	drawing *outline.Drawing
	blocks  *entity.Blocks
	decoder *text.Decoder
	columns *columns
	hasZ    bool
	// handOver gives the batch away, and is false if no more is wanted.
	handOver func() bool
	err      error

	// place is the line of the entity in model space, and inside the insert that
	// is being read as its entities.
	place  int64
	inside insertion
	// mark is that of the current entity, and open that of the batch's last feature.
	mark, open mark.Mark
	// label is what the current entity has for the fields text, block, rotation and size.
	label label
	// holes tells which of the current entity's rings are holes; nil means none.
	holes []bool

	findings
}

type insertion struct {
	block, layer string
	depth        int
}

type label struct {
	text, block string
	// direction is that of its baseline, and size its height, in the world.
	direction space.Vec
	size      float64
	// attributes holds the ATTRIB records of an insert.
	attributes tags.Record
}

// findings is what the first pass is for.
type findings struct {
	kind              formats.Geometry
	sawHeight, sawArc bool
	lost              map[string]int64

	onPaper, unreadable, straightened, exploded, atZero int64
}

func (w *walk) lose(kind string) {
	const mostKinds = 40
	if w.lost[kind] == 0 && len(w.lost) >= mostKinds {
		kind = "other entities"
	}
	w.lost[kind]++
}

// entity adds the features of one entity: mostly one.
func (w *walk) entity(r tags.Record) {
	var foreignData bool
	if w.mark, foreignData = mark.Of(r); foreignData {
		w.lose("sets of extended data (XDATA)")
	}
	w.label = label{}
	w.plane = space.World()
	switch string(r.Type()) {
	case "INSERT":
		w.insert(r)
	case "MESH":
		w.mesh(r)
	case "MULTILEADER", "MLEADER":
		w.multileader(r)
	case "POLYLINE":
		w.heavyPolyline(r)
	default:
		draw := shapeOf(r.Type())
		if draw != nil {
			body, _ := r.Cut(1001)
			w.feature(r, func() formats.Geometry { return draw(w, body) })
			return
		}
		if w.lose(fmt.Sprintf("%.40s entities", w.decoder.Value(r.Type()))); !entity.Known(r.Type()) {
			w.unreadable++
		}
	}
}

// feature adds what draw draws: as a feature, as a further part of the last one,
// or as a bad row.
func (w *walk) feature(r tags.Record, draw func() formats.Geometry) {
	continues := w.mark.Kind >= mark.More && w.mark.Kind <= mark.Hole && w.open.Kind != mark.None && w.open.Feature == w.mark.Feature
	b := w.b
	if !continues && len(b.Raw)+8*len(b.Cells)+24*len(b.X)+256*len(b.Rejects) >= formats.BatchBytes {
		if w.open = (mark.Mark{}); w.err == nil && !w.handOver() {
			w.err = errClosed
		}
		b = w.b
	}
	if w.err != nil || w.budget < 0 {
		return
	}
	w.begin()
	w.holes = w.holes[:0]
	kind := draw()
	switch {
	case w.problem != "":
		w.undo()
		b.Rejects = append(b.Rejects, formats.RowError{Place: w.place, Reason: fmt.Sprintf("%s: %s", r.Type(), w.problem), Row: entity.Describe(r)})
		return
	case kind == formats.NoGeometry:
		w.undo()
		return
	case len(w.heights) == 0:
		w.lose("entities without a shape")
		return
	}
	if kind == formats.Point && (w.mark.Kind == mark.MultiPoint || continues) {
		kind = formats.MultiPoint
	}
	continues = continues && b.Features[len(b.Features)-1].Geometry == kind
	w.addHeights()
	if kind == formats.Polygon {
		for i, part := range w.parts() {
			shape.Wind(b, part.Vertices, i < len(w.holes) && w.holes[i] || continues && w.mark.Kind == mark.Hole)
		}
	}
	w.straightened += w.curves
	w.sawArc = w.sawArc || len(b.ArcMiddles) > 0
	if !continues {
		w.startFeature(r, kind)
	}
	f := &b.Features[len(b.Features)-1]
	f.Vertices.End, f.Parts.End = int32(len(b.X)), int32(len(b.Parts))
}

func (w *walk) addHeights() {
	if slices.ContainsFunc(w.heights, func(z float64) bool { return math.Abs(z) > 1e-9 }) {
		w.sawHeight = true
	} else if w.heights[0] == 0 {
		w.atZero++
	}
	if w.hasZ {
		w.b.Z = append(w.b.Z, w.heights...)
	}
}

func (w *walk) startFeature(r tags.Record, kind formats.Geometry) {
	b := w.b
	b.Features = append(b.Features, formats.Feature{
		Place: w.place, Geometry: kind, FirstCell: int32(len(b.Cells)),
		Vertices: formats.Span{Start: w.start.vertices}, Parts: formats.Span{Start: w.start.parts},
	})
	if w.kind == formats.NoGeometry {
		w.kind = kind
	} else if w.kind != kind {
		w.kind = formats.Mixed
	}
	w.open = w.mark
	w.setFields(r)
	w.columns.flush(b)
}

func (w *walk) set(from source, v mark.Value) {
	if !w.columns.set(from, v) {
		w.lose(fmt.Sprintf("values of fields beyond the first %d", maxColumns))
	}
}

func (w *walk) layerOf(r tags.Record) string {
	layer := w.decoder.Value(r.Name(8))
	if w.inside.depth > 0 && (layer == "0" || layer == "") {
		return w.inside.layer
	}
	return layer
}

func (w *walk) setFields(r tags.Record) {
	r, _ = r.Cut(0)
	values := [len(entityFields)]string{w.layerOf(r)}
	fields := entityFields[:1]
	if w.mark.Kind != mark.None && w.mark.Kind != mark.Label {
		for v := range w.mark.Values(w.decoder) {
			if w.set(fromMark, v); strings.EqualFold(v.Name, "layer") && v.Text == values[0] {
				fields = nil
			}
		}
	} else {
		var rotation, size string
		if l := &w.label; !l.direction.OnAxis() {
			rotation = string(tags.AppendRounded(nil, math.Mod(l.direction.AngleRad()/space.RadPerDeg+360, 360), 6))
			if l.size > 0 {
				size = string(tags.AppendRounded(nil, l.size, 6))
			}
		}
		block, colour := w.label.block, ""
		if block == "" {
			block = w.inside.block
		}
		if i := r.Find(62); i >= 0 {
			colour = string(decimal.Append(nil, float64(r.IntAt(i)), 0))
		}
		fields = entityFields[:]
		values = [...]string{values[0], string(r.Type()), w.decoder.Value(r.Name(5)), w.label.text, block, rotation, size, colour, w.decoder.Value(r.Name(6))}
	}
	for i, field := range fields {
		w.set(fromEntity, mark.Value{Field: field, Text: values[i], Null: values[i] == ""})
	}
	for attribute := range w.label.attributes.Split(0) {
		if attribute.Is("ATTRIB") {
			value := w.textOf(attribute)
			w.set(fromAttribute, mark.Value{Field: formats.Field{Name: w.decoder.Value(attribute.Name(2)), Type: formats.Text}, Text: value, Null: value == ""})
		}
	}
}
