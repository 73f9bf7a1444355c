// Package table is what text point lists and workbooks share: finding the
// header, telling which column holds what, turning rows into features, and
// printing the columns of an output.
package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/angle"
	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
)

// The limits of a table.
const (
	// MaxColumns is as many as Excel has.
	MaxColumns = 16384
	// SampleRows is how many rows, empty ones aside, are searched for the header.
	SampleRows = 200
)

// Row is one row that is not empty.
type Row struct {
	Place int64
	// Cells has no empty cells at its end.
	Cells []string
	// Quoted is true if the first cell was in quotes, and so starts no comment.
	Quoted bool
	// Stored marks the cells that a workbook holds as numbers; it may be nil.
	Stored []bool
}

func (r Row) cell(i int) string {
	if i < 0 || i >= len(r.Cells) {
		return ""
	}
	return r.Cells[i]
}

// Width is the number of columns that the row asks for. A comment asks for none.
func (r Row) Width() int {
	if commentMark(r) != "" {
		return 0
	}
	return len(r.Cells)
}

// Source is the start of a table.
type Source struct {
	// Place is "line" or "row".
	Place string
	// Separator parts the cells: a space for runs of blanks, 0 in a workbook.
	Separator byte
	Sample    []Row
	// LaterWidth is the most cells in a row after the sample, as far as is known.
	LaterWidth int
}

// Layout says how the rows of one table become features. After Settle it is safe
// for concurrent use.
type Layout struct {
	Schema formats.Schema
	// Start is the place from which rows are data.
	Start int64
	// X, Y and Z are columns, or -1.
	X, Y, Z int
	// Named counts the columns that the header or read.columns accounts for.
	Named int
	// Mark is the decimal mark.
	Mark byte

	source   Source
	options  formats.ReadOptions
	header   []string
	headings []heading.Heading
	// data is the sample from Start on.
	data  []Row
	shape int
	// measures are the height, weight and sigma columns; numeric the other columns of numbers.
	measures, numeric []int
	// styles are the spellings of x and y, where they are angles.
	styles [2]angle.Style
	// grouped is true if the table is known to part thousands with the other mark.
	grouped bool
	companions
	warnings []string
	counts   counts
}

// Find locates the header and the columns. A layout is returned with an error
// too if it has a header, which shows that the separator is the right one.
func Find(s Source, o formats.ReadOptions) (*Layout, error) {
	l := &Layout{X: -1, Y: -1, Z: -1, shape: -1, Mark: '.', source: s, options: o}
	l.Schema = formats.Schema{Geometry: formats.Point, Place: s.Place}
	pick, err := parseChoice(o)
	if err != nil {
		return nil, err
	}
	at, header := l.findHeader(pick)
	start := at + 1
	if at < 0 {
		if !pick.isPositional() {
			return nil, l.noHeader(pick)
		}
		l.X, l.Y = pick.x.index, pick.y.index
		if start, header = l.passTitles(pick); header != nil {
			at = start - 1
		}
	}
	if header != nil && start < len(s.Sample) && addUnits(header, s.Sample[start].Cells) {
		start++
	}
	l.header, l.data = header, s.Sample[start:]
	if start > 0 {
		l.Start = s.Sample[start-1].Place + 1
	}
	if len(l.data) > 0 {
		l.Start = l.data[0].Place
	}
	l.makeFields(pick)
	if err := l.assignRoles(pick); err != nil {
		return l, err
	}
	if header == nil {
		at = start
	}
	if err := l.checkTitles(s.Sample[:at]); err != nil {
		return l, err
	}
	if err := l.checkAlignment(); err != nil {
		return l, err
	}
	return l, l.checkUnits()
}

// HasHeader reports whether the table names its columns.
func (l *Layout) HasHeader() bool { return l.header != nil }

// ReadsNumbers reports whether Add reads a column's cells by Mark.
func (l *Layout) ReadsNumbers(i int) bool {
	return i == l.X || i == l.Y || slices.Contains(l.measures, i) || slices.Contains(l.numeric, i)
}

// Score says how well the sample fits, to choose between separators.
func (l *Layout) Score() int {
	score := 0
	for _, row := range l.data {
		if l.HasPosition(row.Cells) {
			score += 2
			if l.hidesSeparator(row) {
				score--
			}
		}
	}
	return score
}

// hidesSeparator reports whether a row's cells look as if cut at the wrong places.
func (l *Layout) hidesSeparator(row Row) bool {
	if !l.spaced() {
		return !l.geographic() && strings.Contains(row.cell(l.X)+row.cell(l.Y), " ")
	}
	return slices.ContainsFunc(row.Cells[:max(l.X, l.Y)+1], func(cell string) bool {
		return strings.ContainsAny(cell, ",;|") && !IsNumber([]byte(cell))
	})
}

// HasPosition reports whether the cells hold a point or a shape where they should.
func (l *Layout) HasPosition(cells []string) bool {
	row := Row{Cells: cells}
	if l.shape >= 0 {
		return isShape(row.cell(l.shape))
	}
	return l.isCoordinate([]byte(row.cell(l.X))) && l.isCoordinate([]byte(row.cell(l.Y)))
}

