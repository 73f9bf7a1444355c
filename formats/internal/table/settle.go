package table

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// Settle decides what the header cannot: the decimal mark, and the kind of
// shape. It goes through all, the rows from Start on, only where the sample
// does not tell.
func (l *Layout) Settle(all iter.Seq2[Row, error]) error {
	stated, err := ParseDecimalMark("read.decimal", l.options.Decimal)
	if err != nil {
		return err
	}
	if l.shape >= 0 {
		return l.settleShape(all)
	}
	e := evidence{layout: l}
	for i, h := range l.headings {
		// The other side of a control table is spelled the same way.
		if i == l.X || i == l.Y || slices.Contains(l.measures, i) || h.Side != "" && h.Role != formats.RoleOther && h.Role != formats.RoleName {
			e.columns = append(e.columns, i)
		}
	}
	for _, row := range l.data {
		e.add(row)
	}
	if !e.tells() && !e.impliesPoint() {
		for row, err := range all {
			if err != nil {
				return err
			}
			if e.add(row); e.tells() {
				break
			}
		}
	}
	switch {
	case e.commas > e.points:
		l.Mark = ','
	case e.points > 0, l.source.Separator == ',' && e.impliesPoint():
	case stated != 0:
		l.Mark = stated
	case e.doubt != "" && !e.impliesPoint():
		return fmt.Errorf(`%s, which may have decimals or thousands, and no other number tells; set read.decimal to "." or ","`, e.doubt)
	}
	l.grouped = stated == l.Mark || l.Mark == '.' && e.groupedPoints || l.Mark == ',' && e.groupedCommas
	l.findNumeric()
	return nil
}

// evidence counts the cells that can be read with one decimal mark only.
type evidence struct {
	layout                       *Layout
	columns                      []int
	points, commas               int
	groupedPoints, groupedCommas bool
	// doubt describes the first cell that reads differently with each mark.
	doubt         string
	doubtfulComma bool
}

func (e *evidence) tells() bool { return e.points+e.commas > 0 }

// impliesPoint reports whether 1.234 is a fraction for want of other signs.
// Thousands are parted by points only where spreadsheets use a decimal comma,
// and those separate cells by neither commas nor spaces. A workbook whose first
// numbers are stored as such needs no mark.
func (e *evidence) impliesPoint() bool {
	separator := e.layout.source.Separator
	return !e.doubtfulComma && (separator == ',' || separator == ' ' && e.doubt != "" || separator == 0 && e.doubt == "")
}

func (e *evidence) add(row Row) {
	l := e.layout
	if !row.Quoted && isRemark([]byte(row.cell(0))) {
		return
	}
	for _, i := range e.columns {
		cell := row.cell(i)
		if !strings.ContainsAny(cell, ".,") || i < len(row.Stored) && row.Stored[i] {
			continue
		}
		point, comma := valueOf([]byte(cell), '.'), valueOf([]byte(cell), ',')
		if l.geographic() && (i == l.X || i == l.Y) {
			// No angle has thousands.
			ok := l.isCoordinate([]byte(cell))
			point, comma = number{ok: ok && !strings.Contains(cell, ",")}, number{ok: ok && !strings.Contains(cell, ".")}
		}
		switch {
		case point.ok && comma.ok:
			e.doubtfulComma = e.doubtfulComma || point.grouped
			if e.doubt == "" {
				e.doubt = fmt.Sprintf("%s %d: %s has %s", l.source.Place, row.Place, l.column(i), quote(cell))
			}
		case point.ok:
			e.points, e.groupedPoints = e.points+1, e.groupedPoints || point.grouped
		case comma.ok:
			e.commas, e.groupedCommas = e.commas+1, e.groupedCommas || comma.grouped
		}
	}
}

// findNumeric lists the other columns that hold only numbers, where those are
// not spelled plainly already.
func (l *Layout) findNumeric() {
	if l.Mark == '.' && !l.grouped {
		return
	}
	for i, f := range l.Schema.Fields {
		isText := func(r Row) bool {
			cell := []byte(r.cell(i))
			return commentMark(r) == "" && l.HasPosition(r.Cells) && !isNoHeight(cell) && !valueOf(cell, l.Mark).ok
		}
		if f.Role == formats.RoleOther && !l.headings[i].IsText() && !slices.ContainsFunc(l.data, isText) {
			l.numeric = append(l.numeric, i)
		}
	}
}

func isShape(cell string) bool {
	_, _, _, ok := shape.Kind([]byte(cell))
	return ok && (strings.Contains(cell, "(") || strings.HasSuffix(strings.ToUpper(cell), "EMPTY"))
}

// settleShape reads every shape's kind: any one may be the first with heights,
// or the first multipoint among points.
func (l *Layout) settleShape(all iter.Seq2[Row, error]) error {
	s := &l.Schema
	s.Geometry = formats.NoGeometry
	for row, err := range all {
		if err != nil {
			return err
		}
		g, hasZ, hasM, ok := shape.Kind([]byte(row.cell(l.shape)))
		if !ok {
			continue
		}
		s.Geometry = shape.Widen(s.Geometry, g)
		s.HasZ, s.HasM = s.HasZ || hasZ, s.HasM || hasM
	}
	return nil
}
