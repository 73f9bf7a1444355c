package pipeline

import (
	"strings"

	"geowatchd/formats"
)

// rowText spells a feature's cells as a line of CSV.
func rowText(schema formats.Schema, b *formats.Batch, f *formats.Feature) string {
	if len(b.Cells) == 0 {
		return ""
	}
	cells := make([]string, len(schema.Fields))
	for i := range cells {
		cells[i] = cellText(schema, b, f, i)
		if strings.ContainsAny(cells[i], ",\"\r\n") {
			cells[i] = `"` + strings.ReplaceAll(cells[i], `"`, `""`) + `"`
		}
	}
	return strings.Join(cells, ",")
}

func cellText(schema formats.Schema, b *formats.Batch, f *formats.Feature, field int) string {
	cell := b.Cell(f, field)
	if schema.AppendText != nil {
		cell = schema.AppendText(nil, cell)
	}
	return string(cell)
}

// rowFinder gives rejected rows their text where the main pass copies records
// without cutting them into cells. It reads the delivery a second time, and no
// further than the last such row. The text only helps to find a row, so a
// failure here leaves it empty; the main pass reports what is wrong with the file.
type rowFinder struct {
	run    *run
	reader formats.Reader
	batch  formats.Batch
	next   int
	failed bool
}

// fill takes rows in file order.
func (f *rowFinder) fill(rows []formats.RowError) {
	if f.run.schema.Native == nil {
		return
	}
	for i := range rows {
		if rows[i].Row == "" {
			rows[i].Row = f.textAt(rows[i].Place)
		}
	}
}

func (f *rowFinder) textAt(place int64) string {
	for !f.failed {
		if f.next == len(f.batch.Features) {
			f.failed = f.advance() != nil
			continue
		}
		switch feature := &f.batch.Features[f.next]; {
		case feature.Place == place:
			return rowText(f.reader.Schema(), &f.batch, feature)
		case feature.Place > place:
			return ""
		}
		f.next++
	}
	return ""
}

func (f *rowFinder) advance() error {
	env := f.run.env
	if err := env.Context.Err(); err != nil {
		return err
	}
	if f.reader == nil {
		env.Notes = nil
		reader, err := f.run.reader.Open(f.run.task.Input, f.run.job.readOptions(env))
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

func (f *rowFinder) close() {
	if f.reader != nil {
		_ = f.reader.Close() // It was only read.
	}
}
