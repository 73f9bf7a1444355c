package gpkg

import (
	"encoding/hex"
	"encoding/json"
	"math"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/internal/decimal"
)

// column is one column that is read. Its field's type gives way to what it holds.
type column struct {
	name  string
	field formats.Field
	// misfit is true once a value has made a column text that was not declared so.
	misfit bool
}

// newColumn goes by the standard's types (table 1), and else by SQLite's rules of affinity.
func newColumn(name, declared string) column {
	f := formats.Field{Name: strings.ToValidUTF8(name, "\uFFFD"), Type: formats.Number}
	kind, width, _ := strings.Cut(strings.ReplaceAll(fold(declared), " ", ""), "(")
	switch {
	case kind == "boolean":
		f.Type = formats.Logical
	case kind == "date":
		f.Type = formats.Date
	case kind == "datetime":
		f.Type = formats.DateTime
	case kind == "tinyint", kind == "smallint":
		f.Type, f.Bits = formats.Integer, 16
	case kind == "mediumint":
		f.Type, f.Bits = formats.Integer, 32
	case kind == "int", kind == "integer", kind == "bigint":
		f.Type, f.Bits = formats.Integer, 64
	case kind == "float":
		f.Bits = 32
	case kind == "double", kind == "real":
		f.Bits = 64
	case strings.Contains(kind, "char"), strings.Contains(kind, "text"), kind == "clob":
		runes, _ := strconv.Atoi(strings.TrimSuffix(width, ")")) // Without a number there is no limit.
		f.Type, f.WidthRunes = formats.Text, max(runes, 0)
	case kind == "blob":
		f.Type = formats.Binary
	}
	return column{name: name, field: f}
}

// see widens the field's type to hold a row's value, and returns the value's size in bytes.
func (c *column) see(row *sqlite.Stmt, at int) (sizeBytes int64) {
	t, fits := c.field.Type, false
	switch row.ColumnType(at) {
	case sqlite.Null:
		return 0
	case sqlite.Integer:
		fits = t == formats.Integer || t == formats.Number || t == formats.Logical && row.ColumnInt64(at)>>1 == 0
	case sqlite.Float:
		if fits = (t == formats.Integer || t == formats.Number) && !math.IsInf(row.ColumnFloat(at), 0); fits && t == formats.Integer {
			c.field.Type, c.field.Bits = formats.Number, 64
		}
	case sqlite.Text:
		text := row.ColumnRawText(at)
		sizeBytes = int64(len(text))
		fits = t == formats.Date && isDate(text) || t == formats.DateTime && isDateTime(text) || t == formats.JSON && json.Valid(text)
	case sqlite.Blob:
		sizeBytes, fits = int64(len(row.ColumnRawBlob(at))), t == formats.Binary
	}
	if !fits && t != formats.Text {
		// A column of a view or of no known type has declared nothing that a value could go against.
		c.misfit = t != formats.Number || c.field.Bits != 0
		c.field.Type, c.field.Bits = formats.Text, 0
	}
	return sizeBytes
}

// appendCell appends a row's value as formats.FieldType words it. isNull tells a null from an empty text.
func (c *column) appendCell(dst []byte, row *sqlite.Stmt, at int) (cell []byte, isNull bool) {
	switch row.ColumnType(at) {
	case sqlite.Integer:
		if c.field.Type == formats.Logical {
			return strconv.AppendBool(dst, row.ColumnBool(at)), false
		}
		return strconv.AppendInt(dst, row.ColumnInt64(at), 10), false
	case sqlite.Float:
		v := row.ColumnFloat(at)
		if math.IsInf(v, 0) || c.field.Bits == 32 && float64(float32(v)) == v {
			return strconv.AppendFloat(dst, v, 'f', -1, 32), false
		}
		return decimal.Append(dst, v, -1), false
	case sqlite.Text:
		cell = append(dst, row.ColumnRawText(at)...)
		if c.field.Type == formats.DateTime && len(cell) > len(dst)+len(datePattern) {
			cell[len(dst)+len(datePattern)] = 'T'
		}
		return cell, false
	case sqlite.Blob:
		return hex.AppendEncode(dst, row.ColumnRawBlob(at)), false
	}
	return dst, true
}

const datePattern, clockPattern = "0000-00-00", "00:00:00"

// matches reports whether text is like the pattern, where 0 stands for any digit.
func matches(text []byte, pattern string) bool {
	if len(text) != len(pattern) {
		return false
	}
	for i, c := range text {
		if c != pattern[i] && (pattern[i] != '0' || c-'0' > 9) {
			return false
		}
	}
	return true
}

func isDate(text []byte) bool { return matches(text, datePattern) }

// secondsEnd is where the whole seconds of a date with a time end.
const secondsEnd = len(datePattern) + 1 + len(clockPattern)

// isDateTime also takes SQLite's own spelling, with a space for the T.
func isDateTime(text []byte) bool {
	const dateEnd = len(datePattern)
	if len(text) < secondsEnd || !isDate(text[:dateEnd]) || text[dateEnd] != 'T' && text[dateEnd] != ' ' || !matches(text[dateEnd+1:secondsEnd], clockPattern) {
		return false
	}
	zone := text[secondsEnd:]
	if len(zone) > 1 && matches(zone[:2], ".0") {
		for zone = zone[1:]; len(zone) > 0 && zone[0]-'0' <= 9; {
			zone = zone[1:]
		}
	}
	return len(zone) == 0 || matches(zone, "Z") || matches(zone, "+00:00") || matches(zone, "-00:00")
}
