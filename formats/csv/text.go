package csv

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"geowatchd/formats"
	"geowatchd/formats/internal/charset"
)

// signature is what the first bytes of a file tell of its encoding.
type signature struct {
	mark string
	// unitBytes is the size of an ASCII character.
	unitBytes int64
	// wide is nil for UTF-8 and code pages.
	wide encoding.Encoding
}

func readSignature(head []byte) signature {
	little, big := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	for _, s := range []signature{
		{"\xef\xbb\xbf", 1, nil},
		{"\xff\xfe\x00\x00", 4, utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", 4, utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", 2, little},
		{"\xfe\xff", 2, big},
	} {
		if bytes.HasPrefix(head, []byte(s.mark)) {
			return s
		}
	}
	// Without a mark, UTF-16 shows in the zero beside each digit.
	var digits [2]int
	for i := 0; i+1 < len(head); i += 2 {
		for side := range digits {
			if c := head[i+side]; c >= '\t' && c < utf8.RuneSelf && head[i+1-side] == 0 {
				digits[side]++
			}
		}
	}
	switch enough := max(len(head)/8, 1); {
	case digits[0] > enough:
		return signature{"", 2, little}
	case digits[1] > enough:
		return signature{"", 2, big}
	}
	return signature{unitBytes: 1}
}

func readAt(f formats.File, offset, size int64) ([]byte, error) {
	buf := make([]byte, size)
	if _, err := io.ReadFull(io.NewSectionReader(f.Data, offset, size), buf); err != nil {
		return nil, fmt.Errorf("reading %s: %w", f.Name, err)
	}
	return buf, nil
}

func complete(d formats.Delivery, _ formats.ReadOptions) error {
	_, err := inspect(d[0])
	return err
}

// inspect reads both ends of a file, and refuses one that is not whole or not text.
func inspect(f formats.File) (signature, error) {
	if f.SizeBytes == 0 {
		return signature{}, fmt.Errorf("%s is %w: it is empty", f.Name, formats.ErrIncomplete)
	}
	head, err := readAt(f, 0, min(f.SizeBytes, 1024))
	if err != nil {
		return signature{}, err
	}
	s := readSignature(head)
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")) {
		return s, nil // The reader says what this is; its zeros are no sign of a copy.
	}
	if f.SizeBytes%s.unitBytes != 0 {
		return s, fmt.Errorf("%s is %w: it ends within a character", f.Name, formats.ErrIncomplete)
	}
	tail, err := readAt(f, f.SizeBytes-s.unitBytes, s.unitBytes)
	if err == nil && len(bytes.Trim(tail, "\x00")) == 0 {
		err = fmt.Errorf("%s is %w: it ends in NUL bytes, as a file does while it is copied; copy it again", f.Name, formats.ErrIncomplete)
	}
	return s, err
}

// text gives a file as UTF-8, as often as needed.
type text struct {
	file formats.File
	signature
	setting string
	// decided is set once a byte beyond ASCII has been met; codePage is then
	// nil for UTF-8.
	decided  bool
	codePage encoding.Encoding
	warning  string
}

func openText(f formats.File, setting string) (*text, error) {
	s, err := inspect(f)
	if err != nil {
		return nil, err
	}
	return &text{file: f, signature: s, setting: setting}, checkEncoding(setting)
}

func checkEncoding(setting string) error {
	if setting == "" {
		return nil
	}
	if _, _, err := lookupEncoding(setting); err != nil {
		return fmt.Errorf("read.encoding: %w", err)
	}
	return nil
}

// lookupEncoding also knows the names for UTF-8 with a byte-order mark.
func lookupEncoding(name string) (encoding.Encoding, string, error) {
	switch strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name)) {
	case "utf8bom", "utf8sig":
		return unicode.UTF8BOM, "UTF-8", nil
	}
	return charset.Lookup(name)
}

func (t *text) from(offset int64) *io.SectionReader {
	return io.NewSectionReader(t.file.Data, offset, t.file.SizeBytes-offset)
}

func (t *text) open() io.Reader {
	if t.wide != nil {
		return t.wide.NewDecoder().Reader(t.from(int64(len(t.mark))))
	}
	return &narrowReader{text: t, offset: int64(len(t.mark))}
}

