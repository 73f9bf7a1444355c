// Package inert keeps users' text from being run by a spreadsheet.
package inert

import "bytes"

// Mark is put before a cell that would be taken for a formula.
const Mark = '\''

// IsFormula reports whether a spreadsheet would evaluate the cell.
func IsFormula(cell []byte) bool {
	for i, c := range cell {
		switch c {
		case ' ', '\t', '\r', '\n':
			continue
		case '=', '@':
			return true
		case '+', '-':
			return !isNumber(bytes.TrimRight(cell[i+1:], " \t\r\n"))
		}
		break
	}
	return false
}

// isNumber reports whether the text after a sign computes nothing: it is empty,
// or digits with points and commas, or those with an exponent.
func isNumber(text []byte) bool {
	rest := bytes.TrimLeft(text, "0123456789.,")
	if len(rest) == 0 {
		return true
	}
	if text[0]-'0' > 9 || rest[0]|0x20 != 'e' || len(rest) == 1 {
		return false
	}
	if rest = rest[1:]; rest[0] == '+' || rest[0] == '-' {
		rest = rest[1:]
	}
	return len(rest) > 0 && len(bytes.TrimLeft(rest, "0123456789")) == 0
}

// Text returns the cell as it must be written to stay text.
func Text(cell string) string {
	if IsFormula([]byte(cell)) {
		return string(Mark) + cell
	}
	return cell
}
