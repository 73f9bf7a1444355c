package xlsx

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"

	"geowatchd/engine/angle"
	"geowatchd/formats"
	"geowatchd/formats/internal/table"
)

type reader struct {
	book   *workbook
	entry  sheetEntry
	pieces *cutter
	layout *table.Layout
	notes  *formats.Notes
	axes   formats.Axes
	// packed is true if read.angles says DD.MMSS.
	packed bool
	sheets sync.Pool

	mu sync.Mutex
	// uncalculated is the first cell that has a formula without a value.
	uncalculated address
}

func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	parts, err := openArchive(d[0])
	if err != nil {
		return nil, err
	}
	style, _ := angle.ParseStyle(o.Angles) // The layout refuses a wrong one.
	r := &reader{book: &workbook{parts: parts}, notes: o.Notes, axes: o.Axes, packed: style == angle.Packed}
	r.book.texts.spilled.Dir = o.ScratchDir
	if err := r.start(o); err != nil {
		return nil, errors.Join(err, r.book.texts.spilled.Close())
	}
	return r, nil
}

func (r *reader) start(o formats.ReadOptions) (err error) {
	if err = r.book.load(); err != nil {
		return err
	}
	if r.entry, err = r.book.find(o.Sheet); err != nil {
		return err
	}
	source, first, err := r.sample(o)
	if err != nil {
		return err
	}
	if err = r.findLayout(source, o); err != nil && len(r.book.sheets) > 1 {
		return fmt.Errorf("sheet %q: %w; read.sheet chooses among %s", r.entry.name, err, r.book.sheetNames())
	} else if err != nil {
		return err
	}
	r.heedHeightUnit(first)
	r.sheets.New = func() any { return &sheet{book: r.book, entry: r.entry} }
	r.pieces, err = r.book.cut(r.entry)
	return err
}

// rows yields the sheet at each of its rows, from the top.
func (r *reader) rows(env formats.Env) iter.Seq2[*sheet, error] {
	return func(yield func(*sheet, error) bool) {
		s := &sheet{book: r.book, entry: r.entry}
		pieces, err := r.book.cut(r.entry)
		var piece []byte
		for err == nil {
			if err = s.next(); err == nil && !yield(s, nil) {
				return
			}
			if !errors.Is(err, io.EOF) {
				continue
			}
			var before int64
			if piece, before, err = pieces.next(piece, formats.BatchBytes); err == nil && env.Context != nil {
				err = env.Context.Err()
			}
			s.start(piece, before)
		}
		if !errors.Is(err, io.EOF) {
			yield(s, err)
		}
	}
}

func (r *reader) findLayout(source table.Source, o formats.ReadOptions) (err error) {
	if r.layout, err = table.Find(source, o); err != nil {
		return err
	}
	return r.layout.Settle(func(yield func(table.Row, error) bool) {
		for s, err := range r.rows(o.Env) {
			if (err != nil || s.place >= r.layout.Start) && !yield(s.row(), err) {
				return
			}
		}
	})
}

// sample reads the first rows, and goes on only while a later one may reach
// further to either side. It sets the sheet's margin, and also returns the
// labelled cells of the first rows.
func (r *reader) sample(o formats.ReadOptions) (source table.Source, first []labelled, err error) {
	source.Place = "row"
	margin, widest, sampleBytes := 0, 0, 0
	// Columns that are given by position count from A.
	if c := o.Columns; c.Order == "" && !strings.ContainsAny(c.X+c.Y+c.Z+c.Name, "0123456789") {
		margin = table.MaxColumns
	}
	for s, err := range r.rows(o.Env) {
		if err != nil {
			return source, nil, err
		}
		widest = max(widest, len(s.cells))
		margin = min(margin, slices.IndexFunc(s.cells, func(cell formats.Span) bool { return cell.Len() > 0 }))
		if len(source.Sample) < table.SampleRows && sampleBytes < maxRowBytes {
			source.Sample, sampleBytes = append(source.Sample, s.row()), sampleBytes+len(s.text)
			first = append(first, s.labelled...)
			continue
		}
		source.LaterWidth = max(source.LaterWidth, len(s.cells))
		// A long sheet that states no width was made by a program, and is not read twice.
		const handMadeRows = 20_000
		if margin == 0 && (widest == s.width || s.width == 0 && s.place > handMadeRows) {
			break
		}
	}
	for i, row := range source.Sample {
		source.Sample[i].Cells, source.Sample[i].Stored = row.Cells[margin:], row.Stored[margin:]
	}
	for i := range first {
		first[i].column -= margin
	}
	source.LaterWidth -= margin
	r.entry.margin = margin
	return source, first, nil
}

