package csv

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
)

// The limits of a text file.
const (
	// maxLineBytes holds the well-known text of a shape with half a million vertices.
	maxLineBytes = 16 << 20
	// maxQuotedBytes is how far beyond its line a quote is searched for its partner.
	maxQuotedBytes = 1 << 20
)

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// lineEnd returns the index of the first line end from at on, or len(text).
func lineEnd(text []byte, at int) int {
	for ; at < len(text); at++ {
		for at+9 <= len(text) {
			n := lanesBefore(upTo(binary.LittleEndian.Uint64(text[at:]), '\r'))
			if at += n; n < 8 {
				break
			}
		}
		if isLineEnd(text[at]) {
			break
		}
	}
	return at
}

// Eight bytes are tested at once as the lanes of a word, the first in the lowest.
const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
)

// upTo marks the first lane that is at most c < 128, and perhaps later ones.
func upTo(word uint64, c byte) uint64 { return (word - ones*uint64(c+1)) &^ word & highs }

// equal marks the first lane that is c, and perhaps later ones.
func equal(word uint64, c byte) uint64 { return upTo(word^(ones*uint64(c)), 0) }

// lanesBefore counts the lanes before the first mark.
func lanesBefore(marks uint64) int { return bits.TrailingZeros64(marks) >> 3 }

// nextLine steps over the line end at this index.
func nextLine(text []byte, at int) int {
	if at+1 < len(text) && text[at] == '\r' && text[at+1] == '\n' {
		return at + 2
	}
	return min(at+1, len(text))
}

// countLines counts line ends of all three kinds.
func countLines(text []byte) int64 {
	n := bytes.Count(text, []byte{'\n'})
	for at := 0; ; {
		i := bytes.IndexByte(text[at:], '\r')
		if i < 0 {
			return int64(n)
		}
		if at += i + 1; at == len(text) || text[at] != '\n' {
			n++
		}
	}
}

// splitter cuts text into records and cells. It follows RFC 4180 where the text
// does, and takes any other quote as a character of its cell.
type splitter struct {
	// separator is a space for runs of spaces and tabs.
	separator byte
	// isRow reports whether cells hold a point. Quotes around a line that does
	// are not honoured, and the record is marked as having stray ones.
	isRow func(cells []string) bool
}

// The values of read.quotes.
const (
	enclosingQuotes = "rfc4180"
	literalQuotes   = "literal"
)

func newSplitter(separator byte, isRow func(cells []string) bool, o formats.ReadOptions) splitter {
	if o.Quotes == enclosingQuotes {
		isRow = func([]string) bool { return false }
	}
	return splitter{separator, isRow}
}

// record is the extent of one record.
type record struct {
	// end is the index of its line end.
	end int
	// breaks counts the line ends within its cells.
	breaks int64
	// quoted is true if its first cell is in quotes.
	quoted bool
	// open is true if a quote found no partner before the text ended, so that
	// more text may change the result.
	open bool
	// stray is true if a pair of quotes was not honoured.
	stray bool
}

func (s splitter) isBlank(c byte) bool { return c == ' ' || c == '\t' && s.separator != '\t' }

func (s splitter) skipBlanks(text []byte, at int) int {
	for at < len(text) && s.isBlank(text[at]) {
		at++
	}
	return at
}

func (s splitter) endsCell(c byte) bool {
	return c == s.separator || isLineEnd(c) || c == '\t' && s.separator == ' '
}

// split appends the cells of the record that starts at this index to b.Cells.
// Text is the start of b.Raw. It stops adding one cell beyond table.MaxColumns.
func (s splitter) split(b *formats.Batch, text []byte, at int) record {
	var r record
	for column := 0; ; column++ {
		at = s.skipBlanks(text, at)
		cell, end, quoted := formats.Span{}, at, false
		if at < len(text) && text[at] == '"' {
			cell, end, quoted = s.quoted(b, text, at, column, &r)
		}
		if !quoted {
			cell, end = s.bare(text, at)
		}
		if column <= table.MaxColumns {
			b.Cells = append(b.Cells, cell)
		}
		r.quoted = r.quoted || quoted && column == 0
		if end == len(text) || isLineEnd(text[end]) {
			r.end = end
			return r
		}
		at = end + 1
	}
}

