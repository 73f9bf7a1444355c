// Package text converts between plain UTF-8 and the spellings of text in DXF.
package text

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"geowatchd/formats/internal/charset"
)

// Decoder turns a drawing's values into UTF-8. It is not for concurrent use.
type Decoder struct {
	// codePage is nil if nothing tells; text is then UTF-8 where it is valid as that.
	codePage *encoding.Decoder
	// Guessed counts the values that were read as Windows-1252 for want of a word.
	Guessed int64
}

// NewDecoder takes $ACADVER, $DWGCODEPAGE and the job's read.encoding.
func NewDecoder(version, codePage, setting string) (*Decoder, error) {
	const firstInUTF8 = "AC1021"
	if version >= firstInUTF8 {
		return new(Decoder), nil
	}
	// Many programs write ANSI_1252 whatever they use, so it yields to the setting.
	page, name, err := charset.Lookup(codePage)
	if err != nil || name == "windows-1252" {
		if setting == "" {
			return new(Decoder), nil
		}
		if page, _, err = charset.Lookup(setting); err != nil {
			return nil, fmt.Errorf("read.encoding: %w", err)
		}
	}
	return &Decoder{codePage: page.NewDecoder()}, nil
}

func (d *Decoder) utf8(value []byte) string {
	page := d.codePage
	if page == nil && !utf8.Valid(value) {
		d.Guessed++
		page = charmap.Windows1252.NewDecoder()
	}
	if page != nil && bytes.ContainsFunc(value, func(r rune) bool { return r >= utf8.RuneSelf }) {
		if decoded, err := page.Bytes(value); err == nil {
			value = decoded
		}
	}
	return strings.ToValidUTF8(string(value), "\uFFFD")
}

// Value decodes a name, or a text of extended data.
func (d *Decoder) Value(value []byte) string { return decode(d.utf8(value), false, false) }

// Line decodes the text of a TEXT or an ATTRIB.
func (d *Decoder) Line(value []byte) string { return decode(d.utf8(value), true, false) }

// Paragraph decodes the text of an MTEXT, without its formatting.
func (d *Decoder) Paragraph(value []byte) string { return decode(d.utf8(value), true, true) }

// decode reads each code once, so that what one gives never starts another.
func decode(s string, symbols, formatting bool) string {
	if !strings.ContainsAny(s, `^\%{}`) {
		return s
	}
	var out strings.Builder
	for s != "" {
		plain, n := s[:1], 1
		switch c := s[0]; {
		case c == '^' && len(s) > 1 && s[1] == ' ':
			n = 2
		case c == '^' && len(s) > 1 && s[1] >= '@' && s[1] <= '_':
			plain, n = string(rune(s[1]-'@')), 2
		case c == '\\':
			if plain, n = escaped(s); n == 1 && formatting {
				plain, n = format(s)
			}
		case symbols && len(s) > 2 && c == '%' && s[1] == '%':
			plain, n = symbol(s)
		case formatting && (c == '{' || c == '}'):
			plain = ""
		}
		out.WriteString(plain)
		s = s[n:]
	}
	return out.String()
}

// escaped reads \U+XXXX, and \M+NXXXX, whose N numbers an East Asian code page.
// Like symbol and format, it returns the plain text and the length of the code.
func escaped(s string) (string, int) {
	hex := func(prefix string, at int) (rune, bool) {
		if len(s) < at+4 || !strings.HasPrefix(s[at-len(prefix):], prefix) {
			return 0, false
		}
		v, err := strconv.ParseUint(s[at:at+4], 16, 16)
		return rune(v), err == nil
	}
	if r, ok := hex(`\U+`, 3); ok {
		if low, ok := hex(`\U+`, 10); ok && utf16.IsSurrogate(r) {
			return string(utf16.DecodeRune(r, low)), 14
		}
		return string(r), 7
	}
	for number, name := range [...]string{"932", "950", "949", "", "936"} {
		if r, ok := hex(`\M+`+strconv.Itoa(number+1), 4); ok {
			if page, _, err := charset.Lookup(name); err == nil {
				if plain, err := page.NewDecoder().String(string([]byte{byte(r >> 8), byte(r)})); err == nil {
					return plain, 8
				}
			}
		}
	}
	return `\`, 1
}

func symbol(s string) (string, int) {
	switch unicode.ToLower(rune(s[2])) {
	case 'd':
		return "°", 3
	case 'p':
		return "±", 3
	case 'c':
		return "Ø", 3
	case '%':
		return "%", 3
	case 'u', 'o', 'k':
		return "", 3
	}
	if code, err := strconv.ParseUint(s[2:min(5, len(s))], 10, 8); err == nil && len(s) >= 5 {
		return string(rune(code)), 5
	}
	return "%", 1
}

func format(s string) (string, int) {
	if len(s) < 2 {
		return s, 1
	}
	switch c := s[1]; {
	case c == '\\' || c == '{' || c == '}':
		return s[1:2], 2
	case c == 'P' || c == 'N' || c == 'X':
		return "\n", 2
	case c == '~':
		return " ", 2
	case strings.IndexByte("LlOoKk", c) >= 0:
		return "", 2
	}
	// No code with an argument is longer than a font's name and its flags.
	const longest = 300
	argument, _, ended := strings.Cut(s[2:min(len(s), longest)], ";")
	switch {
	case ended && s[1] == 'S':
		return decode(strings.NewReplacer("^ ", "/", "^", "/", "#", "/").Replace(argument), true, false), len(argument) + 3
	case ended && strings.IndexByte("ACcFfHQTWp", s[1]) >= 0:
		return "", len(argument) + 3
	}
	return `\`, 1
}

// AppendValue spells a text so that Decoder.Value gives it back.
func AppendValue(dst []byte, s string) []byte { return appendText(dst, s, false) }

// AppendLine spells the text of a TEXT so that CAD shows it as it is. That has
// one line, so a line break becomes a space.
func AppendLine(dst []byte, s string) []byte { return appendText(dst, s, true) }

func appendText(dst []byte, s string, line bool) []byte {
	for i, r := range s {
		switch rest := s[i:]; {
		case r < ' ' && line:
			dst = append(dst, ' ')
		case r < ' ':
			dst = append(dst, '^', byte(r)+'@')
		case r == '^':
			dst = append(dst, "^ "...)
		case r == '\\' && len(rest) > 2 && rest[2] == '+':
			dst = append(dst, `\U+005C`...)
		case r == '%' && line && (strings.HasPrefix(rest, "%%") || strings.HasSuffix(s[:i], "%")):
			dst = append(dst, "%%%"...)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

// Cut parts a text between characters, after at most so many bytes.
func Cut(s string, bytes int) (head, rest string) {
	if len(s) <= bytes {
		return s, ""
	}
	for end := bytes; end > bytes-utf8.UTFMax; end-- {
		if utf8.RuneStart(s[end]) {
			return s[:end], s[end:]
		}
	}
	return s[:bytes], s[bytes:]
}

// LayerName makes a name that CAD accepts, with "_" for each character that it does not.
func LayerName(s string) string {
	const longestBytes = 200
	s, _ = Cut(strings.TrimSpace(s), longestBytes)
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || strings.ContainsRune("<>/\\\":;?*|,=`^", r) {
			return '_'
		}
		return r
	}, strings.TrimSpace(s))
}
