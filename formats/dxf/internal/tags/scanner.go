package tags

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// MaxRecordBytes bounds one entity or object, which is held whole.
const MaxRecordBytes = 128 << 20

// Range is a part of a file that starts with a record.
type Range struct {
	Start, End int64
	// Line is the number of its first line.
	Line int64
}

// Scanner reads a range of a file in chunks of whole records.
type Scanner struct {
	ctx  context.Context
	file formats.File
	// rest is what follows the current chunk.
	rest Range
	// buffer starts with the chunk, and goes on with what was read beyond it.
	buffer  []byte
	chunk   []byte
	line    int64
	tags    []Tag
	records []Record
	err     error
}

// NewScanner starts before the first chunk. The context may be nil.
func NewScanner(ctx context.Context, file formats.File, r Range) *Scanner {
	return &Scanner{ctx: ctx, file: file, rest: r}
}

// Reset starts on another range, and keeps the memory.
func (s *Scanner) Reset(r Range) { s.rest, s.buffer, s.chunk = r, s.buffer[:0], nil }

// Err returns what ended the scan early.
func (s *Scanner) Err() error { return s.err }

// Chunk returns the current chunk. It and its records last until Next is called.
func (s *Scanner) Chunk() []byte { return s.chunk }

// Offset returns where in the file a record of the current chunk starts.
func (s *Scanner) Offset(r Record) int64 { return s.rest.Start - int64(len(s.chunk)-r.Start(0)) }

// Next goes on to the next chunk, and is false at the end or after an error.
func (s *Scanner) Next() bool {
	if s.err == nil && s.ctx != nil {
		s.err = context.Cause(s.ctx)
	}
	left := s.rest.End - s.rest.Start
	if s.err != nil || left <= 0 {
		return false
	}
	s.buffer = s.buffer[:copy(s.buffer, s.buffer[len(s.chunk):])]
	end := 0
	for want := len(s.buffer) + formats.BatchBytes; end == 0; want = min(want+want/2, MaxRecordBytes) {
		searched := len(s.buffer)
		if searched >= MaxRecordBytes {
			s.err = fmt.Errorf("%s, line %d: an entity takes more than %d MiB, which is the limit; split it in CAD", s.file.Name, s.rest.Line, MaxRecordBytes>>20)
			return false
		}
		if s.err = s.fill(int(min(int64(want), left))); s.err != nil {
			return false
		}
		if end = len(s.buffer); int64(end) < left {
			end = lastBoundary(s.buffer, searched)
		}
	}
	s.chunk, s.line = s.buffer[:end], s.rest.Line
	s.rest.Start += int64(end)
	s.rest.Line += int64(bytes.Count(s.chunk, []byte{'\n'}))
	return true
}

// gap is more zeros than a drawing has in a row. A copy under way may have holes.
var gap [16]byte

func (s *Scanner) fill(size int) error {
	had := len(s.buffer)
	s.buffer = slices.Grow(s.buffer, size-had)[:size]
	if err := ReadAt(s.file, s.buffer[had:], s.rest.Start+int64(had)); err != nil {
		return err
	}
	if bytes.Contains(s.buffer[had:], gap[:]) {
		return Incomplete(s.file, "a part of it holds only zeros")
	}
	return nil
}

// ReadAt fills dst from a file that is known to be long enough.
func ReadAt(f formats.File, dst []byte, offset int64) error {
	n, err := f.Data.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return Incomplete(f, "it shrank while it was read")
	}
	return fmt.Errorf("reading %s: %w", f.Name, err)
}

// Incomplete returns the error for a file that looks like a copy under way.
func Incomplete(f formats.File, why string) error {
	return fmt.Errorf("%s is %w: %s; if it is not being copied now, save or copy it again", f.Name, formats.ErrIncomplete, why)
}

// lastBoundary returns where the last record starts whose type ends after the
// given offset, or 0. A line "0" is a code, not a value, if the line after it is
// no number: a value is always followed by a code.
func lastBoundary(data []byte, after int) int {
	var next []byte
	for end := bytes.LastIndexByte(data, '\n'); end > 0; {
		start := bytes.LastIndexByte(data[:end], '\n') + 1
		line := bytes.TrimSpace(data[start:end])
		if string(line) == "0" && len(bytes.TrimLeft(next, "0123456789")) > 0 && !follows(next) {
			return start
		}
		if end < after {
			break
		}
		next, end = line, start-1
	}
	return 0
}

