package tgo

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"geowatchd/formats"
)

const (
	// maxLineBytes is over a hundred times the longest record.
	maxLineBytes = 64 << 10
	// endOfFile is the byte with which DOS programs end a text.
	endOfFile = "\x1a"
)

// mark is a byte-order mark, or none.
type mark struct {
	text string
	// wide is set for UTF-16.
	wide encoding.Encoding
}

func markOf(head []byte) mark {
	for _, m := range []mark{
		{"\xef\xbb\xbf", nil},
		{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	} {
		if bytes.HasPrefix(head, []byte(m.text)) {
			return m
		}
	}
	return mark{}
}

// decode returns a piece of the file without the mark, and UTF-16 as UTF-8.
func (m mark) decode(piece []byte) []byte {
	piece = bytes.TrimPrefix(piece, []byte(m.text))
	if m.wide != nil {
		piece, _ = m.wide.NewDecoder().Bytes(piece) // It replaces what it cannot decode.
	}
	return piece
}

// source is a file that can be read as often as needed.
type source struct {
	file formats.File
	mark mark
	// ctx may be nil.
	ctx context.Context
}

// open gives the text after the mark, and UTF-16 as UTF-8.
func (s source) open() io.Reader {
	skip := int64(len(s.mark.text))
	var in io.Reader = watched{s, io.NewSectionReader(s.file.Data, skip, s.file.SizeBytes-skip)}
	if s.mark.wide != nil {
		in = s.mark.wide.NewDecoder().Reader(in)
	}
	return in
}

// watched stops when the work is given up, and names the file in its errors.
type watched struct {
	source
	in io.Reader
}

func (w watched) Read(p []byte) (int, error) {
	if w.ctx != nil && w.ctx.Err() != nil {
		return 0, w.ctx.Err()
	}
	n, err := w.in.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("reading %s: %w", w.file.Name, err)
	}
	return n, err
}

// lines visits each line that is not blank, without its line end.
func (s source) lines(visit func(number int64, line []byte) error) error {
	scanner := bufio.NewScanner(s.open())
	scanner.Buffer(make([]byte, min(s.file.SizeBytes+1, maxLineBytes)), maxLineBytes)
	scanner.Split(splitLine)
	number := int64(1)
	// After an error the scanner still gives the part of a line that it has.
	for ; scanner.Scan() && scanner.Err() == nil; number++ {
		line := bytes.TrimRight(scanner.Bytes(), endOfFile)
		if bytes.IndexByte(line, 0) >= 0 {
			return incomplete(s.file, fmt.Sprintf("line %d has NUL bytes", number))
		}
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		if err := visit(number, line); err != nil {
			return err
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return s.faultf(number, "the line is longer than %d KiB, which is the limit; export the job again", maxLineBytes>>10)
	}
	return scanner.Err()
}

// splitLine cuts at LF, CRLF or CR.
func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	cr := bytes.IndexByte(data[:end], '\r')
	switch {
	case cr >= 0 && cr < end-1:
		return cr + 1, data[:cr], nil
	case end == len(data) && (!atEOF || end == 0):
		return 0, nil, nil
	}
	return min(end+1, len(data)), bytes.TrimSuffix(data[:end], []byte("\r")), nil
}

// unendedLine returns the last line of a text if no line end follows it.
func unendedLine(tail []byte) []byte { return tail[bytes.LastIndexAny(tail, "\r\n")+1:] }

func (s source) faultf(line int64, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %s", s.file.Name, line, fmt.Sprintf(format, args...))
}
