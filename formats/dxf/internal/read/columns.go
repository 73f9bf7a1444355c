package read

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/mark"
	"geowatchd/internal/decimal"
)

// maxColumns bounds the fields, of which each attribute's tag makes one.
const maxColumns = 1000

// source is where a field comes from. They stand in this order.
type source uint8

const (
	fromMark source = iota
	fromEntity
	fromAttribute
)

type columnKey struct {
	source
	name string
	// repeat tells apart the fields of one feature that have the same name.
	repeat int
}

type column struct {
	columnKey
	field formats.Field
}

// columns grows during the first pass, and is then settled.
type columns struct {
	list    []column
	index   map[columnKey]int
	settled bool
	// row holds the values of the feature at hand, and used tells which are set.
	row  []mark.Value
	used []bool
}

// entityFields are those of every entity that geowatchd did not write.
var entityFields = [...]formats.Field{
	{Name: "layer", Type: formats.Text}, {Name: "entity", Type: formats.Text}, {Name: "handle", Type: formats.Text},
	{Name: "text", Type: formats.Text}, {Name: "block", Type: formats.Text},
	{Name: "rotation", Type: formats.Number}, {Name: "size", Type: formats.Number},
	{Name: "colour", Type: formats.Integer}, {Name: "linetype", Type: formats.Text},
}

// set gives a value to the feature at hand. It is false if there is no room for its field.
func (c *columns) set(from source, v mark.Value) bool {
	key := columnKey{source: from, name: v.Name}
	i, known := c.index[key]
	for ; known && c.used[i]; i, known = c.index[key] {
		key.repeat++
	}
	if !known {
		if c.settled || len(c.list) >= maxColumns && from != fromEntity {
			return v.Null
		}
		i, c.index[key] = len(c.list), len(c.list)
		c.list, c.row, c.used = append(c.list, column{key, v.Field}), append(c.row, v), append(c.used, false)
	}
	if field := &c.list[i].field; !c.settled && (field.Type != v.Type || !fits(v)) {
		field.Type = formats.Text
	}
	c.row[i], c.used[i] = v, true
	return true
}

// fits reports whether a value is spelled as its type demands. Anyone can edit a drawing.
func fits(v mark.Value) bool {
	var err error
	switch {
	case v.Type <= formats.Text, v.Null && v.Type <= formats.DateTime:
	case v.Type == formats.Number:
		_, ok := decimal.Parse([]byte(v.Text))
		return ok
	case v.Type == formats.Logical:
		return v.Text == "true" || v.Text == "false"
	case v.Type == formats.Integer:
		_, err = strconv.ParseInt(v.Text, 10, 64)
	case v.Type == formats.Date:
		_, err = time.Parse(time.DateOnly, v.Text)
	case v.Type == formats.DateTime:
		if _, err = time.Parse(time.RFC3339, v.Text); err != nil {
			_, err = time.Parse(time.RFC3339, v.Text+"Z")
		}
	default:
		return false
	}
	return err == nil
}

// flush adds the row to a batch, and starts an empty one.
func (c *columns) flush(b *formats.Batch) {
	for i := 0; c.settled && i < len(c.row); i++ {
		switch v := &c.row[i]; {
		case !c.used[i] || v.Null:
			b.AddCell("")
		case v.Text == "":
			b.AddEmptyText()
		default:
			b.AddCell(v.Text)
		}
	}
	clear(c.used)
}

// settle orders the fields, and gives them names that differ.
func (c *columns) settle() []formats.Field {
	slices.SortStableFunc(c.list, func(a, b column) int { return cmp.Compare(a.source, b.source) })
	c.settled = true
	fields, taken, named := make([]formats.Field, len(c.list)), map[string]bool{}, false
	for i, col := range c.list {
		f, stem := col.field, cmp.Or(col.field.Name, "field")
		f.Name = stem
		for n := 2; taken[strings.ToLower(f.Name)]; n++ {
			f.Name = fmt.Sprintf("%s_%d", stem, n)
		}
		if named {
			f.Role = formats.RoleOther
		}
		named = named || f.Role == formats.RoleName
		fields[i], taken[strings.ToLower(f.Name)], c.index[col.columnKey] = f, true, i
	}
	return fields
}
