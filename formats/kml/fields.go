package kml

import (
	"bytes"
	"fmt"
	"html"
	"slices"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/shape"
	"geowatchd/formats/internal/xmlscan"
)

// ownPrefix starts the key of what KML itself says of a placemark. No name of
// extended data starts so, as it is not UTF-8.
const ownPrefix = "\xff"

// nameField is the index of the placemarks' names.
const nameField = 0

// fields makes cells of the placemarks' attributes.
type fields struct {
	attribute.Collector
	// surveying is true in the first reading, which finds the fields and their types.
	surveying bool
	// firstFolder is where the first placemark lies. Folders become a field if another lies elsewhere.
	firstFolder *string
	first       int
	// empty lists the current placemark's cells that hold the empty text.
	empty []int32
	key   []byte
}

func newFields() *fields {
	f := &fields{surveying: true}
	_, _ = f.Add([]byte(ownPrefix+"name"), formats.Field{Name: "name", Type: formats.Text}) // The first is within every limit.
	return f
}

func (f *fields) begin(b *formats.Batch) {
	f.first, f.empty = len(b.Cells), f.empty[:0]
	b.Cells = append(b.Cells, make([]formats.Span, len(f.Fields))...)
}

func (f *fields) end(b *formats.Batch) {
	slices.Sort(f.empty)
	b.EmptyTexts = append(b.EmptyTexts, f.empty...)
}

// set gives the current placemark a value. A new field gets the type given.
func (c *cursor) set(key, value []byte, t formats.FieldType) (err error) {
	f, b := c.fields, c.b
	i := f.Find(key)
	if i < 0 && !f.surveying {
		return shape.ErrChanged
	} else if i < 0 {
		if i, err = f.Add(key, formats.Field{Name: string(bytes.TrimPrefix(key, []byte(ownPrefix))), Type: t}); err != nil {
			return err
		}
	}
	if f.surveying {
		f.Fields[i].Type = typeWith(f.Fields[i].Type, bytes.TrimSpace(value))
		return nil
	}
	cell, start := &b.Cells[f.first+i], len(b.Raw)
	switch t, trimmed := f.Fields[i].Type, bytes.TrimSpace(value); {
	case cell.Len() > 0:
		c.counts.repeatedData++
		return nil
	case t == formats.Text && len(value) == 0:
		f.empty = append(f.empty, int32(f.first+i))
	case t == formats.Text, t == formats.Untyped:
		b.Raw = append(b.Raw, value...)
	case len(trimmed) == 0:
	case t == formats.Logical:
		b.Raw = fmt.Append(b.Raw, trimmed[0] == '1' || trimmed[0] == 't')
	default:
		b.Raw = attribute.AppendNumber(b.Raw, trimmed)
	}
	if *cell = (formats.Span{Start: int32(start), End: int32(len(b.Raw))}); len(b.Raw) > 2*maxTextBytes {
		return xmlscan.SyntaxError(fmt.Sprintf("a placemark's texts are beyond the limit of %d MiB", maxTextBytes>>20))
	}
	return nil
}

// typeWith returns the type that holds both what a field was declared as, and a value.
func typeWith(t formats.FieldType, value []byte) formats.FieldType {
	switch {
	case len(value) == 0:
	case t == formats.Integer, t == formats.Number:
		return attribute.Widen(t, attribute.NumberType(value))
	case t == formats.Logical && !slices.Contains([]string{"0", "1", "true", "false"}, string(value)):
		return formats.Text
	}
	return t
}

// setOwn leaves out what is blank.
func (c *cursor) setOwn(name string, value []byte) error {
	if value = bytes.TrimSpace(value); len(value) == 0 {
		return nil
	}
	c.fields.key = append(append(c.fields.key[:0], ownPrefix...), name...)
	return c.set(c.fields.key, value, formats.Text)
}

// ownValue reads an element such as name, which has just started.
func (c *cursor) ownValue() (err error) {
	name := "name"
	switch string(c.xml.Name) {
	case "name":
	case "Snippet":
		name = "snippet"
	case "when":
		name = "timestamp"
	default:
		name = string(c.xml.Name)
	}
	if c.text, err = c.xml.AppendText(c.text[:0]); err != nil {
		return err
	}
	return c.setOwn(name, c.text)
}

