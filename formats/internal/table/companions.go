package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
)

// companions are the columns that can give x and y another meaning than they
// have by themselves.
type companions struct {
	hemispheres []int
	// zone is the column of UTM zones or EPSG codes, and zoneNumber its first
	// value; that is nil without such a column.
	zone       int
	zoneNumber []byte
}

func (c companions) hasCompanions() bool { return c.hemispheres != nil || c.zoneNumber != nil }

func (l *Layout) findCompanions() {
	for i, h := range l.headings {
		name := strings.Join(h.Words, "")
		switch {
		case l.Schema.Fields[i].Role != formats.RoleOther || l.shape >= 0:
		case l.geographic():
			if heading.Among(" ns sn ew we ", name) || h.Has(" hem hemi hemisphere ") || h.Has(" dir direction ref ns ew ") && h.Has(" lat latitude gpslatitude lon long longitude gpslongitude ") {
				l.hemispheres = append(l.hemispheres, i)
			}
		case l.zoneNumber == nil && l.options.Prefix == "":
			first := slices.IndexFunc(l.data, func(r Row) bool { return l.HasPosition(r.Cells) && r.cell(i) != "" })
			if first < 0 {
				continue
			}
			cell := []byte(l.data[first].cell(i))
			number, rest := cutDigits(cell)
			// A bare zone may be a planner's.
			isUTM := h.Has(" utm ") || l.headings[l.X].Has(" utm ") || len(number) == 2 && len(bytes.TrimSpace(rest)) == 1
			if len(number) > 0 && (heading.Among(" zone utmzone zoneutm ", name) && isUTM || heading.Among(" epsg epsgcode srid ", name)) {
				l.zone, l.zoneNumber = i, number
			}
		}
	}
}

// cutDigits parts a cell after the number that it starts with.
func cutDigits(cell []byte) (number, rest []byte) {
	n, _ := wholeDigits(cell)
	return bytes.TrimLeft(cell[:n], "0"), cell[n:]
}

// checkZone refuses a table in several systems, as a job has one source.
func (l *Layout) checkZone(r record) error {
	if l.zoneNumber == nil {
		return nil
	}
	if number, _ := cutDigits(r.cell(l.zone)); len(number) == 0 || bytes.Equal(number, l.zoneNumber) {
		return nil
	}
	return fmt.Errorf("%s %d has %s in %s, and the first point has %s; put the points of each system in a file of their own or, if all are in the job's source, rename that column",
		l.source.Place, r.place, quote(r.cell(l.zone)), l.column(l.zone), l.zoneNumber)
}

// hemisphere returns the letter that a cell holds, alone or as a word; else 0.
func hemisphere(cell []byte) byte {
	for _, word := range [...]string{"North", "South", "East", "West"} {
		if (len(cell) == 1 || len(cell) == len(word)) && strings.EqualFold(string(cell), word[:len(cell)]) {
			return word[0]
		}
	}
	return 0
}

// checkHemisphere refuses a positive angle, in column i, that another cell puts
// in the west (axis 0) or south (axis 1).
func (l *Layout) checkHemisphere(r record, i, axis int) (reason string) {
	negative := "WS"[axis]
	found := slices.IndexFunc(l.hemispheres, func(k int) bool { return hemisphere(r.cell(k)) == negative })
	x, y := hemisphere(r.cell(l.X+1)), hemisphere(r.cell(l.Y+1))
	switch {
	case found >= 0:
		found = l.hemispheres[found]
	case (x == 'E' || x == 'W') && (y == 'N' || y == 'S') && hemisphere(r.cell(i+1)) == negative:
		found = i + 1
	default:
		return ""
	}
	return fmt.Sprintf("%s has its hemisphere %s in %s; write both in one cell, or use a minus sign", l.column(i), r.cell(found), l.column(found))
}

// checkWholeAngles refuses an angle that is spread over columns, of which only
// the degrees would be read.
func (l *Layout) checkWholeAngles() error {
	if !l.geographic() || l.shape >= 0 {
		return nil
	}
	for _, i := range [2]int{l.X, l.Y} {
		unsigned := func(r Row) bool { return IsNumber([]byte(r.cell(i))) && r.cell(i)[0] != '-' }
		if h := l.headings[i]; h.Has(" s south w west ") && !h.Has(" m n north e east ") && slices.ContainsFunc(l.data, unsigned) {
			return fmt.Errorf("%s has its hemisphere in the header; give each angle a minus sign or its letter instead", l.column(i))
		}
	}
	for _, i := range [2]int{l.X + 1, l.Y + 1} {
		if l.mayBeMinutes(i) && !slices.ContainsFunc(l.data, func(r Row) bool { return hasFraction([]byte(r.cell(i - 1))) }) {
			return fmt.Errorf("%s holds the minutes of %s; put each angle in one column, such as 31 30 15.2", l.column(i), l.column(i-1))
		}
	}
	return nil
}

// mayBeMinutes judges the column after an angle.
func (l *Layout) mayBeMinutes(i int) bool {
	if i >= len(l.headings) || l.Schema.Fields[i].Role != formats.RoleOther {
		return false
	}
	if h := l.headings[i]; h.Has(" min minute minutes sec second seconds ") || h.Has(" m ") && i+1 < len(l.headings) && l.headings[i+1].Has(" s ") {
		return true
	}
	// One header may span the cells of an angle, or be repeated above each.
	unnamed := i >= len(l.header) || l.header[i] == "" || l.headings[i].Term == l.headings[i-1].Term && l.headings[i].IsPlane()
	return unnamed && i < max(l.X, l.Y) && slices.ContainsFunc(l.data, func(r Row) bool {
		return IsNumber([]byte(r.cell(i-1))) && IsNumber([]byte(r.cell(i))) && IsNumber([]byte(r.cell(max(l.X, l.Y)+1)))
	})
}
