package gpkg

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/bits"
	"strconv"
	"unicode/utf8"

	"geowatchd/formats"
	"geowatchd/formats/gpkg/internal/sqlite"
	"geowatchd/internal/decimal"
)

// outputColumn is one column that is written.
type outputColumn struct {
	formats.Field
	// from is the index of a field of the schema, or of an axis of the sigmas.
	from    int
	isSigma bool
}

// cellFindings is what the cells of one column have shown.
type cellFindings struct {
	// misfit is true once a cell is not of the column's type, and fraction once a number is not spelled as an integer.
	filled, misfit, fraction bool
	integerBits, widestRunes int
}

func (c *cellFindings) merge(o cellFindings) {
	c.filled, c.misfit, c.fraction = c.filled || o.filled, c.misfit || o.misfit, c.fraction || o.fraction
	c.integerBits, c.widestRunes = max(c.integerBits, o.integerBits), max(c.widestRunes, o.widestRunes)
}

// see takes in a cell that is not null.
func (c *cellFindings) see(cell []byte, t formats.FieldType) {
	if c.filled = true; len(cell) > c.widestRunes {
		c.widestRunes = max(c.widestRunes, utf8.RuneCount(cell))
	}
	if c.misfit {
		return
	}
	switch t {
	case formats.Untyped, formats.Number, formats.Integer:
		c.misfit = !c.seeNumber(cell, t)
	case formats.Date:
		c.misfit = !isDate(cell)
	case formats.DateTime:
		c.misfit = !isDateTime(cell)
	case formats.Logical:
		c.misfit = string(cell) != "true" && string(cell) != "false"
	case formats.Binary:
		c.misfit = len(cell)%2 != 0 || len(bytes.TrimLeft(cell, "0123456789abcdefABCDEF")) > 0
	case formats.JSON:
		c.misfit = !json.Valid(cell)
	}
}

// seeNumber takes an untyped cell for a number only if it is spelled as a program
// would print its value: 007, 4.10 and 1e5 are labels.
func (c *cellFindings) seeNumber(cell []byte, t formats.FieldType) bool {
	var room [32]byte
	if n, whole := parseInteger(cell); whole {
		c.integerBits = max(c.integerBits, 1+bits.Len64(uint64(n^n>>63)))
		return t != formats.Untyped || bytes.Equal(strconv.AppendInt(room[:0], n, 10), cell)
	}
	v, ok := decimal.Parse(cell)
	c.fraction = true
	if ok && t == formats.Number && bytes.ContainsAny(cell, ".eE") {
		return true
	}
	// A long whole number is an id, unless a double keeps all its digits.
	return ok && t != formats.Integer && bytes.Equal(decimal.Append(room[:0], v, -1), cell)
}

func parseInteger(cell []byte) (int64, bool) {
	if bytes.IndexByte(cell, '.') >= 0 {
		return 0, false // This spares strconv the making of an error.
	}
	n, err := strconv.ParseInt(string(cell), 10, 64)
	return n, err == nil
}

// exactBits is the size of the integers that a double holds, with their sign.
const exactBits = 54

// settle gives the column the type that holds all its cells, and returns the standard's name for it.
func (c *outputColumn) settle(seen cellFindings) string {
	switch inferred := c.Type == formats.Untyped || c.Type == formats.Number && c.Bits == 0; {
	case seen.misfit, c.Type == formats.Untyped && (!seen.filled || seen.fraction && seen.integerBits > exactBits):
		c.Type = formats.Text
	case inferred && seen.filled && !seen.fraction:
		c.Type = formats.Integer
	case inferred:
		c.Type = formats.Number
	}
	switch size := max(cmp.Or(c.Bits, 32), seen.integerBits); {
	case c.Type == formats.Integer && size <= 16:
		return "SMALLINT"
	case c.Type == formats.Integer && size <= 32:
		return "MEDIUMINT"
	case c.Type == formats.Integer:
		return "INTEGER"
	case c.Type == formats.Number && c.Bits == 32:
		return "FLOAT"
	case c.Type == formats.Text && c.WidthRunes > 0:
		return fmt.Sprintf("TEXT(%d)", max(c.WidthRunes, seen.widestRunes))
	}
	named := map[formats.FieldType]string{formats.Number: "REAL", formats.Date: "DATE", formats.DateTime: "DATETIME", formats.Logical: "BOOLEAN", formats.Binary: "BLOB"}
	return cmp.Or(named[c.Type], "TEXT")
}

// bind sets a parameter to a cell that has been seen to fit the column. It may overwrite the cell.
func (c *outputColumn) bind(s *sqlite.Stmt, parameter int, cell []byte) error {
	switch {
	case cell == nil:
		return s.BindNull(parameter)
	case c.Type == formats.Integer:
		n, _ := parseInteger(cell)
		return s.BindInt64(parameter, n)
	case c.Type == formats.Number:
		v, _ := decimal.Parse(cell)
		return s.BindFloat(parameter, v)
	case c.Type == formats.Logical:
		return s.BindBool(parameter, cell[0] == 't')
	case c.Type == formats.Binary:
		n, _ := hex.Decode(cell, cell)
		return s.BindBlob(parameter, cell[:n])
	case c.Type == formats.DateTime && !bytes.HasPrefix(cell[secondsEnd:], []byte(".")):
		// The standard wants milliseconds.
		return s.BindText(parameter, string(cell[:secondsEnd])+".000"+string(cell[secondsEnd:]))
	}
	return s.BindRawText(parameter, cell)
}
