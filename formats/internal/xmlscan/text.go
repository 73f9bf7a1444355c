package xmlscan

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"geowatchd/formats/internal/charset"
)

// ErrNotUTF8 marks a text in another encoding than its document claims.
var ErrNotUTF8 error = SyntaxError("a text is not UTF-8")

// Decode returns a document as UTF-8, going by its first bytes and its declaration
// (XML 1.0, appendix F). The fallback, if not nil, stands in for UTF-8.
func Decode(in io.Reader, fallback encoding.Encoding) (io.Reader, error) {
	const declarationBytes = 200
	buffered := bufio.NewReaderSize(in, declarationBytes)
	head, err := buffered.Peek(declarationBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if order, ok := charset.UTF16Order(head); ok {
		return unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(buffered), nil
	}
	declaration, _, whole := bytes.Cut(head, []byte("?>"))
	attributes, declared := bytes.CutPrefix(declaration, []byte("<?xml"))
	name := string((&Scanner{raw: attributes}).RawAttribute("encoding"))
	// Programs that build XML in a string declare UTF-16, and then save UTF-8.
	if !whole || !declared || name == "" || strings.HasPrefix(strings.ToLower(name), "utf") {
		if fallback != nil {
			return fallback.NewDecoder().Reader(buffered), nil
		}
		return buffered, nil
	}
	page, _, err := charset.Lookup(name)
	if err != nil {
		return nil, SyntaxError(fmt.Sprintf("the encoding %.40q is not known", name))
	}
	return page.NewDecoder().Reader(buffered), nil
}

// RawAttribute returns the value of a Start's attribute as it is spelled, or nil.
func (s *Scanner) RawAttribute(name string) []byte {
	for rest := s.raw; ; {
		key, after, _ := bytes.Cut(rest, []byte("="))
		if after = bytes.TrimSpace(after); len(after) == 0 {
			return nil
		}
		var value []byte
		value, rest, _ = bytes.Cut(after[1:], after[:1])
		prefix, local, prefixed := bytes.Cut(bytes.TrimSpace(key), []byte(":"))
		if !prefixed && string(prefix) == name || string(local) == name && string(prefix) != "xmlns" {
			return value
		}
	}
}

// Attribute returns the value of a Start's attribute, or "".
func (s *Scanner) Attribute(name string) string {
	return strings.ToValidUTF8(string(AppendUnescaped(nil, s.RawAttribute(name))), "\uFFFD")
}

// AppendText reads to the end of the element that has just started, and appends
// all the text within it.
func (s *Scanner) AppendText(dst []byte) ([]byte, error) {
	start := len(dst)
	for depth := s.Depth; s.Depth >= depth; {
		switch err := s.nextWithin(); {
		case err != nil:
			return nil, err
		case s.Kind != Text:
		case len(dst)-start+len(s.raw) > s.maxTokenBytes:
			return nil, SyntaxError(fmt.Sprintf("a text is beyond the limit of %d MiB", s.maxTokenBytes>>20))
		case s.verbatim:
			dst = appendLines(dst, s.raw)
		default:
			dst = AppendUnescaped(dst, s.raw)
		}
	}
	if !utf8.Valid(dst[start:]) {
		return nil, ErrNotUTF8
	}
	return dst, nil
}

// appendLines gives line ends one spelling (XML 1.0, 2.11).
func appendLines(dst, text []byte) []byte {
	for {
		line, rest, found := bytes.Cut(text, []byte("\r"))
		if dst = append(dst, line...); !found {
			return dst
		}
		dst, text = append(dst, '\n'), bytes.TrimPrefix(rest, []byte("\n"))
	}
}

// AppendUnescaped appends text with its references resolved. An & that starts
// none stays, as whoever typed it meant it to.
func AppendUnescaped(dst, text []byte) []byte {
	const maxNameBytes = len("#x0010FFFF;")
	for {
		plain, rest, found := bytes.Cut(text, []byte("&"))
		if dst = appendLines(dst, plain); !found {
			return dst
		}
		name, _, closed := bytes.Cut(rest[:min(len(rest), maxNameBytes)], []byte(";"))
		if r, ok := referent(name); ok && closed {
			dst, text = utf8.AppendRune(dst, r), rest[len(name)+1:]
		} else {
			dst, text = append(dst, '&'), rest
		}
	}
}

func referent(name []byte) (rune, bool) {
	switch string(name) {
	case "lt":
		return '<', true
	case "gt":
		return '>', true
	case "amp":
		return '&', true
	case "quot":
		return '"', true
	case "apos":
		return '\'', true
	}
	digits, numbered := bytes.CutPrefix(name, []byte("#"))
	base := 10
	if hex, ok := bytes.CutPrefix(digits, []byte("x")); ok {
		digits, base = hex, 16
	}
	code, err := strconv.ParseUint(string(digits), base, 21)
	return rune(code), numbered && err == nil && code != 0
}
