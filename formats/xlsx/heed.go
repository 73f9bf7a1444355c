package xlsx

import (
	"bytes"
	"fmt"

	"geowatchd/formats"
)

// labelled is a cell whose number format shows more than its number.
type labelled struct {
	// column counts from the sheet's margin.
	column int
	value  float64
	labels labels
}

// heed applies what the format of a cell says to the cell's text, as the same
// words in its header would. It gives the reason if the row is bad.
func (r *reader) heed(b *formats.Batch, cell *formats.Span, c labelled) (reason string) {
	l, negative := c.labels.of(c.value)
	layout, number := r.layout, b.Raw[cell.Start:cell.End]
	refuse := func(why string) string {
		return fmt.Sprintf("column %d (%s) has the number format %#q, which %s; correct the job's source, or store the value as it is meant and use a plain format",
			c.column+1, layout.Schema.Fields[c.column].Name, l.code, why)
	}
	plane := c.column == layout.X || c.column == layout.Y
	length := c.column == layout.Z || c.column < len(layout.Schema.Fields) && layout.Schema.Fields[c.column].Role == formats.RoleSigma
	geographic := plane && r.axes.Kind == formats.Geographic
	start := len(b.Raw)
	switch {
	case !plane && !length:
		// An angle that is only copied must keep its hemisphere.
		if l.hemisphere == 0 || !l.degree || l.misleading {
			return ""
		}
		b.Raw = l.appendAngle(b.Raw, number, c.value, negative)
	case l.misleading:
		return refuse("shows another number than the one stored")
	case geographic:
		// A degree sign must not outrank a setting that says how the degrees are packed.
		l.degree = l.degree && !r.packed
		b.Raw = l.appendAngle(b.Raw, number, c.value, negative)
	case l.degree || l.parts > 0:
		return refuse("shows an angle where a length belongs")
	case !layout.UnitFits(c.column, l.words) && (c.column != layout.Z || layout.Schema.ForeignZ == ""):
		return refuse("is in another unit than the system")
	case plane && l.hemisphere != 0 && l.hemisphere != r.direction(c.column):
		return refuse("names another direction than the column")
	case negative && !bytes.HasPrefix(number, []byte("-")):
		b.Raw = append(append(b.Raw, '-'), number...)
	default:
		return ""
	}
	*cell = formats.Span{Start: int32(start), End: int32(len(b.Raw))}
	return ""
}

// direction is the letter of the way in which a grid's x or y grows.
func (r *reader) direction(column int) byte {
	switch isX := column == r.layout.X; {
	case isX && r.axes.West:
		return 'W'
	case isX:
		return 'E'
	case r.axes.South:
		return 'S'
	}
	return 'N'
}

// heedHeightUnit lets the format of the first heights state their unit, as a header does.
func (r *reader) heedHeightUnit(first []labelled) {
	layout := r.layout
	for _, c := range first {
		if l, _ := c.labels.of(c.value); c.column == layout.Z && layout.Schema.ForeignZ == "" && !layout.UnitFits(c.column, l.words) {
			layout.Schema.ForeignZ = fmt.Sprintf("column %d (%s) is in %s by its number format, but the system's heights are not",
				c.column+1, layout.Schema.Fields[c.column].Name, l.words)
			r.notes.Warnf("%s; its numbers are taken as they are", layout.Schema.ForeignZ)
		}
	}
}
