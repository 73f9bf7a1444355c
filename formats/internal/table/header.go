package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
)

// commentMark returns the mark that a row starts with, if it may be a comment.
func commentMark(row Row) string {
	for _, mark := range [...]string{"#", "//"} {
		if !row.Quoted && strings.HasPrefix(row.cell(0), mark) {
			return mark
		}
	}
	return ""
}

// countNumbers counts the cells that could be coordinates.
func (l *Layout) countNumbers(cells []string) int {
	n := 0
	for _, cell := range cells {
		if hasDigit(cell) && l.isCoordinate([]byte(cell)) {
			n++
		}
	}
	return n
}

// findHeader returns the index in the sample and the cells of the last row that
// names the coordinates before the numbers begin, or -1. A comment serves where
// no other row does.
func (l *Layout) findHeader(pick choice) (at int, header []string) {
	rows := l.source.Sample
	at = -1
	for i, row := range rows {
		numbers, comment := l.countNumbers(row.Cells), commentMark(row) != ""
		if numbers >= 2 && !comment && at >= 0 {
			break
		}
		if comment && at >= 0 && commentMark(rows[at]) == "" {
			continue
		}
		cells := l.headerCells(row, rows[i+1:])
		x, y, found := pick.locate(cells, l.options.Prefix)
		if !found {
			continue
		}
		// A remark can mention x and y, and a point can have the codes E and N.
		if comment || numbers >= 2 {
			fits := func(r Row) bool { return hasDigit(r.cell(x)) && hasDigit(r.cell(y)) }
			next := slices.IndexFunc(rows[i+1:], func(r Row) bool { return commentMark(r) == "" || fits(r) })
			if next >= 0 && !fits(rows[i+1+next]) || next < 0 && numbers >= 2 {
				continue
			}
		}
		if l.spaced() && i+1 < len(rows) && len(cells) > l.widest(rows[i+1:]) && (comment || !allKnown(cells[:max(x, y)])) {
			continue
		}
		at, header = i, cells
	}
	return at, header
}

// allKnown reports whether each header is a word of the vocabulary.
func allKnown(cells []string) bool {
	return !slices.ContainsFunc(cells, func(c string) bool { return heading.Parse(c).Role == formats.RoleOther })
}

func (l *Layout) widest(rows []Row) int {
	width := 0
	for _, row := range rows {
		if l.countNumbers(row.Cells) >= 2 {
			width = max(width, len(row.Cells))
		}
	}
	return width
}

// headerCells returns a row as it would be as a header.
func (l *Layout) headerCells(row Row, below []Row) []string {
	cells := slices.Clone(row.Cells)
	if mark := commentMark(row); mark != "" {
		// A lone # heads the point numbers, unless it is one word too many.
		if rest := strings.TrimSpace(strings.TrimLeft(cells[0], mark)); rest != "" {
			cells[0] = rest
		} else if l.spaced() && (len(joinWords(cells)) != l.widest(below) || mark != "#") {
			cells = cells[1:]
		}
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	if l.spaced() {
		return joinWords(cells)
	}
	return cells
}

// joinWords puts headers such as "Point No" and "Easting (m)" together again.
func joinWords(cells []string) []string {
	var joined []string
	for _, cell := range cells {
		if n := len(joined) - 1; n >= 0 && cell != "" && continues(joined[n], cell) {
			joined[n] += " " + cell
		} else {
			joined = append(joined, cell)
		}
	}
	return joined
}

func continues(header, word string) bool {
	if len(header) > heading.MaxBytes {
		return false
	}
	before, after := strings.ToLower(header), strings.Trim(strings.ToLower(word), ".")
	return word[0] == '(' || word[0] == '[' ||
		strings.LastIndexAny(header, "([") > strings.LastIndexAny(header, ")]") ||
		heading.Among(" point pt station ", before) && heading.Among(" number no nr id name # ", after) ||
		heading.Among(" source target ", before) || heading.Among(" ellipsoid ellipsoidal ortho orthometric ", before) || heading.Among(" coord coordinate ", after)
}

// addUnits moves a row of units, such as ",m,m,m", into the header above it.
func addUnits(header, cells []string) bool {
	units := make([]string, len(cells))
	found, dashes := 0, 0
	for i, cell := range cells {
		units[i] = strings.Trim(cell, "([]) -")
		if _, ok := heading.ParseUnit(units[i]); ok && i < len(header) {
			found++
		} else if units[i] != "" || cell != "" && i >= len(header) {
			return false
		} else if cell != "" {
			dashes++ // It stands for no unit.
		}
	}
	if found+dashes < 2 {
		return false
	}
	for i, u := range units {
		if u != "" {
			header[i] += " (" + u + ")"
		}
	}
	return true
}

// passTitles returns the index of the first data row where the columns are known
// by position, and the header before it, if there is one in unknown words.
func (l *Layout) passTitles(pick choice) (start int, header []string) {
	rows := l.source.Sample
	for i, row := range rows {
		x, y, numbers := row.cell(l.X), row.cell(l.Y), l.countNumbers(row.Cells)
		// The same word twice, such as N/A, is a point's and not a header's.
		worded := x != y && l.isWord(x) && l.isWord(y)
		short := len(row.Cells) <= max(l.X, l.Y) && !holdsNumbers([]byte(strings.Join(row.Cells, " ")))
		_, isCount := wholeDigits([]byte(row.Cells[0]))
		switch {
		case commentMark(row) != "":
			// Whether it is a comment is settled row by row.
			if l.HasPosition(row.Cells) {
				return start, header
			}
		case worded && numbers == 0 && (l.spaced() || min(l.X, l.Y) == 0 || !hasDigit(row.Cells[0])):
			start, header = i+1, l.headerCells(row, nil)
			if widest := l.widest(rows[i+1:]); len(header) < min(widest, pick.width()) && !namesAxis(x, y) || l.spaced() && len(header) > widest {
				header = nil
			}
		case worded && l.spaced() && numbers < 2,
			short && header == nil && (len(row.Cells) <= min(l.X, l.Y) || l.isWord(x+y)),
			// A scanner's .pts file starts with its number of points.
			i == 0 && len(row.Cells) == 1 && isCount:
			start, header = i+1, nil
		default:
			return start, header
		}
	}
	if header == nil {
		return 0, nil // With nothing but titles, let the rows say what is wrong with them.
	}
	return start, header
}

func namesAxis(cells ...string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return heading.Parse(cell).IsPlane() })
}