// follows reports whether a record of this type belongs to the one before it.
func follows(recordType []byte) bool {
	switch string(recordType) {
	case "VERTEX", "ATTRIB", "SEQEND":
		return true
	}
	return false
}

// Records parses the current chunk. It gives none after an error.
func (s *Scanner) Records() []Record {
	s.records = s.records[:0]
	if !s.parse() {
		return nil
	}
	first, inGroup := 0, false
	all := Record{Raw: s.chunk, Tags: s.tags}
	add := func(end int) {
		s.records = append(s.records, Record{Raw: s.chunk, Tags: s.tags[first:end], Line: s.line + 2*int64(first)})
		first = end
	}
	for i := range s.tags {
		switch t := &s.tags[i]; {
		case t.Code == 0:
			if inGroup = false; i > 0 && !follows(all.Word(i)) {
				add(i)
			}
		case t.Code == 102:
			inGroup = bytes.HasPrefix(all.Word(i), []byte("{"))
		case t.Code == 100:
			inGroup = false
		case inGroup:
			t.Code = ^t.Code
		}
	}
	add(len(s.tags))
	return s.records
}

// maxCode is the highest group code that DXF has.
const maxCode = 1071

func (s *Scanner) parse() bool {
	data, found := s.chunk, s.tags[:0]
	for at := 0; at < len(data); {
		lineStart := at
		for at < len(data) && (data[at] == ' ' || data[at] == '\t') {
			at++
		}
		code, digitsStart := int32(0), at
		for ; at < len(data) && data[at]-'0' <= 9 && code <= maxCode; at++ {
			code = code*10 + int32(data[at]-'0')
		}
		hasDigits := at > digitsStart
		for at < len(data) && (data[at] == '\r' || data[at] == ' ' || data[at] == '\t') {
			at++
		}
		if !hasDigits || code > maxCode || at == len(data) || data[at] != '\n' {
			line, _, _ := bytes.Cut(data[lineStart:], []byte{'\n'})
			s.err = fmt.Errorf("%s is damaged: line %d should hold a group code, and reads %.40q; a line is missing or a text is broken in two, so save it again from CAD",
				s.file.Name, s.line+2*int64(len(found)), bytes.TrimSpace(line))
			return false
		}
		start := at + 1
		end := lineEnd(data, start)
		at = end + 1
		for end > start && data[end-1] == '\r' {
			end--
		}
		t := Tag{Code: code, Start: int32(start), End: int32(end)}
		if code >= 10 && code < 100 {
			t.number, t.isNumber = plainNumber(data[start:], end-start)
		}
		found = append(found, t)
	}
	s.tags = found
	return true
}

// plainNumber reads the first bytes of a text as a number without an exponent. It
// is given the text beyond them since decimal.Prefix is then faster.
func plainNumber(text []byte, size int) (float64, bool) {
	const exactBytes = 16
	if size <= exactBytes {
		v, n := decimal.Prefix(text, '.')
		return v, n == size && n > 0
	}
	// Programs print more digits than a float64 has. Adding the last ones by
	// themselves may be a bit off in the last place, and is far faster than strconv.
	v, n := decimal.Prefix(text[:exactBytes], '.')
	point := bytes.IndexByte(text[:exactBytes], '.')
	if n != exactBytes || point < 0 {
		return 0, false
	}
	rest := 0.0
	for _, c := range text[exactBytes:size] {
		if c-'0' > 9 {
			return 0, false
		}
		rest = rest*10 + float64(c-'0')
	}
	return v + math.Copysign(rest*math.Pow10(point+1-size), v), size < 2*exactBytes
}

// lineEnd finds the next line feed, eight bytes at a time. Lines are too short
// for bytes.IndexByte to pay.
func lineEnd(data []byte, at int) int {
	const ones = 0x0101010101010101
	for ; at+8 <= len(data); at += 8 {
		word := binary.LittleEndian.Uint64(data[at:]) ^ '\n'*ones
		if zeros := (word - ones) & ^word & (0x80 * ones); zeros != 0 {
			return at + bits.TrailingZeros64(zeros)>>3
		}
	}
	for at < len(data) && data[at] != '\n' {
		at++
	}
	return at
}

// Each calls visit for every record of a range.
func Each(ctx context.Context, file formats.File, r Range, visit func(Record) error) error {
	s := NewScanner(ctx, file, r)
	for s.Next() {
		for _, record := range s.Records() {
			if err := visit(record); err != nil {
				return err
			}
		}
	}
	return s.Err()
}
