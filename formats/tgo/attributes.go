package tgo

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"geowatchd/formats"
)

// maxAttributes leaves room for the other columns in a shapefile's 255.
const maxAttributes = 200

// attribute is one of a JobXML point's features.
type attribute struct {
	column, value string
	numeric       bool
}

// takenColumns are a point's own, and those that a reader of the output would take for them.
var takenColumns = []string{
	"name", "code", "description", "description2", "easting", "northing", "westing", "southing", "longitude", "latitude", "height", "elevation", "x", "y", "z",
}

// addAttribute heads an attribute by its name, or where that is taken, as a
// tree's Height is, by its feature's name too.
func (p *point) addAttribute(feature, name, value, kind string) {
	const maxColumnRunes = 100
	taken := func(column string) bool {
		return column == "" || slices.Contains(takenColumns, strings.ToLower(column)) ||
			slices.ContainsFunc(p.attributes, func(a attribute) bool { return strings.EqualFold(a.column, column) })
	}
	column := fmt.Sprintf("%.*s", maxColumnRunes, printable(name))
	long := fmt.Sprintf("%.*s_%s", maxColumnRunes, cmp.Or(printable(feature), "feature"), column)
	for repeat := 1; taken(column); repeat++ {
		if column = long; repeat > 1 {
			column = fmt.Sprintf("%s_%d", long, repeat)
		}
	}
	p.attributes = append(p.attributes, attribute{column, strings.TrimSpace(value), kind == "Numeric" || kind == "Integer"})
}

// attributeColumns are those of all points, in the order of their first use.
type attributeColumns struct {
	fields []formats.Field
	// byName has their places, by name in lower case.
	byName map[string]int
	// beyond counts the values that have no column.
	beyond int64
}

func (c *attributeColumns) add(attributes []attribute) {
	for _, a := range attributes {
		i, known := c.byName[strings.ToLower(a.column)]
		if !known && len(c.fields) == maxAttributes {
			c.beyond++
			continue
		}
		if !known {
			i = len(c.fields)
			c.byName[strings.ToLower(a.column)], c.fields = i, append(c.fields, formats.Field{Name: a.column, Type: formats.Number})
		}
		if _, isNumber := number([]byte(a.value)); !a.numeric || !isNumber {
			c.fields[i].Type = formats.Text
		}
	}
}

func (c *attributeColumns) addCells(b *formats.Batch, attributes []attribute) {
	first := len(b.Cells)
	for range c.fields {
		b.AddCell("")
	}
	for _, a := range attributes {
		if i, known := c.byName[strings.ToLower(a.column)]; known {
			b.Cells[first+i] = formats.Span{Start: int32(len(b.Raw)), End: int32(len(b.Raw) + len(a.value))}
			b.Raw = append(b.Raw, a.value...)
		}
	}
}