// isWord reports whether a cell is neither a coordinate, a mistyped one nor null.
func (l *Layout) isWord(cell string) bool {
	letters, digits := 0, 0
	for _, r := range cell {
		if unicode.IsLetter(r) {
			letters++
		} else if unicode.IsDigit(r) {
			digits++
		}
	}
	return (letters > 2 || letters > 0 && letters >= digits) && !l.isCoordinate([]byte(cell))
}

// checkAlignment refuses columns that are lined up with as many tabs as it takes,
// where the same count of tabs does not lead to the same column.
func (l *Layout) checkAlignment() error {
	for i := 1; l.source.Separator == '\t' && i < min(len(l.header), max(l.X, l.Y)); i++ {
		for _, row := range l.data {
			if l.header[i] == "" && row.cell(i) != "" && len(row.Cells) < len(l.header) && commentMark(row) == "" {
				return fmt.Errorf("line %d has fewer tabs than the header, as if they only lined the columns up; if so, set read.delimiter: space", row.Place)
			}
		}
	}
	return nil
}

// checkTitles counts the rows above the table, and refuses a point among them.
func (l *Layout) checkTitles(titles []Row) error {
	for _, row := range titles {
		if l.HasPosition(row.Cells) && !isRemark([]byte(row.cell(0))) {
			return fmt.Errorf("%s %d has coordinates but stands above the header; move it below, or start it with \"# \" if it is no point",
				l.source.Place, row.Place)
		}
		l.counts.add(titleRow, row.Place)
	}
	return nil
}

// noHeader explains that the columns cannot be told.
func (l *Layout) noHeader(pick choice) error {
	rows := l.source.Sample
	first := slices.IndexFunc(rows, func(r Row) bool { return l.countNumbers(r.Cells) >= 2 })
	if len(rows) == 0 {
		return errors.New("the table is empty")
	}
	row := rows[max(first-1, 0)]
	shown := quote(strings.Join(row.Cells, " | "))
	switch {
	case row.Quoted && len(row.Cells) == 1 && slices.ContainsFunc(rows, func(r Row) bool { return r.Quoted && holdsNumbers([]byte(r.cell(0))) }):
		return fmt.Errorf("%s %d is one cell in quotes, %s, as when a spreadsheet has opened the file with another separator and saved it; "+
			"use the original file, or split the cells with Text to Columns", l.source.Place, row.Place, shown)
	case l.options.Prefix != "":
		return fmt.Errorf("no header names %[1]s_x and %[1]s_y (%s %d reads %s); a control table starts with name,source_x,source_y,target_x,target_y",
			l.options.Prefix, l.source.Place, row.Place, shown)
	case pick.x.header != "" || pick.y.header != "":
		return fmt.Errorf("no header has the columns x: %s and y: %s of read.columns (%s %d reads %s); correct the setting or the header",
			pick.x, pick.y, l.source.Place, row.Place, shown)
	case first == 0:
		return fmt.Errorf("there is no header, so the order of easting and northing cannot be known (%s %d reads %s); "+
			"set read.columns (--columns), such as PNEZD or PENZD for point, northing, easting, height, description", l.source.Place, row.Place, shown)
	}
	return fmt.Errorf("no header names the coordinates, such as easting and northing, x and y, or longitude and latitude (%s %d reads %s); "+
		"set read.columns (--columns), such as PENZD or {x: Ost, y: Nord}", l.source.Place, row.Place, shown)
}
