package shp

import (
	"geowatchd/formats"
)

// exactDigits is how many digits a double keeps, in which other programs hold a number.
const exactDigits = 15

// column is what the cells of one column have shown about it.
type column struct {
	widestBytes int
	// wholeBytes and decimals are the most seen before and after a number's point.
	wholeBytes, decimals int
	// misfit is true once a cell is not of the column's type.
	misfit bool
	// shortened counts the cells that were too long.
	shortened tally
}

func (c *column) merge(o *column) {
	c.widestBytes, c.wholeBytes, c.decimals = max(c.widestBytes, o.widestBytes), max(c.wholeBytes, o.wholeBytes), max(c.decimals, o.decimals)
	c.misfit = c.misfit || o.misfit
	c.shortened.add(o.shortened)
}

// see takes in a cell that is not empty.
func (c *column) see(cell []byte, declared formats.FieldType) {
	c.widestBytes = max(c.widestBytes, len(cell))
	if c.misfit {
		return
	}
	switch declared {
	case formats.Untyped, formats.Number:
		c.misfit = !c.seeNumber(cell, declared == formats.Number)
	case formats.Integer:
		// GDAL reads a wider field as a double, which would round it.
		const maxIntegerBytes = 18
		c.misfit = len(cell) > maxIntegerBytes || !c.seeNumber(cell, true)
	case formats.Date:
		c.misfit = len(cell) != 10 || leadingDigits(cell) != 4 || cell[4] != '-' || leadingDigits(cell[5:]) != 2 || cell[7] != '-' || leadingDigits(cell[8:]) != 2
	case formats.Logical:
		c.misfit = string(cell) != "true" && string(cell) != "false"
	default:
		c.misfit = true
	}
}

// seeNumber accepts plain decimals. Unless declared a number, a cell must also be
// spelled as a program would print its value: 007, 4.10 and 1e5 are labels.
func (c *column) seeNumber(cell []byte, declared bool) bool {
	digits := cell
	if cell[0] == '-' {
		digits = cell[1:]
	}
	whole, decimals := leadingDigits(digits), 0
	if whole < len(digits) {
		if decimals = leadingDigits(digits[whole+1:]); digits[whole] != '.' || decimals == 0 || whole+1+decimals < len(digits) {
			return false
		}
	}
	if whole == 0 || len(cell) > 2*exactDigits {
		return false
	}
	if !declared {
		significant := whole + decimals
		if digits[0] == '0' {
			if whole > 1 || string(cell) == "-0" {
				return false
			}
			significant--
		}
		if significant > exactDigits || decimals > 0 && cell[len(cell)-1] == '0' {
			return false
		}
	}
	c.wholeBytes, c.decimals = max(c.wholeBytes, len(cell)-len(digits)+whole), max(c.decimals, decimals)
	return true
}

// field is the narrowest field that holds all the cells seen.
func (c *column) field(declared formats.FieldType) field {
	switch {
	case c.misfit || declared == formats.Text || declared > formats.Integer || declared == formats.Untyped && c.widestBytes == 0:
		return field{kind: 'C', width: int32(max(c.widestBytes, 1))}
	case declared == formats.Date:
		return field{kind: 'D', width: 8}
	case declared == formats.Logical:
		return field{kind: 'L', width: 1}
	case c.decimals > 0:
		return field{kind: 'N', width: int32(c.wholeBytes + 1 + c.decimals), decimals: uint8(c.decimals)}
	}
	return field{kind: 'N', width: int32(max(c.wholeBytes, 1))}
}

// put stores a cell that is not empty in a blank row. A number keeps its spelling.
func (f *field) put(row, cell []byte) {
	room := row[f.offset:][:f.width]
	switch f.kind {
	case 'N':
		copy(room[len(room)-len(cell):], cell)
	case 'D':
		copy(room, cell[:4])
		copy(room[4:], cell[5:7])
		copy(room[6:], cell[8:])
	case 'L':
		room[0] = cell[0] - ('a' - 'A')
	default:
		copy(room, cell)
	}
}
