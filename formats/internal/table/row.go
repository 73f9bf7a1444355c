package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"geowatchd/engine/angle"
	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// PlainLimits returns how large x and y may be for a row of plain numbers to
// need nothing from Add, and false if every row needs it.
func (l *Layout) PlainLimits() (x, y float64, ok bool) {
	ok = l.shape < 0 && l.Mark != l.source.Separator && len(l.numeric) == 0 && !l.options.Weights && !l.hasCompanions()
	if !l.geographic() {
		return math.MaxFloat64, math.MaxFloat64, ok
	}
	inDegrees := func(s angle.Style) bool { return s == "" || s == angle.DD }
	// Unless x and y are neighbours, each may have its hemisphere in the next column.
	lettered := max(l.X, l.Y)-min(l.X, l.Y) > 1
	return 360, 90, ok && !l.spaced() && !lettered && inDegrees(l.styles[0]) && inDegrees(l.styles[1]) && heading.DegreesPerUnit(l.options.Axes) == 1
}

// record is a row on its way into a batch: its cells are b.Cells[first:].
type record struct {
	b     *formats.Batch
	first int
	place int64
}

func (r record) width() int { return len(r.b.Cells) - r.first }

func (r record) span(i int) *formats.Span { return &r.b.Cells[r.first+i] }

func (r record) cell(i int) []byte {
	if i < 0 || i >= r.width() {
		return nil
	}
	return r.b.Raw[r.span(i).Start:r.span(i).End]
}

func (r record) resize(width int) {
	for r.width() < width {
		r.b.Cells = append(r.b.Cells, formats.Span{})
	}
	r.b.Cells = r.b.Cells[:r.first+width]
}

// Add makes a feature of the row whose cells are b.Cells[first:], or removes
// them. It gives the reason if the row is bad, and an error if the rows after it
// cannot be trusted either. Quoted is as in Row.
func (l *Layout) Add(b *formats.Batch, first int, place int64, quoted bool) (reason string, err error) {
	r := record{b, first, place}
	for r.width() > 0 && r.span(r.width()-1).Len() == 0 {
		r.resize(r.width() - 1)
	}
	if e, skip := l.passOver(r, quoted); skip {
		l.counts.add(e, place)
		r.resize(0)
		return "", nil
	}
	if reason = l.fit(r); reason == "" && l.shape >= 0 {
		reason = l.addShape(r)
	} else if reason == "" {
		reason = l.addPoint(r)
	}
	if reason == "" {
		return "", l.checkZone(r)
	}
	defer r.resize(0)
	if repeated, err := l.isHeader(r); repeated || err != nil {
		l.counts.add(repeatedHeader, place)
		return "", err
	}
	return reason, nil
}

// isRemark reports whether a first cell starts as no point's name does.
func isRemark(cell []byte) bool {
	return bytes.HasPrefix(cell, []byte("//")) ||
		len(cell) > 0 && cell[0] == '#' && (len(cell) == 1 || cell[1] == ' ' || cell[1] == '\t' || cell[1] == '#')
}

// IsTotal reports whether a first cell marks a spreadsheet's row of sums.
func IsTotal(cell []byte) bool {
	const word = "total"
	return len(cell) >= len(word) && cell[0]|0x20 == 't' && bytes.EqualFold(bytes.TrimRight(cell, "s:"), []byte(word))
}

// isErrorValue recognises what a spreadsheet shows for a failed formula, such as
// #REF! or #NAME?.
func isErrorValue(cell []byte) bool {
	if len(cell) < 4 || cell[0] != '#' || bytes.ContainsFunc(cell, unicode.IsLower) || bytes.ContainsRune(cell, ' ') {
		return false
	}
	last := cell[len(cell)-1]
	return last == '!' || last == '?' || string(cell) == "#N/A" || string(cell) == "#NV"
}

