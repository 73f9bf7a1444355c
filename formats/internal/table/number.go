package table

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"geowatchd/internal/decimal"
)

// ParseDecimalMark reads the setting of this key; it gives 0 for an empty one.
func ParseDecimalMark(key, setting string) (byte, error) {
	switch strings.ToLower(setting) {
	case "":
		return 0, nil
	case ".", "point", "dot":
		return '.', nil
	case ",", "comma":
		return ',', nil
	}
	return 0, fmt.Errorf(`%s is %q; write "." or ","`, key, setting)
}

// otherMark returns the mark that groups thousands where this one is decimal.
func otherMark(mark byte) byte { return '.' + ',' - mark }

// numberBuffer holds any ordinary number on the stack.
type numberBuffer [48]byte

// fold respells a cell's digits, signs and spaces in ASCII, using buf if it must.
func fold(buf, cell []byte, mark byte) []byte {
	var seen byte
	for _, c := range cell {
		seen |= c
	}
	if seen < utf8.RuneSelf {
		return bytes.TrimSpace(cell)
	}
	for len(cell) > 0 {
		r, size := utf8.DecodeRune(cell)
		cell = cell[size:]
		switch {
		case r >= '٠' && r <= '٩', r >= '۰' && r <= '۹':
			r = '0' + r&0xf
		case r >= '！' && r <= '～':
			r += '!' - '！'
		case r == '−', r == '–':
			r = '-'
		case r == '’':
			r = '\''
		case r == '٫':
			r = rune(mark)
		case r == '٬', unicode.IsSpace(r):
			r = ' '
		case unicode.Is(unicode.Cf, r):
			continue
		}
		buf = utf8.AppendRune(buf, r)
	}
	return bytes.TrimSpace(buf)
}

// number is a cell read with one decimal mark.
type number struct {
	value float64
	// grouped is true if the other mark parts its thousands.
	grouped bool
	ok      bool
}

// readNumber appends the cell to dst with a decimal point and no grouping, and
// gives its value.
func readNumber(dst, cell []byte, mark byte) ([]byte, number) {
	var buf numberBuffer
	// A spreadsheet's apostrophe keeps a number as it was typed.
	cell = bytes.TrimPrefix(fold(buf[:0], cell, mark), []byte("'"))
	start := len(dst)
	if len(cell) > 0 && (cell[0] == '-' || cell[0] == '+') {
		dst, cell = append(dst, cell[0]), cell[1:]
	}
	var separator byte
	i, run := 0, 0
	for ; i < len(cell); i++ {
		c := cell[i]
		if c-'0' <= 9 {
			dst, run = append(dst, c), run+1
			continue
		}
		if c != otherMark(mark) && c != ' ' && c != '\'' {
			break
		}
		first := separator == 0 && run >= 1 && run <= 3 && cell[0] != '0'
		// India groups by twos above the thousands.
		if later := separator == c && (run == 3 || run == 2 && c == ','); !first && !later {
			return dst[:start], number{}
		}
		separator, run = c, 0
	}
	// A number with an exponent is never grouped: 2.577e-05 has a decimal point.
	if separator != 0 && (run != 3 || bytes.ContainsAny(cell[i:], "eE")) {
		return dst[:start], number{}
	}
	if i < len(cell) && cell[i] == mark {
		dst, i = append(dst, '.'), i+1
	}
	dst = append(dst, cell[i:]...)
	v, ok := decimal.Parse(dst[start:])
	if !ok {
		return dst[:start], number{}
	}
	return dst, number{value: v, grouped: separator == otherMark(mark), ok: true}
}

func valueOf(cell []byte, mark byte) number {
	if v, n := decimal.Prefix(cell, mark); n == len(cell) && n > 0 {
		return number{value: v, ok: true}
	}
	var buf numberBuffer
	_, n := readNumber(buf[:0], cell, mark)
	return n
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(cell []byte) bool { return valueOf(cell, '.').ok || valueOf(cell, ',').ok }

func hasDigit(cell string) bool { return strings.ContainsFunc(cell, unicode.IsDigit) }

// wholeDigits counts the digits that a cell starts with, after any sign, and
// reports whether they are all of it.
func wholeDigits(cell []byte) (n int, only bool) {
	cell = bytes.TrimPrefix(cell, []byte("-"))
	for n < len(cell) && cell[n]-'0' <= 9 {
		n++
	}
	return n, n > 0 && n == len(cell)
}

// isNull reports whether a coordinate is left out. Trimble writes a question mark.
func isNull(cell []byte) bool {
	if len(cell) > 0 && cell[len(cell)-1]-'0' <= 9 {
		return false
	}
	var buf numberBuffer
	cell = fold(buf[:0], cell, '.')
	return len(cell) == 0 || len(cell) == 1 && cell[0] == '?'
}

// noHeights are what programs write for a missing value.
var noHeights = []string{"-", "na", "n/a", "null", "<null>"}

func isNoHeight(cell []byte) bool {
	for _, word := range noHeights {
		if len(cell) == len(word) && strings.EqualFold(string(cell), word) {
			return true
		}
	}
	return isNull(cell)
}

// quote shows a cell in a message, shortened and without control characters.
func quote[T string | []byte](cell T) string {
	const maxRunes = 60
	text := []rune(string(cell[:min(len(cell), utf8.UTFMax*maxRunes+1)]))
	if len(text) > maxRunes {
		text = append(text[:maxRunes], '…')
	}
	return strings.ReplaceAll(fmt.Sprintf("%q", string(text)), `\"`, `"`)
}
