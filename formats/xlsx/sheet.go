package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
	"geowatchd/formats/internal/xmlscan"
	"geowatchd/internal/decimal"
)

// sheet reads the rows in pieces of one worksheet.
type sheet struct {
	book  *workbook
	entry sheetEntry
	xml   xmlscan.Scanner
	// width is the number of columns that the sheet claims to use; 0 if it does not say.
	width int
	// uncalculated is the first cell that has a formula without a value.
	uncalculated address

	// The current row has no empty cells at its end.
	place int64
	text  []byte
	cells []formats.Span
	// stored marks the cells that are numbers rather than text.
	stored   []bool
	labelled []labelled
	// unvalued marks a row that has a formula without a value.
	unvalued bool
	// column is that of the row's last cell so far, counted from 1.
	column int

	value, formula []byte
	digits         [40]byte
	// blocks has a copy for each of a few columns, whose texts follow each other.
	blocks [8]textBlock
}

type address struct {
	row    int64
	column int
}

// cell is a cell as it is stored.
type cell struct {
	// column is 0 for the one after the last.
	column, style int
	kind          cellKind
	value         []byte
	hasFormula    bool
}

// cellKind is the attribute t of a cell (ECMA-376 part 1, 18.18.11).
type cellKind uint8

const (
	numberCell cellKind = iota
	sharedCell
	logicalCell
	dateCell
	formulaTextCell
	otherCell
)

func kindOf(t []byte) cellKind {
	switch string(t) {
	case "", "n":
		return numberCell
	case "s":
		return sharedCell
	case "b":
		return logicalCell
	case "d":
		return dateCell
	case "str":
		return formulaTextCell
	}
	return otherCell
}

// start begins a piece that the cutter gave.
func (s *sheet) start(piece []byte, before int64) {
	s.xml.StartFragment(piece, maxTokenBytes)
	s.place = before
}

// next reads a row that is not empty, or returns io.EOF at the end of the piece.
func (s *sheet) next() error {
	s.labelled, s.unvalued = s.labelled[:0], false
	for s.text, s.cells, s.stored = s.text[:0], s.cells[:0], s.stored[:0]; len(s.cells) == 0; {
		err := s.xml.Next()
		switch {
		case err != nil:
		case s.xml.Is("row"):
			err = s.readRow()
		case s.xml.Is("dimension"):
			if _, last, ok := bytes.Cut(s.xml.RawAttribute("ref"), []byte(":")); ok {
				s.width = columnNumber(last)
			}
		case s.xml.Is("Choice"):
			err = s.xml.Skip()
		}
		if errors.Is(err, io.EOF) {
			return io.EOF
		} else if err != nil {
			return damaged(s.entry.part, err)
		}
	}
	return nil
}

func (s *sheet) readRow() error {
	place := rowPlace(&s.xml, s.place)
	if place <= s.place || place > maxRows {
		return fmt.Errorf("the row after row %d is out of order, or beyond the limit of %d rows", s.place, maxRows)
	}
	s.place, s.column = place, 0
	if err := s.addPlainCells(); err != nil {
		return err
	}
	return each(&s.xml, func() error {
		if !s.xml.Is("c") {
			return nil
		}
		if err := s.readCell(); err != nil {
			return err
		}
		return s.addPlainCells()
	})
}

func (s *sheet) addPlainCells() error {
	for {
		var c cell
		n := scanPlainCell(s.xml.Rest(), &c)
		if n == 0 {
			return nil
		}
		s.xml.Advance(n)
		if err := s.add(&c); err != nil {
			return err
		}
	}
}

// readCell reads a cell in any spelling.
func (s *sheet) readCell() error {
	x := &s.xml
	c := cell{style: wholeNumber(x.RawAttribute("s")), kind: kindOf(x.RawAttribute("t"))}
	if r := x.RawAttribute("r"); len(r) > 0 {
		c.column = columnNumber(r)
	}
	s.value = s.value[:0]
	err := each(x, func() (err error) {
		switch string(x.Name) {
		case "v":
			s.value, err = appendValue(s.value[:0], x)
		case "is":
			s.value, err = appendRuns(s.value[:0], x)
		case "f":
			c.hasFormula = true
			s.formula, err = appendValue(append(s.formula[:0], '='), x)
		}
		return err
	})
	if err != nil {
		return err
	}
	c.value = s.value
	return s.add(&c)
}

// add appends a cell's text to the row.
func (s *sheet) add(c *cell) error {
	if c.column == 0 {
		c.column = s.column + 1
	}
	if c.column <= s.column || c.column > table.MaxColumns || len(s.text) > maxRowBytes {
		return fmt.Errorf("row %d has cells out of order, or is beyond the limit of %d columns or %d MiB", s.place, table.MaxColumns, maxRowBytes>>20)
	}
	s.column = c.column
	start, stored, index := len(s.text), false, c.column-1-s.entry.margin
	switch value := bytes.TrimSpace(c.value); {
	// Programs that cannot compute a formula store nothing for it, or a zero.
	case c.hasFormula && (len(value) == 0 && c.kind != formulaTextCell || s.book.uncalculated && (len(value) == 0 || string(value) == "0")):
		if s.text, s.unvalued = append(s.text, s.formula...), true; s.uncalculated.row == 0 {
			s.uncalculated = address{s.place, c.column}
		}
	case len(value) == 0:
	case c.kind == sharedCell:
		text, err := s.book.texts.at(wholeNumber(value), &s.blocks[c.column%len(s.blocks)])
		if err != nil {
			return fmt.Errorf("row %d: %w", s.place, err)
		}
		s.text = append(s.text, text...)
	case c.kind == logicalCell:
		s.text = strconv.AppendBool(s.text, isTrue(string(value)))
	case c.kind == numberCell || c.kind == dateCell:
		stored = s.addValue(value, c.kind == dateCell, s.book.style(c.style), index)
	default:
		s.text = append(s.text, value...)
	}
	if len(s.text) > start {
		for len(s.cells) < index {
			s.cells, s.stored = append(s.cells, formats.Span{}), append(s.stored, false)
		}
		s.cells, s.stored = append(s.cells, formats.Span{Start: int32(start), End: int32(len(s.text))}), append(s.stored, stored)
	}
	return nil
}

// addValue appends the text of a number or a date, and reports whether it is one.
func (s *sheet) addValue(value []byte, iso bool, format *numberFormat, column int) bool {
	if !format.date && !format.clock && format.labels == nil {
		if number := shortest(s.digits[:], value); number != nil {
			s.text = format.appendPadded(s.text, number)
			return true
		}
	}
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
func columnNumber(reference []byte) int {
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
