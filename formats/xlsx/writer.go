package xlsx

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/flate"
	"fmt"
	"io"
	"strconv"

	"geowatchd/engine/angle"
	"geowatchd/formats"
	"geowatchd/formats/internal/table"
	"geowatchd/internal/inert"
)

type writer struct {
	out     *bufio.Writer
	archive *zip.Writer
	sheet   io.Writer
	printer *table.Printer
	place   string
	rows    int64
	notes   *formats.Notes
	// emptyTexts counts the cells that a sheet cannot tell from null.
	emptyTexts int
	// xml is the rows not yet written, and cell the text of one cell.
	xml, cell []byte
}

func create(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	printer, err := table.NewPrinter(s, o)
	if err != nil {
		return nil, err
	}
	if len(printer.Columns) > table.MaxColumns {
		return nil, fmt.Errorf("%d columns are beyond Excel's limit of %d; set write.format: csv", len(printer.Columns), table.MaxColumns)
	}
	out, err := sink.Create(".xlsx")
	if err != nil {
		return nil, err
	}
	w := &writer{out: bufio.NewWriterSize(out, 64<<10), printer: printer, notes: o.Notes, place: cmp.Or(s.Place, "feature")}
	w.archive = zip.NewWriter(w.out)
	w.archive.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) { return flate.NewWriter(out, flate.BestSpeed) })
	for _, p := range skeleton(o.Name, len(printer.Columns), !o.NoHeader) {
		if w.sheet, err = w.archive.Create(p.name); err != nil {
			return nil, writeError(err)
		}
		if _, err := io.WriteString(w.sheet, declaration+p.xml); err != nil {
			return nil, writeError(err)
		}
	}
	if o.NoHeader {
		return w, nil
	}
	w.startRow()
	for i, c := range printer.Columns {
		if !w.addText(i, []byte(c.Name), styleHeader) {
			return nil, fmt.Errorf("a header is beyond Excel's limit of %d characters; set write.format: csv", maxCellChars)
		}
	}
	w.xml = append(w.xml, "</row>"...)
	return w, nil
}

func writeError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("writing the workbook: %w", err)
}

func (w *writer) Write(b *formats.Batch) error {
	w.emptyTexts += len(b.EmptyTexts)
	for i := range b.Features {
		f := &b.Features[i]
		if w.rows == maxRows {
			return fmt.Errorf("%s %d is beyond Excel's limit of %d rows; set write.format: csv", w.place, f.Place, maxRows)
		}
		w.startRow()
		for k := range w.printer.Columns {
			c := &w.printer.Columns[k]
			switch w.cell = w.printer.Append(w.cell[:0], c, b, f); {
			case len(w.cell) == 0:
			case w.isNumber(c, w.cell):
				w.addNumber(k, w.cell)
			case !w.addText(k, w.cell, styleText):
				return fmt.Errorf("%s %d: the column %q is beyond Excel's limit of %d characters in a cell; set write.format: csv",
					w.place, f.Place, c.Name, maxCellChars)
			}
		}
		w.xml = append(w.xml, "</row>"...)
	}
	return w.flush()
}

// isNumber reports whether a cell can be stored as a number and lose nothing.
func (w *writer) isNumber(c *table.Column, cell []byte) bool {
	// Excel keeps 15 digits of a number that is edited.
	const maxDigits = 15
	switch c.Content {
	case table.Shape:
		return false
	case table.Attribute:
		digits := len(bytes.TrimLeft(cell, "-0.")) - bytes.Count(bytes.TrimLeft(cell, "-0."), []byte("."))
		return (c.Type == formats.Number || c.Type == formats.Integer || c.Type == formats.Untyped) && table.IsDecimal(cell) && digits <= maxDigits && len(cell) <= maxDecimals
	case table.X, table.Y:
		return w.printer.Style != angle.DMS && string(cell) != "?"
	}
	return true
}

func (w *writer) startRow() {
	w.rows++
	w.xml = append(strconv.AppendInt(append(w.xml, `<row r="`...), w.rows, 10), `">`...)
}

func (w *writer) startCell(column, style int) {
	w.xml = strconv.AppendInt(appendColumnName(append(w.xml, `<c r="`...), column+1), w.rows, 10)
	w.xml = strconv.AppendInt(append(w.xml, `" s="`...), int64(style), 10)
}

func (w *writer) addNumber(column int, number []byte) {
	_, fraction, _ := bytes.Cut(number, []byte("."))
	w.startCell(column, styleNumber+min(len(fraction), maxDecimals))
	w.xml = append(append(append(w.xml, `"><v>`...), number...), "</v></c>"...)
}

// addText reports whether the text fits a cell.
func (w *writer) addText(column int, text []byte, style int) bool {
	if len(text) > maxCellChars && utf16Length(text) > maxCellChars {
		return false
	}
	if inert.IsFormula(text) {
		style = styleGuarded
	}
	w.startCell(column, style)
	w.xml = append(appendEscaped(append(w.xml, `" t="inlineStr"><is><t xml:space="preserve">`...), text), "</t></is></c>"...)
	return true
}

func utf16Length(text []byte) int {
	n := 0
	for _, r := range string(text) {
		if n++; r > 0xffff {
			n++
		}
	}
	return n
}

func (w *writer) flush() error {
	_, err := w.sheet.Write(w.xml)
	w.xml = w.xml[:0]
	return writeError(err)
}

func (w *writer) Finish() error {
	if w.emptyTexts > 0 {
		w.notes.Noticef("%d empty texts became blank cells, as null does", w.emptyTexts)
	}
	w.xml = append(w.xml, sheetEnd...)
	if err := w.flush(); err != nil {
		return err
	}
	if err := w.archive.Close(); err != nil {
		return writeError(err)
	}
	return writeError(w.out.Flush())
}

func (w *writer) Close() error { return nil }
