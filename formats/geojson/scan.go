package geojson

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"geowatchd/internal/decimal"
)

// scanner reads JSON (RFC 8259) from a window of a file. After an error it stands
// at the window's end, where every loop stops, so callers check once.
type scanner struct {
	data      []byte
	at, depth int
	// wanted says what should have stood at errorAt; it is empty while all is well.
	wanted  string
	errorAt int
}

func (s *scanner) fail(wanted string) {
	if s.wanted == "" {
		s.wanted, s.errorAt = wanted, s.at
	}
	s.at = len(s.data)
}

// peek passes over blanks and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.at < len(s.data); s.at++ {
		if c := s.data[s.at]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

func (s *scanner) expect(c byte) {
	if s.peek() == c {
		s.at++
	} else {
		s.fail(strconv.QuoteRune(rune(c)))
	}
}

// open starts an object or an array, and reports whether anything is in it.
func (s *scanner) open(opening, closing byte) bool {
	if s.expect(opening); s.peek() == closing {
		s.at++
		return false
	}
	if s.depth++; s.depth > maxDepth {
		s.fail(fmt.Sprintf("no nesting beyond the limit of %d levels", maxDepth))
	}
	return s.wanted == ""
}

// more takes the comma before a further item, or the end of the list.
func (s *scanner) more(closing byte) bool {
	switch s.peek() {
	case ',':
		s.at++
		return true
	case closing:
		s.at++
		s.depth--
	default:
		s.fail("a comma or " + strconv.QuoteRune(rune(closing)))
	}
	return false
}

// key takes a member's name and its colon.
func (s *scanner) key() []byte {
	name := s.text()
	s.expect(':')
	return name
}

// text takes a string, and returns its value.
func (s *scanner) text() []byte {
	raw, escaped := s.rawText()
	if escaped {
		return appendUnescaped(nil, raw)
	}
	return raw
}

// rawText takes a string, and returns what is between its quotes.
func (s *scanner) rawText() (raw []byte, escaped bool) {
	if s.peek() != '"' {
		s.fail("a text in double quotes")
		return nil, false
	}
	data, start := s.data, s.at+1
	for at := start; at < len(data); at++ {
		// This finds the first of eight bytes that is a quote, a backslash or a control character.
		const ones, highs = 0x0101010101010101, 0x8080808080808080
		for ; at+8 < len(data); at += 8 {
			w := binary.LittleEndian.Uint64(data[at:])
			if found := ((w ^ '"'*ones - ones) | (w ^ '\\'*ones - ones) | (w - ' '*ones)) &^ w & highs; found != 0 {
				at += bits.TrailingZeros64(found) / 8
				break
			}
		}
		switch data[at] {
		case '"':
			s.at = at + 1
			return data[start:at], escaped
		case '\\':
			n := escapeBytes(data[at:])
			if n == 0 {
				s.at = at
				s.fail(`an escape such as \\ or \n`)
				return nil, false
			}
			at, escaped = at+n-1, true
		case 0:
			s.at = at
			s.fail("the rest of a text")
			return nil, false
		}
	}
	s.at = len(data)
	s.fail("the end of a text")
	return nil, false
}

const escapeLetters, escapedBytes = `"\/bfnrt`, "\"\\/\b\f\n\r\t"

// escapeBytes returns the length of the escape that text starts with, or 0.
func escapeBytes(text []byte) int {
	if _, ok := codeUnit(text); ok {
		return len(`\u0000`)
	}
	if len(text) > 1 && bytes.IndexByte([]byte(escapeLetters), text[1]) >= 0 {
		return len(`\n`)
	}
	return 0
}

func codeUnit(text []byte) (rune, bool) {
	if len(text) < len(`\u0000`) || string(text[:2]) != `\u` {
		return 0, false
	}
	code, err := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(code), err == nil
}

// appendUnescaped takes text that rawText has checked.
func appendUnescaped(dst, text []byte) []byte {
	for {
		i := bytes.IndexByte(text, '\\')
		if i < 0 {
			return append(dst, text...)
		}
		dst, text = append(dst, text[:i]...), text[i:]
		r, ok := codeUnit(text)
		if !ok {
			dst, text = append(dst, escapedBytes[bytes.IndexByte([]byte(escapeLetters), text[1])]), text[2:]
			continue
		}
		text = text[6:]
		if low, ok := codeUnit(text); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
			r, text = utf16.DecodeRune(r, low), text[6:]
		}
		dst = utf8.AppendRune(dst, r)
	}
}

// skip takes any value, and returns it as it is spelled.
func (s *scanner) skip() []byte {
	c := s.peek()
	start := s.at
	switch c {
	case '"':
		s.rawText()
	case '{':
		for more := s.open('{', '}'); more; more = s.more('}') {
			s.rawText()
			s.expect(':')
			s.skip()
		}
	case '[':
		for more := s.open('[', ']'); more; more = s.more(']') {
			s.skip()
		}
	default:
		s.skipWord()
	}
	return s.data[start:s.at]
}

func (s *scanner) skipWord() {
	rest := s.data[s.at:]
	if n := numberBytes(rest); n > 0 {
		s.at += n
		return
	}
	// Python and GDAL write the last three, which JSON does not have.
	for _, word := range [...]string{"null", "true", "false", "NaN", "Infinity", "-Infinity"} {
		if len(rest) >= len(word) && string(rest[:len(word)]) == word {
			s.at += len(word)
			return
		}
	}
	s.fail("a value")
}

// numberBytes returns the length of the number that text starts with, or 0.
func numberBytes(text []byte) int {
	digits := func(at int) int {
		for at < len(text) && text[at]-'0' <= 9 {
			at++
		}
		return at
	}
	first := 0
	if len(text) > 0 && text[0] == '-' {
		first = 1
	}
	n := digits(first)
	if n == first || text[first] == '0' && n > first+1 {
		return 0
	}
	if n+1 < len(text) && text[n] == '.' && text[n+1]-'0' <= 9 {
		n = digits(n + 1)
	}
	if exponent := n + 1; exponent < len(text) && text[n]|0x20 == 'e' {
		if text[exponent] == '+' || text[exponent] == '-' {
			exponent++
		}
		if end := digits(exponent); end > exponent {
			n = end
		}
	}
	return n
}

// number takes a finite number, if one stands right here.
func (s *scanner) number() (float64, bool) {
	rest := s.data[s.at:]
	v, n := decimal.Prefix(rest, '.')
	if n == 0 || n < len(rest) && rest[n]|0x20 == 'e' {
		var err error
		n = numberBytes(rest)
		if v, err = strconv.ParseFloat(string(rest[:n]), 64); err != nil {
			return 0, false
		}
	}
	s.at += n
	return v, true
}

// appendString appends text as a string. What is not UTF-8 becomes U+FFFD.
func appendString(dst, text []byte) []byte {
	dst = append(dst, '"')
	for len(text) > 0 {
		r, size := rune(text[0]), 1
		switch {
		case r >= utf8.RuneSelf:
			r, size = utf8.DecodeRune(text)
			dst = utf8.AppendRune(dst, r)
		case r >= ' ' && r != '"' && r != '\\':
			dst = append(dst, byte(r))
		default:
			if i := bytes.IndexByte([]byte(escapedBytes), byte(r)); i >= 0 {
				dst = append(dst, '\\', escapeLetters[i])
			} else {
				dst = fmt.Appendf(dst, `\u%04x`, r)
			}
		}
		text = text[size:]
	}
	return append(dst, '"')
}
