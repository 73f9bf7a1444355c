package table

// UnitFits reports whether a column's numbers can be in the unit that text
// names. Text that names no unit fits.
func (l *Layout) UnitFits(column int, text string) bool {
	u, _ := parseUnit(text) // The zero unit fits all.
	if column == l.X || column == l.Y {
		return u.fits(l.options.Axes)
	}
	return u.fits(heightAxes(l.options.Axes))
}
