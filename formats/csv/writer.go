package csv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"geowatchd/engine/angle"
	"geowatchd/formats"
	"geowatchd/formats/internal/table"
	"geowatchd/internal/decimal"
	"geowatchd/internal/inert"
)

type writer struct {
	out             formats.Output
	printer         *table.Printer
	place           string
	separator, mark byte
	// plainNumbers is true if a computed number can be written as it is printed.
	plainNumbers bool
	// plainCells is true if cells are UTF-8 already.
	plainCells bool
	// special marks the bytes that call for quotes.
	special [256]bool
	// encoding is nil for UTF-8.
	encoding     encoding.Encoding
	encodingName string
	orderMark    []byte
}

// newWriter reads the settings.
func newWriter(o formats.WriteOptions) (*writer, error) {
	separator, err := parseDelimiter("write.delimiter", o.Delimiter)
	if err != nil {
		return nil, err
	}
	mark, err := table.ParseDecimalMark("write.decimal", o.Decimal)
	if err != nil {
		return nil, err
	}
	if separator == ',' && mark == ',' {
		return nil, errors.New("write.delimiter and write.decimal are both a comma; set write.delimiter: semicolon")
	}
	w := &writer{separator: cmp.Or(separator, ','), mark: cmp.Or(mark, '.')}
	// A spreadsheet may split at a semicolon or tab whatever the separator is,
	// and would then run what follows as a formula.
	for _, c := range []byte{w.separator, '"', '\r', '\n', ';', '\t'} {
		w.special[c] = true
	}
	w.orderMark, err = w.setEncoding(o.Encoding)
	return w, err
}

func create(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	w, err := newWriter(o)
	if err != nil {
		return nil, err
	}
	w.place = cmp.Or(s.Place, "feature")
	if w.printer, err = table.NewPrinter(s, o); err != nil {
		return nil, err
	}
	w.plainNumbers = w.mark == '.' && w.separator != ' ' && w.printer.Style != angle.DMS
	w.plainCells = s.AppendText == nil
	header := w.orderMark
	if !o.NoHeader {
		for _, c := range w.printer.Columns {
			header = append(w.protect(append(header, c.Name...), len(header), true), w.separator)
		}
		header[len(header)-1] = '\n'
	}
	if w.encoding != nil {
		if header, _, err = w.transcode(nil, header); err != nil {
			return nil, fmt.Errorf("the header %w", err)
		}
	}
	if w.out, err = sink.Create(".csv"); err != nil {
		return nil, err
	}
	return w, w.write(header)
}

// setEncoding returns the byte-order mark, in UTF-8, where the encoding has one.
func (w *writer) setEncoding(setting string) ([]byte, error) {
	if setting == "" {
		return nil, nil
	}
	enc, name, err := lookupEncoding(setting)
	switch w.encodingName = name; {
	case err != nil:
		return nil, fmt.Errorf("write.encoding: %w", err)
	case enc == unicode.UTF8BOM:
	case name == "UTF-8":
		return nil, nil
	case name == "UTF-16BE":
		w.encoding = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(name, "UTF-16"):
		w.encoding = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	default:
		w.encoding = enc
		return nil, nil
	}
	return []byte("\uFEFF"), nil
}

// transcode appends text in the output's encoding, and tells how much of it fits that.
func (w *writer) transcode(dst, text []byte) ([]byte, int, error) {
	dst, n, err := transform.Append(w.encoding.NewEncoder(), dst, text)
	if err != nil {
		character := bytes.Runes(text[n:min(n+4, len(text))])
		return nil, n, fmt.Errorf("has the character %q, which %s cannot hold; set write.encoding to utf-8-bom, which Excel reads too",
			string(character[:min(len(character), 1)]), w.encodingName)
	}
	return dst, n, nil
}

func (w *writer) Encode(b *formats.Batch) error {
	out := slices.Grow(b.Encoded[0][:0], len(b.Raw)+len(b.Raw)/4)
	for i := range b.Features {
		out = w.appendRow(out, b, &b.Features[i])
	}
	b.Encoded[0] = out
	if w.encoding == nil {
		return nil
	}
	encoded, n, err := w.transcode(b.Encoded[1][:0], out)
	for i := 0; err != nil; i++ {
		if n -= len(w.appendRow(out[:0], b, &b.Features[i])); n < 0 || i == len(b.Features)-1 {
			return fmt.Errorf("%s %d %w", w.place, b.Features[i].Place, err)
		}
	}
	b.Encoded[0], b.Encoded[1] = encoded, out[:0]
	return nil
}

