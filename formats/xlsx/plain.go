package xlsx

import "math"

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
