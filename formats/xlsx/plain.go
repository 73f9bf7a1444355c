package xlsx

import (
	"bytes"
	"math"

	"geowatchd/formats/internal/attribute"
	"geowatchd/internal/decimal"
)

// scanPlainCell is the short way for a cell as Excel, LibreOffice and GDAL spell
// it: the attributes r, s and t, and a value or text without references. It
// returns the cell's length, or 0 for anything else.
func scanPlainCell(xml []byte, c *cell) int {
	const opening = `<c r="`
	if !startsWith(xml, 0, opening) {
		return 0
	}
	at := len(opening)
	for ; at < len(xml) && xml[at]-'A' < 26 && c.column < math.MaxInt16; at++ {
		c.column = c.column*26 + int(xml[at]-'A') + 1
	}
	for at < len(xml) && xml[at]-'0' <= 9 {
		at++
	}
	if startsWith(xml, at, `" s="`) {
		for at += len(`" s="`); at < len(xml) && xml[at]-'0' <= 9 && c.style < maxStyles; at++ {
			c.style = c.style*10 + int(xml[at]-'0')
		}
	}
	if startsWith(xml, at, `" t="`) {
		at += len(`" t="`)
		start := at
		for at < len(xml) && (xml[at]|0x20)-'a' < 26 {
			at++
		}
		c.kind = kindOf(xml[start:at])
	}
	switch {
	case startsWith(xml, at, `"><v>`):
		if at = c.scanValue(xml, at+len(`"><v>`)); startsWith(xml, at, "</v></c>") {
			return at + len("</v></c>")
		}
		return 0
	case startsWith(xml, at, `"/>`):
		return at + len(`"/>`)
	case startsWith(xml, at, `"><is><t>`):
		at += len(`"><is><t>`)
	case startsWith(xml, at, `"><is><t xml:space="preserve">`):
		at += len(`"><is><t xml:space="preserve">`)
	default:
		return 0
	}
	if at = c.scanValue(xml, at); startsWith(xml, at, "</t></is></c>") {
		return at + len("</t></is></c>")
	}
	return 0
}

// scanPlainText is scanPlainCell for a shared text.
func scanPlainText(xml []byte) (text []byte, n int) {
	const opening, closing = "<si><t>", "</t></si>"
	if !startsWith(xml, 0, opening) {
		return nil, 0
	}
	var c cell
	if end := c.scanValue(xml, len(opening)); startsWith(xml, end, closing) {
		return c.value, end + len(closing)
	}
	return nil, 0
}

func startsWith(xml []byte, at int, text string) bool {
	return at+len(text) <= len(xml) && string(xml[at:at+len(text)]) == text
}

// scanValue takes printable ASCII, up to anything that may need decoding.
func (c *cell) scanValue(xml []byte, start int) (end int) {
	for end = start; end < len(xml); end++ {
		if b := xml[end]; b-'\'' > '9'-'\'' && (b-' ' > '~'-' ' || b == '<' || b == '&' || b == 'x' && xml[end-1] == '_') {
			break
		}
	}
	c.value = xml[start:end]
	return end
}

// shortest is the short way to the spelling of a stored number that has the fewest
// digits. It may use room, and gives nil if in doubt. No two numbers of up to 15
// digits are the same float64, so one that reads back is the shortest.
func shortest(room, number []byte) []byte {
	const typedDigits, storedDigits = 15, 17
	if len(number) <= typedDigits+1 && attribute.IsPlainNumber(number) {
		return number
	}
	// Excel stores 17 digits: 170251.555 as 170251.55499999999.
	var mantissa int64
	unsigned, point := bytes.TrimPrefix(number, []byte("-")), 0
	for i, c := range unsigned[:min(len(unsigned), storedDigits+1)] {
		if c-'0' <= 9 {
			mantissa = mantissa*10 + int64(c-'0')
		} else if c == '.' && point == 0 && i > 0 {
			point = i
		} else {
			return nil
		}
	}
	if len(unsigned) != storedDigits+1 || point == 0 || point >= typedDigits || mantissa == 0 {
		return nil
	}
	places := typedDigits - point
	v := float64((mantissa+50)/100) / math.Pow10(places)
	// The number reads as v if it lies within half a step between floats. This is
	// their difference in units of its last digit, without rounding to speak of.
	scale, high := math.Pow10(places+storedDigits-typedDigits), float64(mantissa)
	off := math.FMA(-v, scale, high) + float64(mantissa-int64(high))
	if step := v - math.Float64frombits(math.Float64bits(v)-1); !(math.Abs(off) < 0.499*step*scale) {
		return nil
	}
	if number[0] == '-' {
		v = -v
	}
	return bytes.TrimSuffix(bytes.TrimRight(decimal.AppendOver(room[:0], v, places), "0"), []byte("."))
}
