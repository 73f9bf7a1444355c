package xlsx

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"geowatchd/formats/internal/archive"
	"geowatchd/formats/internal/xmlscan"
)

// openPart unpacks one entry of the archive as UTF-8, within the limits. Its
// reader checks the checksum at the end.
func openPart(entries []archive.Entry, name string, limitBytes uint64) (io.Reader, error) {
	for _, e := range entries {
		if !strings.EqualFold(strings.TrimPrefix(e.Path, "/"), name) {
			continue
		}
		// The zip reader refuses an entry that is larger than it says.
		if size := e.Zip.UncompressedSize64; size > limitBytes || size > maxPartBytes && size/maxRatio > e.Zip.CompressedSize64 {
			return nil, fmt.Errorf("the workbook's part %q unpacks to %d MiB, beyond the limit of %d MiB or %d times its packed size; save the points as CSV",
				name, size>>20, limitBytes>>20, maxRatio)
		}
		packed, err := e.Open()
		if err != nil {
			return nil, damaged(name, err)
		}
		in, err := xmlscan.Decode(packed, nil)
		return in, damaged(name, err)
	}
	return nil, damaged(name, errors.New("it is missing"))
}

func damaged(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the workbook's part %q cannot be read: %w; open it in Excel and save it again as .xlsx", name, err)
}

// each is Scanner.Each, but of alternate content it shows the fallback only
// (ECMA-376 part 3).
func each(s *xmlscan.Scanner, visit func() error) error {
	return s.Each(func() error {
		if s.Is("Choice") {
			return s.Skip()
		}
		return visit()
	})
}

// appendValue reads to the end of the current element, and appends its text.
func appendValue(dst []byte, s *xmlscan.Scanner) ([]byte, error) {
	start := len(dst)
	dst, err := s.AppendText(dst)
	if err != nil {
		return nil, err
	}
	return dst[:start+len(unescape(dst[start:]))], nil
}

// appendRuns is appendValue for rich text, whose phonetic guides it leaves out.
func appendRuns(dst []byte, s *xmlscan.Scanner) ([]byte, error) {
	start := len(dst)
	err := each(s, func() (err error) {
		switch {
		case len(dst)-start > maxTokenBytes:
			return fmt.Errorf("a text is beyond the limit of %d MiB", maxTokenBytes>>20)
		case s.Is("rPh"):
			return s.Skip()
		case s.Is("t"):
			dst, err = s.AppendText(dst)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return dst[:start+len(unescape(dst[start:]))], nil
}

func isTrue(value string) bool { return value == "1" || value == "true" }
