package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
)

type reader struct {
	text   *text
	layout *table.Layout
	cutter *cutter
	notes  *formats.Notes

	splitter      splitter
	literalQuotes bool
	// plain is false if no row can take the short way; maxX and maxY bound those that do.
	plain      bool
	maxX, maxY float64
	ending     ending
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
	start := max(found.layout.Start, h.line)
	if d[0].SizeBytes <= handMadeBytes && (found.rows == table.SampleRows || d[0].SizeBytes > int64(len(h.text))) {
		width := len(found.layout.Schema.Fields)
		if h.laterWidth, err = widest(t, newSplitter(found.separator, found.layout.HasPosition, o), start, width); err != nil {
			return nil, err
		}
		if h.laterWidth > width {
			if found = h.read(found.separator, o); found.err != nil {
				return nil, found.err
			}
		}
	}
	l := found.layout
	r := &reader{text: t, layout: l, notes: o.Notes, splitter: newSplitter(found.separator, l.HasPosition, o), literalQuotes: o.Quotes == literalQuotes}
	err = l.Settle(func(yield func(table.Row, error) bool) {
		for b, err := range batches(t, r.splitter, start) {
			if err == nil && o.Context != nil {
				err = o.Context.Err()
			}
			if err != nil {
				yield(table.Row{}, err)
			}
			if err != nil || !r.splitter.rows(b, func(row table.Row) bool { return yield(row, nil) }) {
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
	return r, nil
}

// batches yields the text from a line on, for a look at it before it is read.
func batches(t *text, s splitter, start int64) iter.Seq2[*formats.Batch, error] {
	return func(yield func(*formats.Batch, error) bool) {
		var b formats.Batch
		for c := newCutter(t, s, start); ; {
			if err := c.next(&b); errors.Is(err, io.EOF) || !yield(&b, err) || err != nil {
				return
			}
		}
	}
}

// handMadeBytes is the size up to which a file is searched for its widest row.
// A larger one was made by a program, and is not read twice.
const handMadeBytes = 2 << 20

// widest returns the most cells in a row, and at least width.
func widest(t *text, s splitter, start int64, width int) (int, error) {
	for b, err := range batches(t, s, start) {
		if err != nil {
			return 0, err
		}
		if s.mayExceed(b.Raw, width) {
			s.rows(b, func(row table.Row) bool {
				width = min(max(width, row.Width()), table.MaxColumns)
				return true
			})
		}
	}
	return width, nil
}

// mayExceed reports whether a line has separators enough for more than width cells.
func (s splitter) mayExceed(text []byte, width int) bool {
	if s.separator == ' ' && bytes.IndexByte(text, '\t') >= 0 {
		return true
	}
	for line := range bytes.Lines(text) {
		if bytes.Count(line, []byte{s.separator}) >= width {
			return true
		}
	}
	return false
}

func (r *reader) Schema() formats.Schema { return r.layout.Schema }

func (r *reader) Read(b *formats.Batch) error {
	if err := r.cutter.next(b); err != nil {
		return err
	}
	if line := r.cutter.strayLine; line > 0 && !r.literalQuotes {
		return fmt.Errorf("line %d opens a quote that closes only after lines that look like points; "+
			"set read.quotes: rfc4180 if those are the text of one cell, or read.quotes: literal if they are points", line)
	}
	if r.ending.isCut(b.Raw, r.splitter, r.layout) {
		return fmt.Errorf("%s is %w: its last line, %d, has no line end and is shorter than those before it, as in a copy that was cut off. "+
			"Copy it again or, if it is whole, add a line break at its end", r.text.file.Name, formats.ErrIncomplete, b.FirstPlace+countLines(b.Raw))
	}
	if t := r.text; t.warning == "" && (t.codePage != nil || t.wide != nil) {
		// A decoder puts this character in the place of what it does not know.
		if i := bytes.Index(b.Raw, []byte("\uFFFD")); i >= 0 {
			t.warning = fmt.Sprintf("line %d has bytes that are no character in its encoding; check read.encoding", b.FirstPlace+countLines(b.Raw[:i]))
		}
	}
	return nil
}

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
		if len(b.Cells)-first > table.MaxColumns {
			return errors.New(tooManyCells(line))
		}
		reason, err := r.layout.Add(b, first, line, record.quoted)
		if err != nil {
			return err
		}
		if reason != "" {
			b.Rejects = append(b.Rejects, formats.RowError{Place: line, Reason: reason, Row: string(text[at:record.end])})
		}
		at, line = nextLine(text, record.end), line+1+record.breaks
	}
	return nil
}

func (r *reader) Close() error {
	r.layout.Report(r.notes)
	if r.text.warning != "" {
		r.notes.Warnf("%s", r.text.warning)
	}
	if line := r.cutter.strayLine; line > 0 {
		r.notes.Noticef("the quote in line %d was read as a character of its cell, as read.quotes says", line)
	}
	return nil
}
