package xlsx

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"geowatchd/formats/internal/xmlscan"
)

// cutter unpacks a sheet and cuts its XML between rows, so that the pieces can be
// read on several cores.
type cutter struct {
	name string
	// in is nil once the part has ended, and its checksum has held.
	in io.Reader
	// rest is what followed the last cut, and place the last row before that.
	rest  []byte
	place int64
	// closed is true once the sheet's end tag has been seen.
	closed bool
}

func (w *workbook) cut(entry sheetEntry) (*cutter, error) {
	in, err := openPart(w.parts, entry.part, maxSheetBytes)
	return &cutter{name: entry.part, in: in}, err
}

// next returns a piece of about sizeBytes in the memory of dst, and the place of
// the row before it, or io.EOF.
func (c *cutter) next(dst []byte, sizeBytes int) (piece []byte, before int64, err error) {
	dst, before = append(dst[:0], c.rest...), c.place
	for c.in != nil || len(dst) > 0 {
		if dst, err = c.fill(dst, sizeBytes); err != nil {
			return nil, 0, damaged(c.name, err)
		}
		end := c.quickCut(dst)
		if end == 0 {
			end, err = c.carefulCut(dst)
		}
		switch {
		case err != nil:
			return nil, 0, damaged(c.name, err)
		case end > 0:
			c.rest = append(c.rest[:0], dst[end:]...)
			return dst[:end], before, nil
		case c.in == nil:
			return nil, 0, damaged(c.name, io.ErrUnexpectedEOF)
		case len(dst) > maxRowBytes:
			return nil, 0, damaged(c.name, fmt.Errorf("the row after row %d is beyond the limit of %d MiB", c.place, maxRowBytes>>20))
		}
		sizeBytes = 2 * len(dst)
	}
	if !c.closed {
		return nil, 0, damaged(c.name, io.ErrUnexpectedEOF)
	}
	return dst, before, io.EOF
}

func (c *cutter) fill(dst []byte, sizeBytes int) ([]byte, error) {
	for c.in != nil && len(dst) < sizeBytes {
		dst = slices.Grow(dst, sizeBytes-len(dst))
		n, err := c.in.Read(dst[len(dst):sizeBytes])
		if dst = dst[:len(dst)+n]; errors.Is(err, io.EOF) {
			c.in = nil
		} else if err != nil {
			return nil, err
		}
	}
	return dst, nil
}

// quickCut finds the end of the last row from behind, where that row is spelled as
// Excel does, and no comment or CDATA section can feign it. It gives 0 otherwise.
func (c *cutter) quickCut(xml []byte) int {
	const opening, closing = `<row r="`, "</row>"
	end := bytes.LastIndex(xml, []byte(closing))
	if end < 0 || hasComment(xml) {
		return 0
	}
	start := bytes.LastIndex(xml[:end], []byte("<row"))
	if start < 0 || !bytes.HasPrefix(xml[start:], []byte(opening)) {
		return 0
	}
	number, _, _ := bytes.Cut(xml[start+len(opening):end], []byte(`"`))
	c.place = int64(wholeNumber(number))
	return end + len(closing)
}

// hasComment looks for the rarer of the two characters that start one.
func hasComment(xml []byte) bool {
	for {
		i := bytes.IndexByte(xml, '!')
		if i < 0 || i > 0 && xml[i-1] == '<' {
			return i >= 0
		}
		xml = xml[i+1:]
	}
}

// carefulCut returns the end of the last whole token outside a row.
func (c *cutter) carefulCut(xml []byte) (end int, err error) {
	var s xmlscan.Scanner
	s.StartFragment(xml, maxTokenBytes)
	for err = s.Next(); err == nil; err = s.Next() {
		place, whole := c.place, s.Is("Choice")
		if s.Is("row") {
			place, whole = rowPlace(&s, place), true
		}
		if whole {
			if err = s.Skip(); err != nil {
				break
			}
		}
		c.closed = c.closed || s.Kind == xmlscan.End && string(s.Name) == "worksheet"
		c.place, end = place, s.Offset()
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return end, nil
	}
	return 0, err
}

// rowPlace returns the number of the row that has just started.
func rowPlace(s *xmlscan.Scanner, before int64) int64 {
	if r := s.RawAttribute("r"); len(r) > 0 {
		return int64(wholeNumber(r))
	}
	return before + 1
}

// wholeNumber gives 0 for no digits at all, and -1 for what is no index.
func wholeNumber(digits []byte) int {
	n := 0
	for _, c := range digits {
		if c-'0' > 9 || n > 1e8 {
			return -1
		}
		n = n*10 + int(c-'0')
	}
	return n
}
