package xlsx

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// A character that XML cannot hold is spelled _xHHHH_ (ECMA-376 part 1, ST_Xstring).
const escapeBytes = len("_x0000_")

func escapeAt(text []byte) (rune, bool) {
	if len(text) < escapeBytes || text[0] != '_' || text[1] != 'x' || text[escapeBytes-1] != '_' {
		return 0, false
	}
	code, err := strconv.ParseUint(string(text[2:escapeBytes-1]), 16, 16)
	return rune(code), err == nil
}

// unescape decodes text in place, and gives its line breaks one spelling.
func unescape(text []byte) []byte {
	if !bytes.Contains(text, []byte("_x")) {
		return text
	}
	out := text[:0]
	for len(text) > 0 {
		r, ok := escapeAt(text)
		if !ok {
			out, text = append(out, text[0]), text[1:]
			continue
		}
		text = text[escapeBytes:]
		if low, ok := escapeAt(text); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
			r, text = utf16.DecodeRune(r, low), text[escapeBytes:]
		}
		if r != '\r' || len(text) == 0 || text[0] != '\n' {
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}

// appendEscaped appends text for an element or an attribute.
func appendEscaped(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		switch _, escape := escapeAt(text); {
		case r == '<', r == '>', r == '&', r == '"':
			dst = append(strconv.AppendInt(append(dst, "&#"...), int64(r), 10), ';')
		case escape, r < ' ' && r != '\n' && r != '\t', r == 0xfffe, r == 0xffff:
			dst = fmt.Appendf(dst, "_x%04X_", r)
		default:
			dst = utf8.AppendRune(dst, r)
		}
		text = text[size:]
	}
	return dst
}
