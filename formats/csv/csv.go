// Package csv reads and writes point lists as text: CSV and its relatives with
// other separators, encodings and decimal marks. Importing it registers the
// format "csv".
package csv

import (
	"cmp"
	"fmt"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/table"
)

func init() {
	formats.Register(formats.Format{
		Name:         "csv",
		Description:  "Point list as text, separated by commas, semicolons, tabs or spaces",
		Extensions:   []string{".csv", ".txt", ".tsv", ".xyz", ".pnezd", ".penzd", ".pnez", ".penz", ".nez", ".enz", ".pts", ".pnt", ".prn", ".dat", ".asc"},
		Text:         true,
		Complete:     complete,
		CheckOptions: checkOptions,
		Open:         open,
		Create:       create,
		Holds:        formats.Holds{Mixed: true},
	})
}

func checkOptions(r formats.ReadOptions, w formats.WriteOptions) error {
	_, readDelimiter := parseDelimiter("read.delimiter", r.Delimiter)
	_, readMark := table.ParseDecimalMark("read.decimal", r.Decimal)
	_, write := newWriter(w)
	return cmp.Or(table.CheckOptions(r, w), checkEncoding(r.Encoding), readDelimiter, readMark, write)
}

// parseDelimiter reads the setting of this key; it gives 0 for an empty one.
func parseDelimiter(key, setting string) (byte, error) {
	switch strings.ToLower(setting) {
	case "":
		return 0, nil
	case ",", "comma":
		return ',', nil
	case ";", "semicolon":
		return ';', nil
	case "\t", `\t`, "tab":
		return '\t', nil
	case "|", "pipe":
		return '|', nil
	case " ", "space", "spaces":
		return ' ', nil
	}
	return 0, fmt.Errorf(`%s is %q; write ",", ";", "|", tab or space`, key, setting)
}
