package shp

import (
	"bytes"
	"math/bits"
	"strconv"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// cut appends the cells of the row that starts at this index of b.Raw. A cell
// that needs respelling is appended to Raw, so the row can still be copied.
func (t *table) cut(b *formats.Batch, row int32) error {
	var cells []formats.Span
	b.Cells, cells = extend(b.Cells, len(t.fields))
	before := len(b.Raw)
	for i := range t.fields {
		f := &t.fields[i]
		start, end := row+f.offset, row+f.offset+f.width
		stored := b.Raw[start:end]
		start, end = trim(b.Raw, start, end)
		text, fresh, respelled := b.Raw[start:end], int32(len(b.Raw)), true
		switch f.kind {
		case 'C':
			respelled = false
		case 'N', 'F':
			b.Raw, respelled = respellNumber(b.Raw, text)
		case 'D':
			b.Raw, respelled = respellDate(b.Raw, text)
		case 'L':
			b.Raw, respelled = respellLogical(b.Raw, text)
		case 'I':
			b.Raw = strconv.AppendInt(b.Raw, int64(int32(le.Uint32(stored))), 10)
		case 'B':
			b.Raw = decimal.Append(b.Raw, float(stored), -1)
		case 'M':
			var err error
			if b.Raw, err = t.memo.appendText(b.Raw, stored, maxMemoBytes-(len(b.Raw)-before)); err != nil {
				return err
			}
		}
		if respelled {
			start, end = fresh, int32(len(b.Raw))
		}
		cells[i] = formats.Span{Start: start, End: end}
	}
	return nil
}

// trim narrows a cell to its text, which ends at a NUL and has no spaces around it.
func trim(raw []byte, start, end int32) (int32, int32) {
	const spaces = 0x2020202020202020
	if i := bytes.IndexByte(raw[start:end], 0); i >= 0 {
		end = start + int32(i)
	}
	for end-start >= 8 {
		if other := le.Uint64(raw[end-8:]) ^ spaces; other != 0 {
			end -= int32(bits.LeadingZeros64(other) / 8)
			break
		}
		end -= 8
	}
	for end > start && raw[end-1] == ' ' {
		end--
	}
	for start < end && raw[start] == ' ' {
		start++
	}
	return start, end
}

// The respellers append a cell as formats.FieldType words it, and nothing for a
// null. They return false for a cell that is right already or is beyond them.

func respellNumber(dst, text []byte) ([]byte, bool) {
	for i, c := range text {
		switch {
		case c-'-' <= '9'-'-':
		case c == '*':
			return dst, i == 0
		case c == 'e' || c == 'E':
			if v, ok := decimal.Parse(text); ok {
				return decimal.Append(dst, v, -1), true
			}
		case c == ',':
			start := len(dst)
			dst = append(dst, text...)
			dst[start+i] = '.'
			v, ok := decimal.Parse(dst[start:])
			if ok && bytes.ContainsAny(text, "eE") {
				dst = decimal.Append(dst[:start], v, -1)
			}
			return dst, ok
		}
	}
	return dst, false
}

func respellDate(dst, text []byte) ([]byte, bool) {
	if len(bytes.TrimLeft(text, "0")) == 0 {
		return dst, true
	}
	if len(text) != 8 || leadingDigits(text) != 8 {
		return dst, false
	}
	return append(dst, text[0], text[1], text[2], text[3], '-', text[4], text[5], '-', text[6], text[7]), true
}

func respellLogical(dst, text []byte) ([]byte, bool) {
	if len(text) != 1 {
		return dst, false
	}
	switch text[0] {
	case 'T', 't', 'Y', 'y':
		return append(dst, "true"...), true
	case 'F', 'f', 'N', 'n':
		return append(dst, "false"...), true
	}
	return dst, text[0] == '?'
}

func leadingDigits(text []byte) int {
	for i, c := range text {
		if c-'0' > 9 {
			return i
		}
	}
	return len(text)
}