func (w *writer) appendRow(out []byte, b *formats.Batch, f *formats.Feature) []byte {
	for i := range w.printer.Columns {
		c, start := &w.printer.Columns[i], len(out)
		switch {
		case !w.plainNumbers:
		case c.Content <= table.CopiedZ && w.plainCells:
			if n := w.copyPlain(out[start:cap(out)], b.Raw, b.Cells[int(f.FirstCell)+c.Field], c.Content == table.CopiedZ); n > 0 {
				out = out[:start+n]
				continue
			}
		case c.Content == table.X && f.Vertices.Len() > 0 && w.printer.Style == "":
			out = append(decimal.AppendOver(out, b.X[f.Vertices.Start], c.Decimals), w.separator)
			continue
		case c.Content == table.Y && f.Vertices.Len() > 0 && w.printer.Style == "":
			out = append(decimal.AppendOver(out, b.Y[f.Vertices.Start], c.Decimals), w.separator)
			continue
		}
		out = w.printer.Append(out, c, b, f)
		text := c.Content == table.Attribute || c.Content == table.Shape
		if text || !w.plainNumbers {
			if w.mark != '.' && (!text || c.Type == formats.Number || c.Type == formats.Untyped && table.IsDecimal(out[start:])) {
				if point := bytes.IndexByte(out[start:], '.'); point >= 0 {
					out[start+point] = w.mark
				}
			}
			out = w.protect(out, start, i == 0)
		}
		out = append(out, w.separator)
	}
	out[len(out)-1] = '\n'
	return out
}

// copyPlain copies a cell that needs no protection to the start of room, a word
// at a time, and adds the separator. It returns their length, or 0 if in doubt.
func (w *writer) copyPlain(room, raw []byte, cell formats.Span, isNumber bool) int {
	start, n := int(cell.Start), cell.Len()
	if start+n+8 > len(raw) || n+8 > len(room) {
		return 0
	}
	if lead := raw[start]; !isNumber && n > 0 && (lead < '0' || lead == '=' || lead == '@') {
		return 0
	}
	for i := 0; i < n; i += 8 {
		word := binary.LittleEndian.Uint64(raw[start+i:])
		if !isNumber && lanesBefore(upTo(word, ',')|equal(word, ';')|equal(word, w.separator)) < min(n-i, 8) {
			return 0
		}
		binary.LittleEndian.PutUint64(room[i:], word)
	}
	room[n] = w.separator
	return n + 1
}

// protect makes the cell out[start:] read back as it is: as text in a
// spreadsheet, and as one cell that starts no comment.
func (w *writer) protect(out []byte, start int, first bool) []byte {
	cell := out[start:]
	if len(cell) == 0 {
		if w.separator == ' ' {
			return append(out, `""`...)
		}
		return out
	}
	lead := cell[0]
	quote := lead == ' ' || cell[len(cell)-1] == ' ' || first && (lead == '#' || lead == '/')
	for _, c := range cell {
		if w.special[c] {
			quote = true
		}
	}
	if (lead < '0' || lead == '=' || lead == '@') && inert.IsFormula(cell) {
		out = slices.Insert(out, start, inert.Mark)
	}
	if !quote {
		return out
	}
	// The cell grows in place, from its end.
	end := len(out)
	out = append(out, make([]byte, 2+bytes.Count(out[start:], []byte{'"'}))...)
	to := len(out) - 1
	out[to] = '"'
	for from := end - 1; from >= start; from-- {
		to--
		if out[to] = out[from]; out[to] == '"' {
			to--
			out[to] = '"'
		}
	}
	out[start] = '"'
	return out
}

func (w *writer) Write(b *formats.Batch) error { return w.write(b.Encoded[0]) }

func (w *writer) write(text []byte) error {
	if _, err := w.out.Write(text); err != nil {
		return fmt.Errorf("writing the point list: %w", err)
	}
	return nil
}

func (w *writer) Finish() error { return nil }

func (w *writer) Close() error { return nil }
