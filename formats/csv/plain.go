package csv

import (
	"encoding/binary"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
	"geowatchd/internal/decimal"
)

// decodePlain takes rows for as long as they are as programs write them: plain
// numbers, no padding, and quotes only around simple text. It gives what
// Layout.Add would, and returns the index and line of the first row that it
// leaves to that.
func (r *reader) decodePlain(b *formats.Batch, text []byte, at int, line int64) (int, int64) {
	l, separator := r.layout, r.splitter.separator
	columnX, columnY, columnZ, named, mark := l.X, l.Y, l.Z, min(l.Named, len(l.Schema.Fields)), l.Mark
	width, lastNumber := len(l.Schema.Fields), max(columnX, columnY, columnZ)
	// Every row that is taken has a line end, at which each scan stops.
	whole := len(text)
	for whole > at && !isLineEnd(text[whole-1]) {
		whole--
	}
	cells := b.Cells
rows:
	for ; at < whole && text[at] != '#' && text[at] != '/'; line++ {
		first, i := len(cells), at
		var x, y, z float64
		for column := 0; ; column++ {
			start := i
			var end int
			var ok bool
			if column == columnX || column == columnY || column == columnZ {
				v, n := decimal.Prefix(text[i:], mark)
				i += n
				switch end, ok = i, n > 0; column {
				case columnX:
					x = v
				case columnY:
					y = v
				default:
					z = v
				}
			} else if text[i] == '"' {
				start, end = i+1, cellEnd(text, i+1, '"')
				if ok = text[end] == '"' && separator != ' '; ok {
					i = end + 1
				}
			} else {
				i = cellEnd(text, i, separator)
				end, ok = i, i > start && text[start] != ' ' && text[i-1] != ' ' || i == start && separator != ' '
				// Between spaces, a number after the coordinates may be one that was pushed there.
				ok = ok && (separator != ' ' || column != lastNumber+1 || text[start] > '9' && text[start] < 0x80)
			}
			cells = append(cells, formats.Span{Start: int32(start), End: int32(end)})
			if ok && text[i] == separator && column+1 < named {
				i++
				continue
			}
			if !ok || !isLineEnd(text[i]) || column < lastNumber || math.Abs(x) > r.maxX || math.Abs(y) > r.maxY {
				cells = cells[:first]
				break rows
			}
			break
		}
		if c := cells[first]; text[c.Start]|0x20 == 't' && table.IsTotal(text[c.Start:c.End]) {
			cells = cells[:first]
			break
		}
		for len(cells) < first+width {
			cells = append(cells, formats.Span{})
		}
		n := int32(len(b.X))
		b.Features = append(b.Features, formats.Feature{})
		f := &b.Features[len(b.Features)-1]
		f.Place, f.Vertices, f.FirstCell = line, formats.Span{Start: n, End: n + 1}, int32(first)
		b.X, b.Y = append(b.X, x), append(b.Y, y)
		if columnZ >= 0 {
			b.Z = append(b.Z, z)
			if c := cells[first+columnZ]; mark != '.' {
				if point := cellEnd(text, int(c.Start), mark); point < int(c.End) {
					text[point] = '.'
				}
			}
		}
		at = nextLine(text, i)
	}
	b.Cells = cells
	return at, line
}

// cellEnd returns the index of the first stop, line end or tab from i on. There must be one.
func cellEnd(text []byte, i int, stop byte) int {
	for i+8 <= len(text) {
		word := binary.LittleEndian.Uint64(text[i:])
		if marks := upTo(word, '\r') | equal(word, stop); marks != 0 {
			return i + lanesBefore(marks)
		}
		i += 8
	}
	for text[i] > '\r' && text[i] != stop {
		i++
	}
	return i
}
