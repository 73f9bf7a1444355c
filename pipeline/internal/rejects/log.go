// Package rejects words and logs the rows that cannot be converted.
package rejects

import (
	"encoding/csv"
	"fmt"
	"strconv"

	"geowatchd/formats"
	"geowatchd/internal/delivery"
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
	Sink    formats.Sink
	table   *csv.Writer
	columns int
}

// Origin says where rows were met.
type Origin struct {
	// Place is as in formats.Schema.
	Place string
	// Layer and Output are empty where there is but one.
	Layer, Output string
}

// Add lists rows. The first decide whether the table has the columns layer and output.
func (l *Log) Add(from Origin, rows []formats.RowError) error {
	if l.table == nil {
		file, err := l.Sink.Create(delivery.Rejected)
		if err != nil {
			return err
		}
		if l.table, l.columns = csv.NewWriter(file), 3; from.Layer != "" || from.Output != "" {
			l.columns = 5
		}
		if err := l.table.Write([]string{from.Place, "reason", "text", "layer", "output"}[:l.columns]); err != nil {
			return err
		}
	}
	for _, row := range rows {
		cells := []string{strconv.FormatInt(row.Place, 10), inert.Text(row.Reason), inert.Text(row.Row), inert.Text(from.Layer), from.Output}
		if err := l.table.Write(cells[:l.columns]); err != nil {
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
