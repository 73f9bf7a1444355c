// Package xlsx reads and writes point lists in Excel workbooks (ECMA-376).
// Importing it registers the format "xlsx".
//
// It streams through archive/zip and package xmlscan. The row iterator of excelize,
// which the tests compare against, ends without an error at damaged XML and does
// not tell a number from text or a date, and linking it slows every start.
package xlsx

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/archive"
	"geowatchd/formats/internal/table"
)

// The limits of a workbook. Those of rows and characters are Excel's.
const (
	maxRows      = 1 << 20
	maxCellChars = 32767
	maxStyles    = 1 << 18
	maxTexts     = 1 << 25
	// A sheet is streamed, the shared texts go to a scratch file, and other parts are small.
	maxSheetBytes = 2 << 30
	maxTextsBytes = 1 << 30
	maxPartBytes  = 32 << 20
	// maxRatio bounds the compression of a large part; real sheets reach about 20.
	maxRatio = 200
	// maxTokenBytes bounds one tag or text, and maxRowBytes the XML or text of one row.
	maxTokenBytes = 1 << 20
	maxRowBytes   = 16 << 20
	// maxPieceTextBytes bounds what the shared texts make of one piece of a sheet.
	maxPieceTextBytes = 64 << 20
)

func init() {
	formats.Register(formats.Format{
		Name:         "xlsx",
		Description:  "Point list in an Excel workbook",
		Extensions:   []string{".xlsx", ".xlsm"},
		Complete:     complete,
		CheckOptions: table.CheckOptions,
		Open:         open,
		Create:       create,
		Holds:        formats.Holds{Mixed: true},
	})
}

func complete(d formats.Delivery, _ formats.ReadOptions) error {
	if _, err := openArchive(d[0]); errors.Is(err, formats.ErrIncomplete) {
		return err
	}
	return nil
}

func openArchive(f formats.File) ([]archive.Entry, error) {
	head := make([]byte, min(f.SizeBytes, 4))
	if _, err := io.ReadFull(f.Section(), head); err != nil {
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	}
	if string(head) == "\xd0\xcf\x11\xe0" {
		return nil, fmt.Errorf("%s has a password or is in Excel's old format; save it as .xlsx without a password", f.Name)
	}
	parts, err := archive.Open(f)
	if err != nil && !strings.HasPrefix("PK\x03\x04", strings.TrimRight(string(head), "\x00")) {
		return nil, fmt.Errorf("%s is not an Excel workbook; save it as one or, if it is text, name it .csv", f.Name)
	}
	return parts, err
}
