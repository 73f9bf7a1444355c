package xlsx

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"strconv"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
	"geowatchd/internal/decimal"
)

// sheet streams the rows of one worksheet.
type sheet struct {
	book *workbook
	part *part
	// width is the number of columns that the sheet claims to use; 0 if it does not say.
	width int
	// margin is as in sheetEntry.
	margin int
	// uncalculated names the first formula that has no value.
	uncalculated string

	// The current row has no empty cells at its end.
	place int64
	text  []byte
	cells []formats.Span
	// stored marks the cells that are numbers rather than text.
	stored   []bool
	labelled []labelled
	// unvalued marks a row that has a formula without a value.
	unvalued bool

	value, formula []byte
}

func (w *workbook) openSheet(entry sheetEntry) (*sheet, error) {
	p, err := openPart(w.archive, entry.part, maxSheetBytes)
	if err != nil {
		return nil, err
	}
	return &sheet{book: w, part: p, margin: entry.margin}, nil
}

// next reads a row that is not empty, or returns io.EOF.
func (s *sheet) next() error {
	s.labelled, s.unvalued = s.labelled[:0], false
	for s.text, s.cells, s.stored = s.text[:0], s.cells[:0], s.stored[:0]; len(s.cells) == 0; {
		token, err := s.part.next()
		if err != nil {
			return err
		}
		switch e, _ := token.(xml.StartElement); e.Name.Local {
		case "dimension":
			ref := attribute(e, "ref")
			if _, last, ok := bytes.Cut([]byte(ref), []byte(":")); ok {
				s.width = columnNumber(string(last))
			}
		case "row":
			if err := s.readRow(e); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sheet) readRow(row xml.StartElement) error {
	place := s.place + 1
	if r := attribute(row, "r"); r != "" {
		place, _ = strconv.ParseInt(r, 10, 64) // What is no number is out of order too.
	}
	if place <= s.place || place > maxRows {
		return damaged(s.part.name, fmt.Errorf("the row after row %d is out of order, or beyond the limit of %d rows", s.place, maxRows))
	}
	s.place = place
	column := 0
	return s.part.each(func(e xml.StartElement) error {
		if e.Name.Local != "c" {
			return nil
		}
		next := column + 1
		if r := attribute(e, "r"); r != "" {
			next = columnNumber(r)
		}
		if next <= column || next > table.MaxColumns || len(s.text) > maxRowBytes {
			return damaged(s.part.name, fmt.Errorf("row %d has cells out of order, or is beyond the limit of %d columns or %d MiB",
				place, table.MaxColumns, maxRowBytes>>20))
		}
		column = next
		return s.readCell(e, column)
	})
}

func (s *sheet) readCell(cell xml.StartElement, column int) error {
	s.value, s.formula = s.value[:0], s.formula[:0]
	err := s.part.each(func(e xml.StartElement) (err error) {
		switch e.Name.Local {
		case "v", "is":
			s.value, err = s.part.appendText(s.value[:0], e.Name.Local == "is")
		case "f":
			s.formula, err = s.part.appendText(append(s.formula[:0], '='), false)
		}
		return err
	})
	if err != nil {
		return err
	}
	start, stored := len(s.text), false
	value := bytes.TrimSpace(s.value)
	switch kind := attribute(cell, "t"); {
	// Programs that cannot compute a formula store nothing for it, or a zero.
	case len(s.formula) > 0 && (len(value) == 0 && kind != "str" || s.book.uncalculated && (len(value) == 0 || string(value) == "0")):
		if s.text, s.unvalued = append(s.text, s.formula...), true; s.uncalculated == "" {
			s.uncalculated = string(strconv.AppendInt(appendColumnName(nil, column), s.place, 10))
		}
	case len(value) == 0:
	case kind == "s":
		text, ok := s.book.text(value)
		if !ok {
			return damaged(s.part.name, fmt.Errorf("row %d refers to a text that is missing", s.place))
		}
		s.text = append(s.text, bytes.TrimSpace(text)...)
	case kind == "b":
		s.text = strconv.AppendBool(s.text, isTrue(string(value)))
	case kind == "" || kind == "n" || kind == "d":
		stored = s.addValue(value, kind == "d", s.book.style(attribute(cell, "s")), column-1-s.margin)
	default:
		s.text = append(s.text, value...)
	}
	if len(s.text) > start {
		for len(s.cells) < column-1-s.margin {
			s.cells, s.stored = append(s.cells, formats.Span{}), append(s.stored, false)
		}
		s.cells, s.stored = append(s.cells, formats.Span{Start: int32(start), End: int32(len(s.text))}), append(s.stored, stored)
	}
	return nil
}

// addValue appends the text of a number or a date, and reports whether it is one.
func (s *sheet) addValue(value []byte, iso bool, format numberFormat, column int) bool {
	start := len(s.text)
	v, ok := decimal.Parse(value)
	switch {
	case ok:
		s.text = format.append(s.text, v, s.book.from1904)
	case iso:
		// Only the sign of a time matters to its label.
		if s.text, ok = format.appendISO(s.text, string(value), s.book.from1904); ok && s.text[start] == '-' {
			v = -1
		} else {
			v = 1
		}
	default:
		s.text = append(s.text, value...)
	}
	if ok && format.labels != nil {
		s.labelled = append(s.labelled, labelled{column, v, format.labels})
	}
	return ok
}

// row returns a copy of the current row.
func (s *sheet) row() table.Row {
	row := table.Row{Place: s.place, Cells: make([]string, len(s.cells)), Stored: append([]bool{}, s.stored...)}
	for i, c := range s.cells {
		row.Cells[i] = string(s.text[c.Start:c.End])
	}
	return row
}

// columnNumber reads the letters of a reference such as AB12, counting from 1.
func columnNumber(reference string) int {
	n := 0
	for i := 0; i < len(reference) && (reference[i]|0x20)-'a' < 26 && n <= table.MaxColumns; i++ {
		n = n*26 + int((reference[i]|0x20)-'a') + 1
	}
	return n
}

func appendColumnName(dst []byte, n int) []byte {
	if n > 26 {
		dst = appendColumnName(dst, (n-1)/26)
	}
	return append(dst, byte('A'+(n-1)%26))
}