func (c *cursor) setFolder() error {
	f := c.fields
	if f.firstFolder == nil {
		f.firstFolder = new(string(c.folder))
	}
	if f.surveying && *f.firstFolder != string(c.folder) {
		return c.set([]byte(ownPrefix+"folder"), nil, formats.Text)
	}
	if !f.surveying && f.Find([]byte(ownPrefix+"folder")) >= 0 {
		return c.setOwn("folder", c.folder)
	}
	return nil
}

var declaredTypes = [...]struct {
	name string
	formats.FieldType
}{
	{"int", formats.Integer}, {"uint", formats.Integer}, {"short", formats.Integer}, {"ushort", formats.Integer},
	{"double", formats.Number}, {"float", formats.Number}, {"bool", formats.Logical},
}

// schema reads the declaration of typed data. The first of a name holds.
func (c *cursor) schema() error {
	x, f := c.xml, c.fields
	return x.Each(func() error {
		if !x.Is("SimpleField") || !f.surveying {
			return nil
		}
		field, declared := formats.Field{Name: x.Attribute("name"), Type: formats.Text}, bytes.TrimPrefix(x.RawAttribute("type"), []byte("xsd:"))
		for _, t := range declaredTypes {
			if t.name == string(declared) {
				field.Type = t.FieldType
			}
		}
		if i := f.Find([]byte(field.Name)); i >= 0 {
			if old := &f.Fields[i]; old.Type != formats.Untyped {
				old.Type = attribute.Widen(old.Type, field.Type)
			}
			return nil
		}
		_, err := f.Add([]byte(field.Name), field)
		return err
	})
}

func (c *cursor) extendedData() error {
	x, f := c.xml, c.fields
	return x.Each(func() (err error) {
		switch string(x.Name) {
		case "SchemaData":
			return nil
		case "displayName":
			return x.Skip()
		case "Data", "SimpleData":
			if f.key = bytes.ToValidUTF8(xmlscan.AppendUnescaped(f.key[:0], x.RawAttribute("name")), []byte("\uFFFD")); x.Is("Data") {
				return nil
			}
		case "value":
		default:
			c.counts.unreadData++
			return x.Skip()
		}
		if c.text, err = x.AppendText(c.text[:0]); err != nil {
			return err
		}
		return c.set(f.key, c.text, formats.Untyped)
	})
}

// description reads the attributes out of the table that ArcGIS puts there. Any
// other description is an attribute itself.
func (c *cursor) description() (err error) {
	if c.text, err = c.xml.AppendText(c.text[:0]); err != nil {
		return err
	}
	cells := arcGISCells(c.text)
	if cells == nil {
		return c.setOwn("description", c.text)
	}
	c.counts.tables++
	for pair := range slices.Chunk(cells, 2) {
		if string(pair[1]) == "<null>" || string(pair[1]) == "<Null>" {
			pair[1] = nil
		}
		if err := c.set(pair[0], pair[1], formats.Untyped); err != nil {
			return err
		}
	}
	return nil
}

// arcGISCells returns names and values by turns, or nil unless the text is ArcGIS's
// page: a title, and within its table another with only rows of two cells.
func arcGISCells(page []byte) (cells [][]byte) {
	const signature = "urn:schemas-microsoft-com:xslt"
	if !bytes.Contains(page[:min(len(page), 200)], []byte(signature)) || bytes.Count(page, []byte("<table")) != 2 {
		return nil
	}
	rows, after, _ := bytes.Cut(page[bytes.LastIndex(page, []byte("<table")):], []byte("</table>"))
	if bytes.Contains(after, []byte("<td")) {
		return nil
	}
	for row := range bytes.SplitSeq(rows, []byte("</tr>")) {
		for {
			_, rest, found := bytes.Cut(row, []byte("<td>"))
			if !found {
				break
			}
			var cell []byte
			if cell, row, _ = bytes.Cut(rest, []byte("</td>")); bytes.IndexByte(cell, '&') >= 0 {
				cell = []byte(html.UnescapeString(string(cell)))
			}
			cells = append(cells, cell)
		}
		if len(cells)%2 != 0 {
			return nil
		}
	}
	if len(cells) != bytes.Count(rows, []byte("<td")) {
		return nil
	}
	return cells
}
