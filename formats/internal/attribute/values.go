package attribute

import (
	"bytes"
	"strconv"
	"time"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// IsPlainNumber reports whether a cell is spelled as a program prints its value,
// in the 15 digits that a double keeps. 007, 4.10 and 1e5 are labels.
func IsPlainNumber(cell []byte) bool {
	const exactDigits = 15
	digits := bytes.TrimPrefix(cell, []byte("-"))
	point := -1
	for i, c := range digits {
		if c == '.' && point < 0 {
			point = i
		} else if c-'0' > 9 {
			return false
		}
	}
	if point < 0 {
		return len(digits) > 0 && len(digits) <= exactDigits && (digits[0] != '0' || len(cell) == 1)
	}
	return point > 0 && len(digits) <= exactDigits+1 && digits[len(digits)-1] > '0' && (digits[0] != '0' || point == 1)
}

// NumberType returns Integer or Number for a number, and Text for anything else,
// which includes a whole number too long for either.
func NumberType(cell []byte) formats.FieldType {
	if _, ok := decimal.Parse(cell); !ok {
		return formats.Text
	}
	if bytes.ContainsAny(cell, ".eE") {
		return formats.Number
	}
	if _, err := strconv.ParseInt(string(cell), 10, 64); err != nil {
		return formats.Text
	}
	return formats.Integer
}

// AppendNumber appends a number as typed, but without an exponent or a plus sign.
func AppendNumber(dst, cell []byte) []byte {
	if bytes.ContainsAny(cell, "eE+") {
		if v, ok := decimal.Parse(cell); ok {
			return decimal.Append(dst, v, -1)
		}
	}
	return append(dst, cell...)
}

// TextType returns Date or DateTime for text that is spelled as one, and else Text.
func TextType(cell []byte) formats.FieldType {
	if len(cell) < len(time.DateOnly) || cell[4] != '-' || cell[7] != '-' {
		return formats.Text
	}
	if _, err := time.Parse(time.DateOnly, string(cell)); err == nil {
		return formats.Date
	}
	for _, layout := range [...]string{time.RFC3339, "2006-01-02T15:04:05"} {
		// The parser also takes an hour of one digit, and a decimal comma.
		if _, err := time.Parse(layout, string(cell)); err == nil && cell[13] == ':' && bytes.IndexByte(cell, ',') < 0 {
			return formats.DateTime
		}
	}
	return formats.Text
}

// Widen returns the type that holds the values of both. Untyped stands for none.
func Widen(a, b formats.FieldType) formats.FieldType {
	switch {
	case a == b, b == formats.Untyped:
		return a
	case a == formats.Untyped:
		return b
	case min(a, b) == formats.Number && max(a, b) == formats.Integer:
		return formats.Number
	}
	return formats.Text
}