func (l *Layout) isCoordinate(cell []byte) bool {
	if IsNumber(cell) {
		return true
	}
	if !l.geographic() {
		return false
	}
	_, err := angle.Parse(string(cell), "", angle.NoAxis)
	return err == nil
}

func (l *Layout) geographic() bool { return l.options.Axes.Kind == formats.Geographic }

func (l *Layout) spaced() bool { return l.source.Separator == ' ' }

// makeFields sets the number of columns, and the names that the header gives.
func (l *Layout) makeFields(pick choice) {
	l.Named = len(l.header)
	if l.header == nil {
		l.Named = pick.width()
		if pick.letters == "" {
			l.Named++ // Numbers leave the description unmentioned.
		}
	}
	width := len(l.header)
	if pick.letters == "" || l.X >= 0 {
		width = max(width, pick.width())
	}
	// Between spaces, the words of a description are not columns.
	if wordy := l.spaced() && (l.header != nil || strings.HasSuffix(pick.letters, "D")); !wordy {
		width = max(width, l.source.LaterWidth)
		for _, row := range l.data {
			width = max(width, row.Width())
		}
	}
	l.Schema.Fields, l.headings = make([]formats.Field, width), make([]heading.Heading, width)
	for i, name := range l.header {
		l.Schema.Fields[i].Name, l.headings[i] = name, heading.Parse(name)
	}
}

// nameFields gives a name to each column without one.
func (l *Layout) nameFields(pick choice) {
	axes := axisNames(l.options.Axes)
	code := strings.IndexByte(pick.letters, 'D')
	if last := max(l.X, l.Y, l.Z, l.Schema.FieldWith(formats.RoleName)); pick.letters == "" && len(l.Schema.Fields) == last+2 {
		code = last + 1
	}
	for i := range l.Schema.Fields {
		f := &l.Schema.Fields[i]
		switch {
		case f.Name != "":
			continue
		case f.Role == formats.RoleName:
			f.Name = "name"
		case f.Role >= formats.RoleX && f.Role <= formats.RoleZ:
			f.Name = axes[f.Role-formats.RoleX]
		case i == code && l.header == nil:
			f.Name = "code"
		default:
			f.Name = "column" + strconv.Itoa(i+1)
		}
		l.headings[i] = heading.Parse(f.Name)
	}
}

func axisNames(axes formats.Axes) [3]string {
	names := [3]string{"easting", "northing", "height"}
	switch axes.Kind {
	case formats.Geographic:
		names = [3]string{"longitude", "latitude", "height"}
	case formats.Cartesian:
		return [3]string{"x", "y", "z"}
	}
	for axis, name := range [3]string{"westing", "southing", "depth"} {
		if isReversed(axes, axis) {
			names[axis] = name
		}
	}
	return names
}

func isReversed(axes formats.Axes, axis int) bool {
	return [3]bool{axes.West, axes.South, axes.Down}[axis]
}

// column names a column in a message.
func (l *Layout) column(i int) string {
	if name := l.Schema.Fields[i].Name; name != "" {
		return fmt.Sprintf("column %d (%s)", i+1, strings.Trim(quote(name), `"`))
	}
	return fmt.Sprintf("column %d", i+1)
}

func (l *Layout) columns(list ...int) string {
	var names []string
	for _, i := range slices.Sorted(slices.Values(list))[:min(len(list), 8)] {
		names = append(names, l.column(i))
	}
	return strings.Join(names, ", ")
}

// checkUnits compares the units in the header with the system's, and settles how
// angles are spelled.
func (l *Layout) checkUnits() error {
	stated, err := angle.ParseStyle(l.options.Angles)
	if err != nil {
		return fmt.Errorf("read.angles: %w", err)
	}
	if l.shape >= 0 {
		return nil
	}
	axes := l.options.Axes
	for axis, i := range [2]int{l.X, l.Y} {
		h, u := l.headings[i], l.headings[i].Unit
		if want := axisNames(axes)[axis]; h.Has(heading.ReversedWords) && !isReversed(axes, axis) {
			return fmt.Errorf("%s runs the other way from the system's %s; correct the job's system, or the header and the signs", l.column(i), want)
		} else if h.Kind == formats.Grid && !h.Has(heading.ReversedWords) && isReversed(axes, axis) {
			l.warnings = append(l.warnings, fmt.Sprintf("%s is taken as the system's %s; check its sign, and head it so", l.column(i), want))
		}
		if !u.Fits(axes) {
			return fmt.Errorf("%s is in %s, but the system is in %s; correct the job's system or its unit, or the header",
				l.column(i), u.Text, heading.UnitName(axes))
		}
		switch l.styles[axis] = u.Style; {
		case u.Style == "", stated == angle.Packed && (u.Style == heading.Degrees || u.Style == angle.DMS):
			l.styles[axis] = stated
		case u.Style == heading.Degrees:
			l.styles[axis] = angle.DD
		}
	}
	if l.Z >= 0 && !l.headings[l.Z].Unit.Fits(heading.HeightAxes(axes)) {
		l.Schema.ForeignZ = fmt.Sprintf("%s is in %s, but the system's heights are in %s", l.column(l.Z), l.headings[l.Z].Unit.Text, heading.UnitName(heading.HeightAxes(axes)))
		l.warnings = append(l.warnings, l.Schema.ForeignZ+"; its numbers are taken as they are")
	}
	return nil
}
