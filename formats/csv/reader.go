package csv

import (
	"bytes"
	"errors"
	"io"
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
	"geowatchd/internal/decimal"
)

type reader struct {
	text   *text
	layout *table.Layout
	cutter *cutter
	notes  *formats.Notes

	splitter splitter
	// plain is false if no row can take the short way; maxX and maxY bound those that do.
	plain      bool
	maxX, maxY float64
	// stops marks the bytes at which an unquoted cell ends.
	stops [256]bool
	// cutShort is set by the Decode of the last batch.
	cutShort int64
}

func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	t, err := openText(d[0], o.Encoding)
	if err != nil {
		return nil, err
	}
	h, err := readHead(t)
	if err != nil {
		return nil, err
	}
	found, err := h.choose(o)
	if err != nil {
		return nil, err
	}
	l := found.layout
	r := &reader{text: t, layout: l, notes: o.Notes, splitter: splitter{found.separator, l.HasPosition}}
	start := max(l.Start, h.line)
	err = l.Settle(func(yield func(table.Row, error) bool) {
		var b formats.Batch
		for c := newCutter(t, r.splitter, start); ; {
			err := c.next(&b)
			if err == nil && o.Context != nil {
				err = o.Context.Err()
			}
			if err != nil && !errors.Is(err, io.EOF) {
				yield(table.Row{}, err)
			}
			if err != nil || !r.splitter.rows(&b, func(row table.Row) bool { return yield(row, nil) }) {
				return
			}
		}
	})
	if err != nil {
		return nil, err
	}
	r.cutter = newCutter(t, r.splitter, start)
	if width := len(l.Schema.Fields); width > 8 {
		r.cutter.maxLines = int64(formats.BatchBytes / width)
	}
	r.maxX, r.maxY, r.plain = l.PlainLimits()
	r.stops[found.separator], r.stops['\r'], r.stops['\n'] = true, true, true
	return r, nil
}

func (r *reader) Schema() formats.Schema { return r.layout.Schema }

func (r *reader) Read(b *formats.Batch) error { return r.cutter.next(b) }

func (r *reader) Decode(b *formats.Batch) error {
	text, line := b.Raw, b.FirstPlace
	for at := 0; at < len(text); {
		if r.plain {
			if at, line = r.decodePlain(b, text, at, line); at == len(text) {
				break
			}
		}
		first := len(b.Cells)
		record := r.splitter.split(b, text, at)
		cells := len(b.Cells) - first
		if cells > table.MaxColumns {
			return errors.New(tooManyCells(line))
		}
		features := len(b.Features)
		reason, err := r.layout.Add(b, first, line, record.quoted)
		if err != nil {
			return err
		}
		if reason != "" {
			b.Rejects = append(b.Rejects, formats.RowError{Place: line, Reason: reason, Row: string(text[at:record.end])})
		}
		if record.end == len(text) && len(b.Features) > features && r.looksCutShort(b, cells) {
			r.cutShort = line
		}
		at, line = nextLine(text, record.end), line+1+record.breaks
	}
	return nil
}

// decodePlain takes rows for as long as they are as programs write them, with
// plain numbers and no quotes or padding. It gives what Layout.Add would, and
// returns the index and line of the first row that it leaves to that.
func (r *reader) decodePlain(b *formats.Batch, text []byte, at int, line int64) (int, int64) {
	l, separator := r.layout, r.splitter.separator
	width, lastNumber := len(l.Schema.Fields), max(l.X, l.Y, l.Z)
	// Every row that is taken ends in a line end, so no scan needs to test for the end.
	whole := len(text)
	for whole > at && !isLineEnd(text[whole-1]) {
		whole--
	}
	for ; at < whole && text[at] != '#' && text[at] != '/'; line++ {
		first, i := len(b.Cells), at
		var x, y, z float64
		for column := 0; ; column++ {
			start, ok := i, true
			if column == l.X || column == l.Y || column == l.Z {
				v, n := decimal.Prefix(text[i:], '.')
				switch i, ok = i+n, n > 0; column {
				case l.X:
					x = v
				case l.Y:
					y = v
				default:
					z = v
				}
			} else {
				for !r.stops[text[i]] {
					i++
				}
				ok = i == start || text[start] > '"' && text[i-1] > ' '
			}
			b.Cells = append(b.Cells, formats.Span{Start: int32(start), End: int32(i)})
			if ok && text[i] == separator && column+1 < l.Named {
				i++
				continue
			}
			if !ok || !isLineEnd(text[i]) || column < lastNumber || math.Abs(x) > r.maxX || math.Abs(y) > r.maxY {
				b.Cells = b.Cells[:first]
				return at, line
			}
			break
		}
		for len(b.Cells) < first+width {
			b.Cells = append(b.Cells, formats.Span{})
		}
		n := int32(len(b.X))
		b.Features = append(b.Features, formats.Feature{Place: line, Vertices: formats.Span{Start: n, End: n + 1}, FirstCell: int32(first)})
		b.X, b.Y = append(b.X, x), append(b.Y, y)
		if l.Z >= 0 {
			b.Z = append(b.Z, z)
		}
		at = nextLine(text, i)
	}
	return at, line
}

// looksCutShort reports whether the last feature, of a line with no line end and
// that many cells, stops in a number that the row before it has more of.
func (r *reader) looksCutShort(b *formats.Batch, cells int) bool {
	l, n, last := r.layout, len(b.Features), cells-1
	if n < 2 || last >= len(l.Schema.Fields) || last != l.X && last != l.Y && last != l.Z {
		return false
	}
	before := &b.Features[n-2]
	if cells < len(l.Schema.Fields) && len(b.Cell(before, cells)) > 0 {
		return true
	}
	// A cut within the decimals cannot be told from a shorter number.
	cell, model := b.Cell(&b.Features[n-1], last), b.Cell(before, last)
	return len(cell) > 0 && !bytes.ContainsAny(cell, ".,") && bytes.IndexAny(model, ".,") > len(cell)
}

func (r *reader) Close() error {
	r.layout.Report(r.notes)
	if r.text.warning != "" {
		r.notes.Warnf("%s", r.text.warning)
	}
	if line := r.cutter.strayLine; line > 0 {
		r.notes.Warnf("line %d opens a quote that closes only after other points; it was read as a character of its cell, and those points as rows", line)
	}
	if r.cutShort > 0 {
		r.notes.Warnf("line %d, the last, has no line end and is shorter than the one before; check that the file was not cut short", r.cutShort)
	}
	return nil
}