// narrowReader passes ASCII on as it is, and has the encoding decided at the
// first other byte. A file of ASCII is so read only once.
type narrowReader struct {
	text   *text
	offset int64
	rest   io.Reader
}

func (r *narrowReader) Read(p []byte) (int, error) {
	if r.rest != nil {
		return r.rest.Read(p)
	}
	n, err := r.text.from(r.offset).Read(p)
	if isASCII(p[:n]) {
		r.offset += int64(n)
		return n, err
	}
	if err := r.text.decide(r.offset); err != nil {
		return 0, err
	}
	if r.rest = r.text.from(r.offset); r.text.codePage != nil {
		r.rest = r.text.codePage.NewDecoder().Reader(r.rest)
	}
	return r.rest.Read(p)
}

func isASCII(p []byte) bool {
	var seen uint64
	for le := binary.LittleEndian; len(p) >= 32; p = p[32:] {
		seen |= le.Uint64(p) | le.Uint64(p[8:]) | le.Uint64(p[16:]) | le.Uint64(p[24:])
	}
	for _, c := range p {
		seen |= uint64(c)
	}
	return seen&0x8080808080808080 == 0
}

// decide chooses the encoding from all that follows offset. Text in a code page
// is almost never valid UTF-8, so a file that is tells its own encoding.
func (t *text) decide(offset int64) error {
	if t.decided {
		return nil
	}
	valid, invalid, first, err := surveyUTF8(t.from(offset))
	if err != nil || invalid == 0 {
		t.decided = err == nil
		return err
	}
	codePage, name := encoding.Encoding(charmap.Windows1252), ""
	if t.setting != "" {
		if codePage, name, err = lookupEncoding(t.setting); err != nil {
			return err
		}
	}
	line, err := lineAt(t.file, offset+first)
	switch {
	case err != nil:
		return err
	case t.mark != "", strings.HasPrefix(name, "UTF"), name == "US-ASCII", name == "" && valid > invalid:
		return fmt.Errorf("line %d has a byte that is not %s, unlike the rest; save the file again in one encoding, or name its code page with read.encoding",
			line, cmp.Or(name, "UTF-8"))
	case name == "":
		t.warning = fmt.Sprintf("%s is not UTF-8 (line %d) and names no encoding, so it was read as Windows-1252; "+
			"if its text comes out wrong, set read.encoding, such as windows-1256 for Arabic or windows-1255 for Hebrew", t.file.Name, line)
	}
	t.decided, t.codePage = true, codePage
	return nil
}

// surveyUTF8 counts the characters beyond ASCII and the bytes that are none, and
// gives the offset of the first of those.
func surveyUTF8(section *io.SectionReader) (valid, invalid, first int64, err error) {
	in := bufio.NewReaderSize(section, int(min(section.Size()+1, 64<<10)))
	// So many bad bytes settle it.
	const plenty = 1000
	for offset := int64(0); invalid < plenty; {
		buf, err := in.Peek(in.Size())
		last := errors.Is(err, io.EOF)
		if err != nil && !last {
			return 0, 0, 0, err
		}
		n := 0
		for n < len(buf) && (last || n+utf8.UTFMax <= len(buf)) {
			if buf[n] < utf8.RuneSelf {
				n++
				continue
			}
			_, size := utf8.DecodeRune(buf[n:])
			if size > 1 {
				valid++
			} else if invalid++; invalid == 1 {
				first = offset + int64(n)
			}
			n += size
		}
		if last {
			break
		}
		_, _ = in.Discard(n) // It cannot fail within what was peeked.
		offset += int64(n)
	}
	return valid, invalid, first, nil
}

// lineAt returns the line that holds the byte at offset.
func lineAt(f formats.File, offset int64) (int64, error) {
	line := int64(1)
	var last byte
	for at := int64(0); at < offset; at += formats.BatchBytes {
		buf, err := readAt(f, at, min(offset-at, formats.BatchBytes))
		if err != nil {
			return 0, err
		}
		if line += countLines(buf); last == '\r' && buf[0] == '\n' {
			line--
		}
		last = buf[len(buf)-1]
	}
	return line, nil
}
