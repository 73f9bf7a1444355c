// Package inert keeps users' text from being run by a spreadsheet.
package inert

import "regexp"

// Mark is put before a cell that would be taken for a formula.
const Mark = '\''

// number matches signed numbers with either decimal mark, and a lone sign: none
// of these computes anything.
var number = regexp.MustCompile(`^\s*[+-]([0-9]*[.,]?[0-9]*|[0-9]+[.,]?[0-9]*[eE][+-]?[0-9]+)\s*$`)

// IsFormula reports whether a spreadsheet would evaluate the cell.
func IsFormula(cell []byte) bool {
	for i, c := range cell {
		switch c {
		case ' ', '\t', '\r', '\n':
			continue
		case '=', '@':
			return true
		case '+', '-':
			return !isPlainNumber(cell[i+1:]) && !number.Match(cell)
		}
		break
	}
	return false
}

// isPlainNumber spares the usual negative number the regular expression.
func isPlainNumber(digits []byte) bool {
	for _, c := range digits {
		if c-'0' > 9 && c != '.' {
			return false
		}
	}
	return true
}

// Text returns the cell as it must be written to stay text.
func Text(cell string) string {
	if IsFormula([]byte(cell)) {
		return string(Mark) + cell
	}
	return cell
}
