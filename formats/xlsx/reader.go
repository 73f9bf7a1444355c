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

	"geowatchd/engine/angle"
	"geowatchd/formats"
	"geowatchd/formats/internal/table"
)

type reader struct {
	sheet  *sheet
	layout *table.Layout
	notes  *formats.Notes
	axes   formats.Axes
	// packed is true if read.angles says DD.MMSS.
	packed bool
}

func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	archive, err := openArchive(d[0])
	if err != nil {
		return nil, err
	}
	book, err := openWorkbook(archive)
	if err != nil {
		return nil, err
	}
	entry, err := book.find(o.Sheet)
	if err != nil {
		return nil, err
	}
	source, margin, first, err := sample(book, entry, o)
	if err != nil {
		return nil, err
	}
	entry.margin = margin
	layout, err := findLayout(book, entry, source, o)
	if err != nil && len(book.sheets) > 1 {
		return nil, fmt.Errorf("sheet %q: %w; read.sheet chooses among %s", entry.name, err, book.sheetNames())
	} else if err != nil {
		return nil, err
	}
	s, err := book.openSheet(entry)
	if err != nil {
		return nil, err
	}
	style, _ := angle.ParseStyle(o.Angles) // The layout has refused a wrong one.
	r := &reader{sheet: s, layout: layout, notes: o.Notes, axes: o.Axes, packed: style == angle.Packed}
	r.heedHeightUnit(first)
	return r, nil
}

// rows yields the rest of a sheet.
func (s *sheet) rows(env formats.Env) iter.Seq2[table.Row, error] {
	return func(yield func(table.Row, error) bool) {
		for {
			err := s.next()
			if err == nil && env.Context != nil {
				err = env.Context.Err()
			}
			if errors.Is(err, io.EOF) || !yield(s.row(), err) || err != nil {
				return
			}
		}
	}
}

func findLayout(book *workbook, entry sheetEntry, source table.Source, o formats.ReadOptions) (*table.Layout, error) {
	layout, err := table.Find(source, o)
	if err != nil {
		return nil, err
	}
	s, err := book.openSheet(entry)
	if err != nil {
		return nil, err
	}
	defer s.part.close()
	return layout, layout.Settle(func(yield func(table.Row, error) bool) {
		for row, err := range s.rows(o.Env) {
			if (err != nil || row.Place >= layout.Start) && !yield(row, err) {
				return
			}
		}
	})
}

// sample reads the first rows, and goes on only while a later one may reach
// further to either side. It also counts the empty columns left of the table,
// and returns the labelled cells of the first rows.
func sample(book *workbook, entry sheetEntry, o formats.ReadOptions) (source table.Source, margin int, first []labelled, err error) {
	source.Place = "row"
	s, err := book.openSheet(entry)
	if err != nil {
		return source, 0, nil, err
	}
	defer s.part.close()
	// Columns that are given by position count from A.
	if c := o.Columns; c.Order == "" && !strings.ContainsAny(c.X+c.Y+c.Z+c.Name, "0123456789") {
		margin = table.MaxColumns
	}
	widest, sampleBytes := 0, 0
	for row, err := range s.rows(o.Env) {
		if err != nil {
			return source, 0, nil, err
		}
		widest = max(widest, len(row.Cells))
		margin = min(margin, slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" }))
		if len(source.Sample) < table.SampleRows && sampleBytes < maxRowBytes {
			source.Sample, sampleBytes = append(source.Sample, row), sampleBytes+len(s.text)
			first = append(first, s.labelled...)
			continue
		}
		source.LaterWidth = max(source.LaterWidth, len(row.Cells))
		// A long sheet that states no width was made by a program, and is not read twice.
		const handMadeRows = 20_000
		if margin == 0 && (widest == s.width || s.width == 0 && row.Place > handMadeRows) {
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
	return source, margin, first, nil
}

func (r *reader) Schema() formats.Schema { return r.layout.Schema }

func (r *reader) Read(b *formats.Batch) error {
	const spanBytes = 8
	for size := 0; size < formats.BatchBytes; size += len(r.sheet.text) + spanBytes*len(r.layout.Schema.Fields) {
		err := r.sheet.next()
		if errors.Is(err, io.EOF) && size > 0 {
			break
		}
		if err == nil && r.sheet.place >= r.layout.Start {
			err = r.add(b)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) add(b *formats.Batch) (err error) {
	s, first, offset := r.sheet, len(b.Cells), int32(len(b.Raw))
	b.Raw = append(b.Raw, s.text...)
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
	r.sheet.part.close()
	r.layout.Report(r.notes)
	r.notes.Ignore("other sheets", int64(len(r.sheet.book.sheets)-1))
	if cell := r.sheet.uncalculated; cell != "" {
		r.notes.Warnf("cell %s holds a formula without a value, which was read as text; %s", cell, recalculate)
	}
	return nil
}
