package csv

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
)

// endingBytes is how much of the text before the last line is compared with it.
const endingBytes = 8 << 10

// ending tells a file that was cut off from one that only lacks its last line end.
type ending struct {
	// lines are the latest whole lines, as the last one may come in a batch of its own.
	lines []byte
}

// isCut takes the text of each batch in turn. It reports whether that ends in a
// row without a line end which has fewer cells than all rows before it, or stops
// in a coordinate with fewer digits. A cut within a closing text moves no point,
// and cannot be told from a shorter text.
func (e *ending) isCut(text []byte, s splitter, l *table.Layout) bool {
	whole := bytes.LastIndexAny(text, "\r\n") + 1
	if whole > endingBytes {
		e.lines = append(e.lines[:0], text[nextLine(text, lineEnd(text, whole-endingBytes)):whole]...)
	} else {
		e.lines = append(e.lines[max(len(e.lines)-endingBytes, 0):], text[:whole]...)
	}
	if whole == len(text) {
		return false
	}
	last := cellsOf(text[whole:], s)
	if !mayBeRow(last) || endsQuotedLines(text, whole, s) {
		return false
	}
	column := len(last) - 1
	fewest := rowEnd{cells: math.MaxInt, digits: math.MaxInt, decimals: math.MaxInt}
	previousBytes := 0
	for line := range bytes.FieldsFuncSeq(e.lines, func(r rune) bool { return r == '\r' || r == '\n' }) {
		if cells := cellsOf(line, s); l.HasPosition(cells) {
			end := endOf(cells, column)
			fewest, previousBytes = rowEnd{min(fewest.cells, end.cells), min(fewest.digits, end.digits), min(fewest.decimals, end.decimals)}, len(line)
		}
	}
	end, inNumber := endOf(last, column), slices.Contains([]int{l.X, l.Y, l.Z}, column)
	switch {
	case l.X < 0 && bytes.Count(text[whole:], []byte("(")) > bytes.Count(text[whole:], []byte(")")):
		return true
	case previousBytes == 0:
		// The only row has the header to go by.
		return l.HasHeader() && l.X >= 0 && end.cells < l.Named && column <= max(l.X, l.Y, l.Z)
	case end.cells < fewest.cells:
		// Between spaces, the words of a description count as cells.
		return s.separator != ' ' || column <= max(l.X, l.Y, l.Z)
	case !inNumber:
		return false
	case end.decimals <= 0:
		return end.decimals < fewest.decimals || end.decimals == fewest.decimals && end.digits < fewest.digits
	}
	return end.decimals < fewest.decimals && len(text)-whole < previousBytes
}

// mayBeRow rules out comments, sums, a closing word and empty cells.
func mayBeRow(cells []string) bool {
	first := cells[0]
	return !strings.HasPrefix(first, "# ") && !strings.HasPrefix(first, "//") && !table.IsTotal([]byte(first)) &&
		(len(cells) > 1 && strings.Join(cells, "") != "" || strings.ContainsAny(first, "0123456789"))
}

// endsQuotedLines reports whether the last line, from this index on, only goes on
// with a record that a quoted cell has carried over from the line before.
func endsQuotedLines(text []byte, last int, s splitter) bool {
	if bytes.IndexByte(text[last:], '"') < 0 {
		return false
	}
	b := formats.Batch{Raw: slices.Clip(text)}
	at := 0
	for at < last {
		b.Cells = b.Cells[:0]
		at = nextLine(text, s.split(&b, text, at).end)
	}
	return at > last
}

// rowEnd measures a row, and one cell of it.
type rowEnd struct {
	cells int
	// digits are those before the decimal mark. Decimals is -1 without a mark.
	digits, decimals int
}

func endOf(cells []string, column int) rowEnd {
	if column >= len(cells) {
		return rowEnd{len(cells), 0, -1}
	}
	cell := bytes.TrimLeft([]byte(cells[column]), "+-")
	if mark := bytes.LastIndexAny(cell, ".,"); mark >= 0 {
		return rowEnd{len(cells), mark, len(cell) - mark - 1}
	}
	return rowEnd{len(cells), len(cell), -1}
}

// cellsOf splits one line, and keeps its empty cells.
func cellsOf(line []byte, s splitter) []string {
	b := formats.Batch{Raw: slices.Clip(line)}
	s.split(&b, line, 0)
	cells := make([]string, len(b.Cells))
	for i, c := range b.Cells {
		cells[i] = string(b.Raw[c.Start:c.End])
	}
	return cells
}
