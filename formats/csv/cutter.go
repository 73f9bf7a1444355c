package csv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"geowatchd/formats"
)

// cutter cuts a stream of text into batches of whole records.
type cutter struct {
	name string
	in   io.Reader
	// splitter has no separator while only lines are wanted.
	splitter
	// start is the first line that is wanted, and line the first one of carry.
	start, line int64
	// carry is text that is read but not yet given out.
	carry []byte
	// stepBytes is how much is read at a time.
	stepBytes int
	// maxLines bounds a batch of short rows under a wide header; 0 means no bound.
	maxLines int64
	atEOF    bool
	// strayLine is the first line with a pair of quotes that was not honoured.
	strayLine int64
	scratch   formats.Batch
}

func newCutter(t *text, s splitter, start int64) *cutter {
	step := int(min(t.file.SizeBytes+1, formats.BatchBytes))
	return &cutter{name: t.file.Name, in: t.open(), splitter: s, start: start, line: 1, stepBytes: step}
}

// next fills b.Raw and b.FirstPlace, or returns io.EOF.
func (c *cutter) next(b *formats.Batch) error {
	buf := append(b.Raw[:0], c.carry...)
	for want := c.stepBytes; ; want = max(c.stepBytes, 2*len(buf)) {
		var err error
		if buf, err = c.fill(buf, want); err != nil {
			return err
		}
		whole := len(buf)
		if !c.atEOF {
			// A carriage return at the end may be half a line end.
			whole = bytes.LastIndexAny(buf[:whole-1], "\r\n")
			if whole >= 0 {
				whole = nextLine(buf, whole)
			}
		}
		skipped := 0
		for ; c.line < c.start && skipped < whole; c.line++ {
			skipped = nextLine(buf, lineEnd(buf, skipped))
		}
		if skipped > 0 {
			buf, whole = append(buf[:0], buf[skipped:]...), whole-skipped
		}
		if len(buf) > maxLineBytes && lineEnd(buf, 0) > maxLineBytes || len(buf) > 2*maxLineBytes {
			return fmt.Errorf("line %d is longer than the limit of %d MiB; is this a point list?", c.line, maxLineBytes>>20)
		}
		if cut := c.lastRecordEnd(buf[:max(whole, 0)]); cut > 0 {
			c.carry = append(c.carry[:0], buf[cut:]...)
			b.Raw, b.FirstPlace = buf[:cut], c.line
			c.line += countLines(b.Raw)
			return nil
		}
		if c.atEOF {
			c.carry = nil
			return io.EOF
		}
	}
}

// fill reads until buf has that many bytes, or the stream ends.
func (c *cutter) fill(buf []byte, want int) ([]byte, error) {
	old := len(buf)
	if c.atEOF || old >= want {
		return buf, nil
	}
	buf = slices.Grow(buf, want-old)
	for len(buf) < want && !c.atEOF {
		n, err := c.in.Read(buf[len(buf):want])
		buf = buf[:len(buf)+n]
		if c.atEOF = errors.Is(err, io.EOF); err != nil && !c.atEOF {
			return nil, fmt.Errorf("reading %s: %w", c.name, err)
		}
	}
	if i := bytes.IndexByte(buf[old:], 0); i >= 0 {
		return nil, c.notText(buf, old+i)
	}
	if c.atEOF {
		buf = bytes.TrimSuffix(buf, []byte{0x1a}) // DOS ends a file so.
	}
	return buf, nil
}

func (c *cutter) notText(buf []byte, nul int) error {
	if c.line == 1 && bytes.ContainsFunc(buf[:min(len(buf), 512)], func(r rune) bool { return r > 0 && r < '\t' || r == 0x1a }) {
		return fmt.Errorf("%s is not text; if it is a workbook, save it as .xlsx or as CSV, else name its format with read.format", c.name)
	}
	return fmt.Errorf("%s is %w or not text: line %d has NUL bytes, as a file does while it is copied; copy it again",
		c.name, formats.ErrIncomplete, c.line+countLines(buf[:nul]))
}

// lastRecordEnd returns how much of text, which is whole lines, makes a batch.
func (c *cutter) lastRecordEnd(text []byte) int {
	limit := len(text)
	if limit > formats.BatchBytes {
		limit = nextLine(text, lineEnd(text, formats.BatchBytes))
	}
	if c.maxLines > 0 && countLines(text[:limit]) > c.maxLines {
		limit = 0
		for range c.maxLines {
			limit = nextLine(text, lineEnd(text, limit))
		}
	}
	at := 0
	for c.separator != 0 && at < limit {
		// Only a line with a quote can go on in the next.
		i := bytes.IndexByte(text[at:limit], '"')
		if i < 0 {
			break
		}
		// A quote that follows text opens no cell, and settles those before it.
		end := lineEnd(text, at+i)
		if last := bytes.LastIndexByte(text[:end], '"'); last > at+i && text[last-1] > '"' && text[last-1] != c.separator {
			at = nextLine(text, end)
			continue
		}
		for i > 0 && !isLineEnd(text[at+i-1]) {
			i--
		}
		at += i
		c.scratch.Raw, c.scratch.Cells = c.scratch.Raw[:0], c.scratch.Cells[:0]
		r := c.split(&c.scratch, text, at)
		if r.open && !c.atEOF {
			return at
		}
		if r.stray && c.strayLine == 0 {
			c.strayLine = c.line + countLines(text[:at])
		}
		at = nextLine(text, r.end)
	}
	return max(at, limit)
}