// passOver recognises empty rows, comments and ruled lines.
func (l *Layout) passOver(r record, quoted bool) (event, bool) {
	first := r.cell(0)
	switch {
	case r.width() == 0:
		return emptyRow, true
	case IsTotal(first):
		return totalRow, true
	case quoted || len(first) == 0 || isErrorValue(first):
		return 0, false
	case first[0] == '-' || first[0] == '=' || first[0] == '`':
		for i := range r.width() {
			if len(bytes.Trim(r.cell(i), "-=+` ")) > 0 {
				return 0, false
			}
		}
		return commentRow, len(first) >= 3
	case first[0] != '#' && !isRemark(first):
		return 0, false
	}
	x, y := l.isCoordinate(r.cell(l.X)), l.isCoordinate(r.cell(l.Y))
	if l.shape >= 0 {
		x = isShape(string(r.cell(l.shape)))
		y = x
	}
	switch {
	case isRemark(first) && x && y:
		return commentedPoint, true
	case isRemark(first), l.X == 0, l.Y == 0, l.shape == 0:
		return commentRow, true
	case first[1]-'0' <= 9:
		return 0, false
	case x && y:
		l.counts.add(markedPoint, r.place)
	}
	return commentRow, !x && !y
}

// isHeader recognises the header of a second table, as where files are joined.
func (l *Layout) isHeader(r record) (repeated bool, err error) {
	if IsNumber(r.cell(l.X)) || IsNumber(r.cell(l.Y)) {
		return false, nil
	}
	row := Row{Quoted: true}
	for i := range r.width() {
		row.Cells = append(row.Cells, strings.TrimPrefix(string(r.cell(i)), "\uFEFF"))
	}
	for len(row.Cells) > 0 && row.Cells[len(row.Cells)-1] == "" {
		row.Cells = row.Cells[:len(row.Cells)-1]
	}
	cells := l.headerCells(row, nil)
	if l.header != nil && slices.EqualFunc(cells, l.header, strings.EqualFold) {
		return true, nil
	}
	if x, y, found := noChoice().locate(cells, l.options.Prefix); found && x != y && l.countNumbers(cells) == 0 {
		return false, fmt.Errorf("%s %d is the header of another table, with other columns; put each table in a file of its own", l.source.Place, r.place)
	}
	return false, nil
}

func (l *Layout) addShape(r record) (reason string) {
	f := formats.Feature{Place: r.place, FirstCell: int32(r.first)}
	if cell := r.cell(l.shape); len(cell) > 0 {
		if err := shape.ParseWKT(r.b, &f, l.Schema, cell); err != nil {
			return fmt.Sprintf("%s has %s: %v", l.column(l.shape), quote(cell), err)
		}
	}
	r.b.Features = append(r.b.Features, f)
	return ""
}

func (l *Layout) addPoint(r record) (reason string) {
	var xy [2]float64
	noX, noY := isNull(r.cell(l.X)), isNull(r.cell(l.Y))
	if noX && noY {
		for i := range r.width() {
			// A benchmark has no coordinates, and its height may have a decimal comma.
			if one := l.options.Weights && l.Mark == ',' && IsNumber(r.cell(i)); !one && holdsNumbers(r.cell(i)) {
				return fmt.Sprintf("the coordinates are empty, and %s has %s; separate its cells as in the other rows", l.column(i), quote(r.cell(i)))
			}
		}
	} else {
		for axis, i := range [2]int{l.X, l.Y} {
			if xy[axis], reason = l.coordinate(r, i, axis); reason != "" {
				return reason
			}
		}
	}
	z := math.NaN()
	for _, i := range l.measures {
		v, reason := l.measure(r, i)
		if reason != "" {
			return reason
		}
		if i == l.Z {
			z = v
		}
	}
	for _, i := range l.numeric {
		// What is no number after all stays as it is.
		if cell := r.cell(i); bytes.ContainsAny(cell, ".,") {
			_, _ = l.respell(r, i)
		}
	}
	b := r.b
	f := formats.Feature{Place: r.place, FirstCell: int32(r.first), Vertices: formats.Span{Start: int32(len(b.X)), End: int32(len(b.X))}}
	if !noX {
		if l.Z >= 0 && math.IsNaN(z) && l.options.Axes.Kind == formats.Cartesian {
			return l.column(l.Z) + " is empty, and a geocentric point needs all three coordinates"
		}
		b.X, b.Y = append(b.X, xy[0]), append(b.Y, xy[1])
		if f.Vertices.End++; l.Z >= 0 {
			b.Z = append(b.Z, z)
		}
	}
	b.Features = append(b.Features, f)
	return ""
}

