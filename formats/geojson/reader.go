package geojson

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/shape"
	"geowatchd/formats/internal/table"
)

// idKey stands for a feature's id. No property has this name, as it is not UTF-8.
const idKey = "\xffid"

// properties makes cells of the features' properties.
type properties struct {
	attribute.Collector
	// surveying is true in the first reading, which finds the fields and makes no cells.
	surveying bool
	first     int
	// empty lists the current feature's cells that hold the empty text.
	empty []int32
}

func (p *properties) begin(b *formats.Batch) {
	if p.first, p.empty = len(b.Cells), p.empty[:0]; !p.surveying {
		b.Cells = append(b.Cells, make([]formats.Span, len(p.Fields))...)
	}
}

func (p *properties) end(b *formats.Batch) {
	slices.Sort(p.empty)
	b.EmptyTexts = append(b.EmptyTexts, p.empty...)
}

func (c *cursor) readProperties() {
	if c.properties != nil && c.peek() == '{' {
		for more := c.open('{', '}'); more; more = c.more('}') {
			c.readValue(c.key())
		}
		// PHP writes no properties as an empty list.
	} else if value := string(c.skip()); c.properties != nil && value != "null" && value != "[]" {
		c.lost.foreignMembers++
	}
}

func (c *cursor) readValue(key []byte) {
	value, p := c.skip(), c.properties
	end := c.at
	// Unless its member ends here, the value may be a number that the window cuts.
	if next := c.peek(); p == nil || next != ',' && next != '}' {
		return
	}
	c.at = end
	field := p.Find(key)
	switch {
	case field < 0 && p.surveying:
		if field, c.failure = p.Add(key, formats.Field{Name: string(key)}); c.failure != nil {
			c.failure = fmt.Errorf("%s: %w", c.doc.file.Name, c.failure)
			c.fail("fewer properties")
			return
		}
	case field < 0:
		c.failure = fmt.Errorf("%s: %w", c.doc.file.Name, shape.ErrChanged)
		return
	}
	if f := &p.Fields[field]; !p.surveying {
		c.setCell(int32(p.first+field), f.Type, value)
	} else if f.Type != formats.Text {
		f.Type = attribute.Widen(f.Type, typeOf(value))
	}
}

func isNonNumber(value []byte) bool { return value[0] == 'N' || value[len(value)-1] == 'y' }

func typeOf(value []byte) formats.FieldType {
	switch c := value[0]; {
	case c == '"':
		return attribute.TextType(value[1 : len(value)-1])
	case c == '{', c == '[':
		return formats.JSON
	case c == 't', c == 'f':
		return formats.Logical
	case c == 'n', isNonNumber(value):
		return formats.Untyped
	}
	return attribute.NumberType(value)
}

// setCell takes the value that ends where the cursor stands.
func (c *cursor) setCell(index int32, t formats.FieldType, value []byte) {
	b := c.b
	cell, start := formats.Span{Start: int32(c.at - len(value)), End: int32(c.at)}, len(b.Raw)
	switch {
	case value[0] == 'n':
		cell = formats.Span{}
	case isNonNumber(value):
		cell = formats.Span{}
		c.lost.nonNumbers++
	case string(value) == `""`:
		cell, c.properties.empty = formats.Span{}, append(c.properties.empty, index)
	case value[0] == '"' && bytes.IndexByte(value, '\\') < 0:
		cell.Start, cell.End = cell.Start+1, cell.End-1
	case value[0] == '"':
		b.Raw = appendUnescaped(b.Raw, value[1:len(value)-1])
	case t == formats.Number:
		b.Raw = attribute.AppendNumber(b.Raw, value)
	}
	if len(b.Raw) > start {
		cell = formats.Span{Start: int32(start), End: int32(len(b.Raw))}
	}
	if b.Cells[index].Len() > 0 {
		c.lost.repeatedProperties++
	}
	b.Cells[index] = cell
}

type reader struct {
	*cursor
	schema formats.Schema
}

// open reads the file once through, as any feature may have a property or a kind
// of shape that those before it lack.
func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	if o.Prefix != "" {
		return nil, attribute.ErrOneSide
	}
	doc, err := openDocument(d[0], o)
	if err != nil {
		return nil, err
	}
	r := &reader{cursor: doc.cursor(), schema: formats.Schema{Place: "feature"}}
	if err := r.survey(o); err != nil {
		return nil, errors.Join(err, doc.decoded.Close())
	}
	return r, nil
}

func (r *reader) survey(o formats.ReadOptions) error {
	p, first := &properties{surveying: true}, r.doc.cursor()
	first.properties, r.properties = p, p
	var b formats.Batch
	for {
		b.Reset()
		if err := first.next(&b); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		shape.Survey(&r.schema, &b)
	}
	for _, m := range slices.Concat(r.doc.head, first.tail) {
		if !slices.Contains([]string{"type", "features", "crs", "bbox", "name"}, m.name) {
			r.lost.foreignMembers++
		}
	}
	for i := range p.Fields {
		p.Fields[i].Type = max(p.Fields[i].Type, formats.Text)
	}
	if i := p.Find([]byte(idKey)); i >= 0 {
		if p.Fields[i].Name = "id"; slices.ContainsFunc(slices.Delete(slices.Clone(p.Fields), i, i+1), func(f formats.Field) bool { return strings.EqualFold(f.Name, "id") }) {
			p.Fields[i].Name = "feature_id"
		}
	}
	p.surveying, r.schema.Fields, r.schema.Declared = false, p.Fields, r.doc.declared
	o.Notes.Copied(table.Unconverted(p.Fields))
	return attribute.AssignRoles(p.Fields, o, r.doc.file.Name)
}

func (r *reader) Schema() formats.Schema { return r.schema }

func (r *reader) Read(b *formats.Batch) error {
	if err := r.next(b); err != nil {
		return err
	}
	if err := shape.Conform(r.schema, b); err != nil {
		return fmt.Errorf("%s: %w", r.doc.file.Name, err)
	}
	return nil
}

func (r *reader) Close() error {
	notes := r.doc.env.Notes
	notes.Lose("foreign members of GeoJSON objects", r.lost.foreignMembers)
	attribute.Lose(notes, map[string]int64{
		"numbers after the fourth of a position": r.lost.ordinates,
		"properties that a feature has twice":    r.lost.repeatedProperties,
		"NaN and infinite values":                r.lost.nonNumbers,
	})
	return r.doc.decoded.Close()
}
