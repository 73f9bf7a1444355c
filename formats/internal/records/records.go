// Package records has what the readers of databases share in turning rows into features.
package records

import (
	"bytes"
	"math"
	"strings"
	"unicode/utf8"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// StraightenedArcs is what Notes.Lose calls arcs that are read as lines.
const StraightenedArcs = "arcs, which became lines within 1 mm"

// Tolerance returns formats.ArcToleranceM in a layer's own unit. Where the job leaves
// the system to the file, that is read off the WKT; failing that it is taken for a
// degree only if a code alone is given, which errs towards more vertices.
func Tolerance(axes formats.Axes, d formats.Declared) float64 {
	if axes.Kind != formats.AnyAxes {
		return shape.Tolerance(axes)
	}
	if wkt := strings.ToUpper(d.WKT); strings.Contains(wkt, "GEOG") && !strings.Contains(wkt, "PROJ") || wkt == "" && d.Code != "" {
		axes.Kind = formats.Geographic
	}
	return shape.Tolerance(axes)
}

// EndCell makes a cell of what was appended to Batch.Raw from start on. It is false if
// that was not UTF-8, and had to be mended.
func EndCell(b *formats.Batch, start int, isNull bool) (valid bool) {
	cell := b.Raw[start:]
	if valid = utf8.Valid(cell); !valid {
		b.Raw = append(b.Raw[:start], bytes.ToValidUTF8(cell, []byte("\uFFFD"))...)
	}
	if len(cell) == 0 && !isNull {
		b.EmptyTexts = append(b.EmptyTexts, int32(len(b.Cells)))
	}
	b.Cells = append(b.Cells, formats.Span{Start: int32(start), End: int32(len(b.Raw))})
	return valid
}

// RejectLast turns the batch's last feature into a bad row, which shows its cells.
func RejectLast(b *formats.Batch, reason error) {
	f := b.Features[len(b.Features)-1]
	var cells [][]byte
	for _, c := range b.Cells[f.FirstCell:] {
		cells = append(cells, b.Raw[c.Start:c.End])
	}
	b.Rejects = append(b.Rejects, formats.RowError{Place: f.Place, Reason: reason.Error(), Row: string(bytes.Join(cells, []byte(",")))})
	n := int(f.Vertices.Start)
	b.ArcMiddles = b.ArcMiddles[:len(b.ArcMiddles)-len(shape.ArcMiddles(b, formats.Span{Start: int32(n), End: math.MaxInt32}))]
	b.Features, b.X, b.Y, b.Z, b.M = b.Features[:len(b.Features)-1], b.X[:n], b.Y[:n], b.Z[:min(n, len(b.Z))], b.M[:min(n, len(b.M))]
}

// NoteMeasures tells of the columns in which ArcGIS keeps a shape's length and area.
func NoteMeasures(notes *formats.Notes, fields []formats.Field) {
	for _, f := range fields {
		switch strings.ToLower(f.Name) {
		case "shape_length", "shape_leng", "shape_area":
			notes.Noticef("column %q keeps its values, which were measured in the source system", f.Name)
		}
	}
}

// NoteBadTexts warns of the cells that EndCell has mended.
func NoteBadTexts(notes *formats.Notes, layer string, count int64) {
	if count > 0 {
		notes.Warnf("%d texts of layer %q are not UTF-8, and have \uFFFD for what cannot be read", count, layer)
	}
}
