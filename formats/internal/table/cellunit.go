package table

import "geowatchd/formats/internal/heading"

// UnitFits reports whether a column's numbers can be in the unit that text
// names. Text that names no unit fits.
func (l *Layout) UnitFits(column int, text string) bool {
	u, _ := heading.ParseUnit(text) // The zero unit fits all.
	if column == l.X || column == l.Y {
		return u.Fits(l.options.Axes)
	}
	return u.Fits(heading.HeightAxes(l.options.Axes))
}
