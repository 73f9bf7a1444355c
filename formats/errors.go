package formats

import (
	"errors"
	"fmt"
	"strings"
)

// ErrIncomplete marks a delivery that looks like a copy still under way. The
// daemon waits for such a delivery instead of failing it.
var ErrIncomplete = errors.New("incomplete")

// RowError is one row that cannot be converted.
type RowError struct {
	// Place is the line, record or row, counted from 1.
	Place int64
	// Reason names the column and quotes the cell, and says what would mend it.
	Reason string
	// Row is the row's text in UTF-8.
	Row string
}

// maxQuotedRunes keeps a message about a huge row readable.
const maxQuotedRunes = 300

// Describe words the error, with Schema.Place as the word for its place.
func (e RowError) Describe(place string) string {
	text := fmt.Sprintf("%s %d: %s", place, e.Place, e.Reason)
	if e.Row == "" {
		return text
	}
	row := []rune(strings.Map(printable, e.Row))
	if len(row) > maxQuotedRunes {
		row = append(row[:maxQuotedRunes], '…')
	}
	return fmt.Sprintf("%s\n  the %s reads: %s", text, place, string(row))
}

// printable keeps a file's control characters away from terminals and logs.
func printable(r rune) rune {
	if r != '\t' && (r < ' ' || r >= 0x7f && r < 0xa0) {
		return '\uFFFD'
	}
	return r
}