// bare returns the cell up to the next separator, and the index of that.
func (s splitter) bare(text []byte, at int) (cell formats.Span, end int) {
	for end = at; end < len(text) && !s.endsCell(text[end]); {
		end++
	}
	last := end
	for last > at && s.isBlank(text[last-1]) {
		last--
	}
	// Some programs quote 31°30'15"N without doubling its own quote.
	if last-at > 2 && text[at] == '"' && text[last-1] == '"' {
		at, last = at+1, last-1
	}
	return formats.Span{Start: int32(at), End: int32(last)}, end
}

// quoted returns the cell that the quote at this index opens and the index of
// the separator after it, or false if it opens none.
func (s splitter) quoted(b *formats.Batch, text []byte, at, column int, r *record) (cell formats.Span, end int, ok bool) {
	closing, doubled := at+1, false
	for {
		i := bytes.IndexByte(text[closing:], '"')
		if i < 0 {
			r.open = r.open || len(text)-lineEnd(text, at) <= maxQuotedBytes
			return cell, 0, false
		}
		if closing += i; closing+1 == len(text) || text[closing+1] != '"' {
			break
		}
		closing, doubled = closing+2, true
	}
	if end = closing + 1; s.separator != ' ' {
		end = s.skipBlanks(text, end)
	}
	if end < len(text) && !s.endsCell(text[end]) {
		return cell, 0, false
	}
	content := text[at+1 : closing]
	if first := lineEnd(content, 0); first < len(content) {
		if len(content)-first >= maxQuotedBytes {
			return cell, 0, false
		}
		if s.swallowsRow(content, column) {
			r.stray = true
			return cell, 0, false
		}
		r.breaks += countLines(content)
	}
	if !doubled && bytes.IndexByte(content, '\r') < 0 {
		return formats.Span{Start: int32(at + 1), End: int32(closing)}, end, true
	}
	start := len(b.Raw)
	for i := 0; i < len(content); i++ {
		c := content[i]
		// A line break in a cell is the same whichever line ends the file has.
		switch c {
		case '\r':
			c, i = '\n', nextLine(content, i)-1
		case '"':
			i++
		}
		b.Raw = append(b.Raw, c)
	}
	return formats.Span{Start: int32(start), End: int32(len(b.Raw))}, end, true
}

// swallowsRow reports whether the lines between two quotes hold a point.
func (s splitter) swallowsRow(content []byte, column int) bool {
	cells := make([]string, min(column, table.MaxColumns))
	for line := range strings.FieldsFuncSeq("-"+string(content), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if s.separator == ' ' {
			cells = append(cells, strings.Fields(line)...)
		} else {
			cells = append(cells, strings.Split(line, string(s.separator))...)
		}
		if s.isRow(cells) {
			return true
		}
		cells = cells[:0]
	}
	return false
}

// hasTwoNumbers stands in for splitter.isRow until the columns are known.
func hasTwoNumbers(cells []string) bool {
	n := 0
	for _, cell := range cells {
		if table.IsNumber([]byte(cell)) {
			n++
		}
	}
	return n >= 2
}

// rows yields the records of b.Raw that are not empty. Each reuses the Cells of
// the one before.
func (s splitter) rows(b *formats.Batch, yield func(table.Row) bool) bool {
	text, copied, line := b.Raw, string(b.Raw), b.FirstPlace
	var row table.Row
	for at := 0; at < len(text); {
		b.Cells = b.Cells[:0]
		r := s.split(b, text, at)
		row = table.Row{Place: line, Quoted: r.quoted, Cells: row.Cells[:0]}
		for len(b.Cells) > 0 && b.Cells[len(b.Cells)-1].Len() == 0 {
			b.Cells = b.Cells[:len(b.Cells)-1]
		}
		for _, c := range b.Cells {
			if int(c.End) <= len(copied) {
				row.Cells = append(row.Cells, copied[c.Start:c.End])
			} else {
				row.Cells = append(row.Cells, string(b.Raw[c.Start:c.End]))
			}
		}
		if len(row.Cells) > 0 && !yield(row) {
			return false
		}
		at, line = nextLine(text, r.end), line+1+r.breaks
	}
	return true
}