// coordinate reads x (axis 0) or y (axis 1) from column i.
func (l *Layout) coordinate(r record, i, axis int) (v float64, reason string) {
	cell := r.cell(i)
	if isNull(cell) {
		return 0, l.column(i) + " is empty; give both coordinates, or neither"
	}
	if !l.geographic() {
		if bytes.IndexByte(cell, 'E') >= 0 && isRounded(cell) {
			l.counts.add(roundedNumber, r.place)
		}
		n := valueOf(cell, l.Mark)
		return n.value, l.checkNumber(n, cell, i)
	}
	style, unit := l.styles[axis], heading.DegreesPerUnit(l.options.Axes)
	if style == "" {
		style = heading.OwnStyle(l.options.Axes)
	}
	var buf numberBuffer
	deg, err := angle.Parse(string(fold(buf[:0], cell, '.')), style, [2]angle.Axis{angle.Longitude, angle.Latitude}[axis])
	if err != nil {
		if len(cell) > heading.MaxBytes {
			return 0, fmt.Sprintf("%s has %s, which is not an angle", l.column(i), quote(cell))
		}
		if x, y := valueOf(r.cell(l.X), l.Mark), valueOf(cell, l.Mark); axis == 1 && x.ok && y.ok && math.Abs(x.value) <= 90 && math.Abs(y.value) > 90 && math.Abs(y.value) <= 180 {
			return 0, fmt.Sprintf("%s: %v; x (longitude) and y (latitude) may be swapped, so check the headers or read.columns", l.column(i), err)
		}
		return 0, fmt.Sprintf("%s: %v (see read.angles, read.columns and the job's source)", l.column(i), err)
	}
	if deg > 0 {
		reason = l.checkHemisphere(r, i, axis)
	}
	return deg / unit, reason
}

// isRounded recognises a spreadsheet's 1.70E+05, whose digits end before the units.
func isRounded(cell []byte) bool {
	mantissa, exponent, found := bytes.Cut(cell, []byte("E+"))
	if !found {
		return false
	}
	power, _ := decimal.Parse(exponent) // The caller refuses what is no number.
	return float64(len(bytes.TrimPrefix(mantissa, []byte("-")))-2) < power
}

func (l *Layout) checkNumber(n number, cell []byte, i int) (reason string) {
	switch {
	case n.ok && (!n.grouped || l.grouped):
		return ""
	case n.ok && !valueOf(cell, otherMark(l.Mark)).ok:
		return ""
	case n.ok:
		return fmt.Sprintf("%s has %s, but the decimal mark of the other numbers is %q; correct it, or set read.decimal if it has thousands",
			l.column(i), quote(cell), string(l.Mark))
	case IsNumber(cell):
		return fmt.Sprintf("%s has %s, but the decimal mark of the other numbers is %q; use one mark throughout", l.column(i), quote(cell), string(l.Mark))
	case bytes.Contains(cell, []byte("°")):
		return fmt.Sprintf("%s has the angle %s where a length belongs; check the job's source and read.columns", l.column(i), quote(cell))
	}
	return fmt.Sprintf("%s has %s, which is not a number", l.column(i), quote(cell))
}

// measure reads a height, weight or sigma, and leaves its cell plain or empty.
func (l *Layout) measure(r record, i int) (v float64, reason string) {
	if isNoHeight(r.cell(i)) {
		*r.span(i) = formats.Span{}
		return math.NaN(), ""
	}
	if v, reason = l.respell(r, i); reason == "" && bytes.ContainsAny(r.cell(i), "eE+") {
		start := len(r.b.Raw)
		r.b.Raw = decimal.Append(r.b.Raw, v, -1)
		*r.span(i) = formats.Span{Start: int32(start), End: int32(len(r.b.Raw))}
	}
	return v, reason
}

// respell reads a number, and gives its cell a decimal point and no grouping.
func (l *Layout) respell(r record, i int) (v float64, reason string) {
	var buf numberBuffer
	cell := r.cell(i)
	plain, n := readNumber(buf[:0], cell, l.Mark)
	if reason = l.checkNumber(n, cell, i); reason == "" && !bytes.Equal(plain, cell) {
		start := len(r.b.Raw)
		r.b.Raw = append(r.b.Raw, plain...)
		*r.span(i) = formats.Span{Start: int32(start), End: int32(len(r.b.Raw))}
	}
	return n.value, reason
}
