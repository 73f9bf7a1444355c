package gdb

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"time"

	"geowatchd/formats"
	"geowatchd/formats/gdb/internal/gdbtable"
	"geowatchd/formats/gdb/internal/wire"
	"geowatchd/internal/decimal"
)

var le = binary.LittleEndian

var fields = [...]formats.Field{
	gdbtable.Int16:          {Type: formats.Integer, Bits: 16},
	gdbtable.Int32:          {Type: formats.Integer, Bits: 32},
	gdbtable.Int64:          {Type: formats.Integer, Bits: 64},
	gdbtable.ObjectID:       {Type: formats.Integer, Key: true},
	gdbtable.Float32:        {Type: formats.Number, Bits: 32},
	gdbtable.Float64:        {Type: formats.Number, Bits: 64},
	gdbtable.Text:           {Type: formats.Text},
	gdbtable.XML:            {Type: formats.Text},
	gdbtable.GUID:           {Type: formats.Text, WidthRunes: 38},
	gdbtable.GlobalID:       {Type: formats.Text, WidthRunes: 38},
	gdbtable.Blob:           {Type: formats.Binary},
	gdbtable.DateTime:       {Type: formats.DateTime},
	gdbtable.DateTimeOffset: {Type: formats.DateTime},
	gdbtable.Date:           {Type: formats.Date},
	gdbtable.Time:           {Type: formats.Time},
}

func describe(f gdbtable.Field) formats.Field {
	// Programs give a text without a limit a width of this much or more.
	const unlimitedRunes = 1 << 16
	field := fields[f.Type]
	if field.Name = f.Name; f.Type == gdbtable.ObjectID {
		field.Bits = 8 * f.Width
	} else if f.Type == gdbtable.Text && f.Width < unlimitedRunes {
		field.WidthRunes = max(f.Width, 0)
	}
	return field
}

// appendCell appends a stored value as formats.FieldType words it.
func appendCell(dst []byte, f *gdbtable.Field, value []byte, utf16 bool) ([]byte, error) {
	switch f.Type {
	case gdbtable.Int16:
		return strconv.AppendInt(dst, int64(int16(le.Uint16(value))), 10), nil
	case gdbtable.Int32:
		return strconv.AppendInt(dst, int64(int32(le.Uint32(value))), 10), nil
	case gdbtable.Int64:
		return strconv.AppendInt(dst, int64(le.Uint64(value)), 10), nil
	case gdbtable.Float32:
		return appendNumber(dst, f, float64(math.Float32frombits(le.Uint32(value))))
	case gdbtable.Float64:
		return appendNumber(dst, f, math.Float64frombits(le.Uint64(value)))
	case gdbtable.Text, gdbtable.XML:
		return appendText(dst, value, utf16 && f.Type == gdbtable.Text), nil
	case gdbtable.Blob:
		return hex.AppendEncode(dst, value), nil
	case gdbtable.GUID, gdbtable.GlobalID:
		return fmt.Appendf(dst, "{%08X-%04X-%04X-%X-%X}", le.Uint32(value), le.Uint16(value[4:]), le.Uint16(value[6:]), value[8:10], value[10:]), nil
	}
	return appendTime(dst, f, value)
}

// appendNumber takes NaN for a null.
func appendNumber(dst []byte, f *gdbtable.Field, v float64) ([]byte, error) {
	switch {
	case math.IsNaN(v):
		return dst, nil
	case math.IsInf(v, 0):
		return dst, fmt.Errorf("column %q holds an infinite number; correct it", f.Name)
	case f.Type == gdbtable.Float32:
		return strconv.AppendFloat(dst, v, 'f', -1, 32), nil
	}
	return decimal.Append(dst, v, -1), nil
}

func appendText(dst, value []byte, utf16 bool) []byte {
	if utf16 {
		return wire.AppendUTF16(dst, value)
	}
	return append(dst, value...)
}

// appendTime rounds to the millisecond, which is ArcGIS's finest.
func appendTime(dst []byte, f *gdbtable.Field, value []byte) ([]byte, error) {
	// The days of 1 January of the years 1, 1970 and 10000.
	const firstDay, unixDay, endDay = -693_593, 25_569, 2_958_466
	days := math.Float64frombits(le.Uint64(value))
	if math.IsNaN(days) {
		return dst, nil
	}
	ms := math.Round(days * 86_400_000)
	if ms < firstDay*86_400_000 || ms >= endDay*86_400_000 {
		return dst, fmt.Errorf("column %q holds a date outside the years 1 to 9999; correct it", f.Name)
	}
	t := time.UnixMilli(int64(ms) - unixDay*86_400_000).UTC()
	switch f.Type {
	case gdbtable.Date:
		return t.AppendFormat(dst, time.DateOnly), nil
	case gdbtable.Time:
		dst = t.AppendFormat(dst, time.TimeOnly)
	default:
		dst = t.AppendFormat(dst, "2006-01-02T15:04:05")
	}
	if t.Nanosecond() > 0 {
		dst = t.AppendFormat(dst, ".000")
	}
	if f.Type == gdbtable.DateTimeOffset {
		dst = t.In(time.FixedZone("", 60*int(int16(le.Uint16(value[8:]))%(24*60)))).AppendFormat(dst, "-07:00")
	}
	return dst, nil
}
