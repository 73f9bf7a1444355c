// Package rejects words and logs the rows that cannot be converted.
package rejects

import (
	"encoding/csv"
	"fmt"
	"strconv"

	"geowatchd/formats"
	"geowatchd/internal/inert"
)

// Error fails a delivery for its first bad row.
type Error struct {
	// File names the file, and Place is as in formats.Schema.
	File, Place string
	Row         formats.RowError
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s, %s\nMend it and try again, or set read.bad_rows: skip to convert the other rows", e.File, e.Row.Describe(e.Place))
}

// Log writes NAME.rejected.csv, which exists only if a row was skipped.
type Log struct {
	Sink  formats.Sink
	table *csv.Writer
}

// Add lists rows. Place is as in formats.Schema.
func (l *Log) Add(place string, rows []formats.RowError) error {
	if len(rows) > 0 && l.table == nil {
		file, err := l.Sink.Create(".rejected.csv")
		if err != nil {
			return err
		}
		l.table = csv.NewWriter(file)
		if err := l.table.Write([]string{place, "reason", "text"}); err != nil {
			return err
		}
	}
	for _, row := range rows {
		if err := l.table.Write([]string{strconv.FormatInt(row.Place, 10), inert.Text(row.Reason), inert.Text(row.Row)}); err != nil {
			return err
		}
	}
	return nil
}

// Finish completes the file.
func (l *Log) Finish() error {
	if l.table == nil {
		return nil
	}
	l.table.Flush()
	return l.table.Error()
}
