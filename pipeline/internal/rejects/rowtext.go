package rejects

import (
	"context"
	"strings"

	"geowatchd/formats"
)

// RowText spells a feature's cells as a line of CSV.
func RowText(schema formats.Schema, b *formats.Batch, f *formats.Feature) string {
	if len(b.Cells) == 0 {
		return ""
	}
	cells := make([]string, len(schema.Fields))
	for i := range cells {
		cells[i] = CellText(schema, b, f, i)
		if strings.ContainsAny(cells[i], ",\"\r\n") {
			cells[i] = `"` + strings.ReplaceAll(cells[i], `"`, `""`) + `"`
		}
	}
	return strings.Join(cells, ",")
}

// CellText returns one cell as UTF-8.
func CellText(schema formats.Schema, b *formats.Batch, f *formats.Feature, field int) string {
	cell := b.Cell(f, field)
	if schema.AppendText != nil {
		cell = schema.AppendText(nil, cell)
	}
	return string(cell)
}

// Finder gives rejected rows their text where the main pass copies records
// without cutting them into cells. It reads the delivery a second time, and no
// further than the last such row. The text only helps to find a row, so a
// failure here leaves it empty; the main pass reports what is wrong with the file.
type Finder struct {
	Context context.Context
	// Open starts that second reading.
	Open func() (formats.Reader, error)

	reader formats.Reader
	batch  formats.Batch
	next   int
	failed bool
}

// Fill takes rows in file order.
func (f *Finder) Fill(rows []formats.RowError) {
	for i := range rows {
		if rows[i].Row == "" {
			rows[i].Row = f.textAt(rows[i].Place)
		}
	}
}

func (f *Finder) textAt(place int64) string {
	for !f.failed {
		if f.next == len(f.batch.Features) {
			f.failed = f.advance() != nil
			continue
		}
		switch feature := &f.batch.Features[f.next]; {
		case feature.Place == place:
			return RowText(f.reader.Schema(), &f.batch, feature)
		case feature.Place > place:
			return ""
		}
		f.next++
	}
	return ""
}

func (f *Finder) advance() error {
	if err := f.Context.Err(); err != nil {
		return err
	}
	if f.reader == nil {
		reader, err := f.Open()
		if err != nil {
			return err
		}
		f.reader = reader
	}
	f.batch.Reset()
	f.next = 0
	if err := f.reader.Read(&f.batch); err != nil {
		return err
	}
	if decoder, ok := f.reader.(formats.Decoder); ok {
		return decoder.Decode(&f.batch)
	}
	return nil
}

// Close ends the second reading.
func (f *Finder) Close() {
	if f.reader != nil {
		_ = f.reader.Close() // It was only read.
	}
}