func (r *reader) Schema() formats.Schema { return r.layout.Schema }

// Read leaves a piece of the sheet's XML in Raw.
func (r *reader) Read(b *formats.Batch) (err error) {
	// Each row gets a cell for every field, however short its XML is.
	const narrowFields = 100
	sizeBytes := 2 * formats.BatchBytes * narrowFields / max(narrowFields, len(r.layout.Schema.Fields))
	b.Raw, b.FirstPlace, err = r.pieces.next(b.Raw, sizeBytes)
	b.FirstPlace++
	return err
}

// Decode appends the text of the cells to Raw, and makes features of them.
func (r *reader) Decode(b *formats.Batch) error {
	s := r.sheets.Get().(*sheet)
	defer r.sheets.Put(s)
	s.start(b.Raw, b.FirstPlace-1)
	for {
		err := s.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil && s.place >= r.layout.Start {
			err = r.add(b, s)
		}
		if err != nil {
			return err
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if at := s.uncalculated; at.row > 0 && (r.uncalculated.row == 0 || at.row < r.uncalculated.row) {
		r.uncalculated = at
	}
	s.uncalculated = address{}
	return nil
}

func (r *reader) add(b *formats.Batch, s *sheet) (err error) {
	first, offset := len(b.Cells), int32(len(b.Raw))
	if b.Raw = append(b.Raw, s.text...); len(b.Raw) > maxPieceTextBytes {
		return fmt.Errorf("the rows up to row %d hold more text than the limit of %d MiB at a time; save the points as CSV", s.place, maxPieceTextBytes>>20)
	}
	for i, c := range s.cells {
		c = formats.Span{Start: c.Start + offset, End: c.End + offset}
		// Stored numbers join those that were typed as text with a decimal comma.
		if s.stored[i] && r.layout.Mark != '.' && r.layout.ReadsNumbers(i) {
			if point := bytes.IndexByte(b.Raw[c.Start:c.End], '.'); point >= 0 {
				b.Raw[int(c.Start)+point] = r.layout.Mark
			}
		}
		b.Cells = append(b.Cells, c)
	}
	var reason string
	for _, c := range s.labelled {
		reason = cmp.Or(reason, r.heed(b, &b.Cells[first+c.column], c))
	}
	if reason != "" {
		b.Cells = b.Cells[:first]
	} else if reason, err = r.layout.Add(b, first, s.place, false); reason == "" {
		return err
	}
	if s.unvalued {
		reason += "; " + recalculate
	}
	b.Rejects = append(b.Rejects, formats.RowError{Place: s.place, Reason: reason, Row: strings.Join(s.row().Cells, " | ")})
	return nil
}

const recalculate = "open the workbook in Excel and save it, so that its formulas have values"

func (r *reader) Close() error {
	r.layout.Report(r.notes)
	r.notes.Ignore("other sheets", int64(len(r.book.sheets)-1))
	if at := r.uncalculated; at.row > 0 {
		r.notes.Warnf("cell %s%d holds a formula without a value, which was read as text; %s", appendColumnName(nil, at.column), at.row, recalculate)
	}
	return r.book.texts.spilled.Close()
}
