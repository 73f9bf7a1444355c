package pipeline

import (
	"encoding/csv"
	"fmt"
	"strconv"

	"geowatchd/formats"
	"geowatchd/internal/inert"
)

// badRowError fails a delivery for its first bad row.
type badRowError struct {
	file, place string
	row         formats.RowError
}

func (e *badRowError) Error() string {
	return fmt.Sprintf("%s, %s\nMend it and try again, or set read.bad_rows: skip to convert the other rows", e.file, e.row.Describe(e.place))
}

func (r *run) refuseBadRows(b *formats.Batch) error {
	if len(b.Rejects) == 0 || r.skipBadRows {
		return nil
	}
	return &badRowError{r.mainName(), r.schema.Place, b.Rejects[0]}
}

// rejectLog writes NAME.rejected.csv, which exists only if a row was skipped.
type rejectLog struct {
	sink  formats.Sink
	place string
	table *csv.Writer
	first formats.RowError
}

func (l *rejectLog) add(rows []formats.RowError) error {
	if len(rows) > 0 && l.table == nil {
		file, err := l.sink.Create(".rejected.csv")
		if err != nil {
			return err
		}
		l.table, l.first = csv.NewWriter(file), rows[0]
		if err := l.table.Write([]string{l.place, "reason", "text"}); err != nil {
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

func (l *rejectLog) finish() error {
	if l.table == nil {
		return nil
	}
	l.table.Flush()
	return l.table.Error()
}
