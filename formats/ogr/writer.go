package ogr

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// column is one field on its way out, with what its cells have been so far.
type column struct {
	field int
	// stated is the type for the .csvt file; if it is empty, the cells decide.
	stated            string
	typed             bool
	filled            bool
	notWhole, notReal bool
}

type writer struct {
	sink    formats.Sink
	table   formats.Output
	schema  formats.Schema
	options formats.WriteOptions
	columns []column
	// native is true where shapes come with their text.
	native     bool
	decimals   int
	line, cell []byte
	// lackingZ counts the vertices that were given height 0.
	lackingZ int64
	// emptyTexts counts the cells that the table cannot tell from null.
	emptyTexts int
	// renamed and asText list the fields that lose their name, and their type.
	renamed, asText []string
}

func create(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (_ formats.Writer, err error) {
	w := &writer{sink: sink, schema: s, options: o, native: s.Native != nil && s.Native.Format == formatName, decimals: -1}
	if o.Decimals != nil {
		w.decimals = *o.Decimals
	}
	if w.native && o.Axes.Kind == formats.Cartesian && o.From.Kind != formats.Cartesian {
		return nil, errors.New("a layer cannot be taken from plugin to plugin into a geocentric system; set write.format to csv or shp")
	}
	names := []string{shapeType}
	for i, f := range s.Fields {
		// The shape has taken the place of these.
		if f.Role >= formats.RoleX && f.Role <= formats.RoleShape {
			continue
		}
		w.columns, names = append(w.columns, w.newColumn(i)), w.addName(names, f.Name)
	}
	for _, name := range []string{"sigma_x", "sigma_y", "sigma_z"}[:o.Sigmas] {
		names = w.addName(names, name)
	}
	for _, name := range names {
		w.line = appendQuoted(w.line, []byte(name))
	}
	w.endLine()
	if w.table, err = sink.Create(".csv"); err != nil {
		return nil, err
	}
	_, err = w.table.Write(w.line)
	return w, err
}

func (w *writer) newColumn(field int) column {
	f := w.schema.Fields[field]
	c := column{field: field, typed: f.Type == formats.Number}
	switch {
	case w.native:
		c.stated = strings.Split(string(w.schema.Native.Parts[typesPart]), ",")[field]
	case f.Type == formats.Date:
		c.stated = "Date"
	case f.Type == formats.Logical:
		c.stated = "Integer(Boolean)"
	case f.Type == formats.Integer:
		c.stated = "Integer64"
	case f.Type == formats.DateTime:
		c.stated = "DateTime"
	case f.Type == formats.Time:
		c.stated = "Time"
	case f.Type == formats.Binary, f.Type == formats.JSON:
		c.stated = "String"
		w.asText = append(w.asText, f.Name)
	case f.Type == formats.Text, f.Type == formats.Untyped && f.Role == formats.RoleName:
		c.stated = "String"
	}
	return c
}

// addName keeps names distinct in any letter case, as databases need them.
func (w *writer) addName(names []string, wanted string) []string {
	name := wanted
	// GDAL takes a column that starts so for shapes, and drops it.
	if strings.HasPrefix(strings.ToUpper(name), "_WKT") {
		name = name[1:]
	}
	for n, stem := 2, name; name == "" || slices.ContainsFunc(names, func(taken string) bool { return strings.EqualFold(taken, name) }); n++ {
		name = fmt.Sprintf("%s_%d", stem, n)
	}
	if name != wanted {
		w.renamed = append(w.renamed, fmt.Sprintf("%q to %q", wanted, name))
	}
	return append(names, name)
}

func appendQuoted(dst, cell []byte) []byte {
	if len(cell) == 0 {
		return append(dst, ',')
	}
	dst = append(dst, '"')
	for piece := range bytes.SplitAfterSeq(cell, []byte(`"`)) {
		if dst = append(dst, piece...); bytes.HasSuffix(piece, []byte(`"`)) {
			dst = append(dst, '"')
		}
	}
	return append(dst, '"', ',')
}

// endLine keeps the comma after a lone column, without which GDAL takes the file
// for no table, and a null shape for a blank line.
func (w *writer) endLine() {
	if len(w.columns)+w.options.Sigmas > 0 {
		w.line = w.line[:len(w.line)-1]
	}
	w.line = append(w.line, '\n')
}

func (w *writer) Write(b *formats.Batch) error {
	w.line, w.emptyTexts = w.line[:0], w.emptyTexts+len(b.EmptyTexts)
	for i := range b.Features {
		f := &b.Features[i]
		if err := w.appendShape(b, f); err != nil {
			return fmt.Errorf("%s %d: %w", w.schema.Place, f.Place, err)
		}
		for k := range w.columns {
			c := &w.columns[k]
			cell := b.Cell(f, c.field)
			if w.schema.AppendText != nil {
				w.cell = w.schema.AppendText(w.cell[:0], cell)
				cell = w.cell
			}
			c.see(cell)
			w.line = appendQuoted(w.line, cell)
		}
		for _, sigmas := range b.Sigmas[:w.options.Sigmas] {
			if f.Vertices.Len() > 0 {
				w.line = decimal.Append(w.line, slices.Max(sigmas[f.Vertices.Start:f.Vertices.End]), 6)
			}
			w.line = append(w.line, ',')
		}
		w.endLine()
	}
	_, err := w.table.Write(w.line)
	return err
}

func (w *writer) appendShape(b *formats.Batch, f *formats.Feature) (err error) {
	if w.native {
		w.cell, err = appendMoved(w.cell[:0], b, f, w.decimals)
	} else {
		w.cell = shape.AppendWKT(w.cell[:0], b, f, w.schema, w.decimals)
	}
	// GDAL would drop the whole shape for one missing value, and say nothing.
	if n := bytes.Count(w.cell, []byte("NaN")); n > 0 {
		w.cell, w.lackingZ = bytes.ReplaceAll(w.cell, []byte("NaN"), []byte("0")), w.lackingZ+int64(n)
	}
	w.line = appendQuoted(w.line, w.cell)
	return err
}

// see notes which numeric types would keep the cell as it is: 007 and 4.10 are
// no numbers unless their format says so.
func (c *column) see(cell []byte) {
	if len(cell) == 0 || c.stated != "" || c.notReal {
		return
	}
	var room [32]byte
	c.filled = true
	if n, err := strconv.ParseInt(string(cell), 10, 64); err == nil && (c.typed || bytes.Equal(cell, strconv.AppendInt(room[:0], n, 10))) {
		return
	}
	v, ok := decimal.Parse(cell)
	c.notWhole = true
	c.notReal = !ok || math.IsInf(v, 0) || !c.typed && (len(cell) > 16 || !bytes.Equal(cell, strconv.AppendFloat(room[:0], v, 'f', -1, 64)))
}

func (c *column) csvtType() string {
	switch {
	case c.stated != "":
		return c.stated
	case c.notReal || !c.filled && !c.typed:
		return "String"
	case c.notWhole || !c.filled:
		return "Real"
	}
	return "Integer64"
}

func (w *writer) tell(notes *formats.Notes) {
	if w.renamed != nil {
		notes.Noticef("fields were renamed, as their names are taken: %s", strings.Join(w.renamed, ", "))
	}
	if w.asText != nil {
		notes.Noticef("a plugin gets lists and binary data as text: %s", strings.Join(w.asText, ", "))
	}
	if w.emptyTexts > 0 {
		notes.Noticef("%d empty texts reach the plugin as null", w.emptyTexts)
	}
	if w.lackingZ > 0 {
		notes.Warnf("%d vertices lack the height or measure that others of their shape have, and were written with 0", w.lackingZ)
	}
}

func (w *writer) Finish() error {
	w.tell(w.options.Notes)
	types := []string{shapeType}
	for i := range w.columns {
		types = append(types, w.columns[i].csvtType())
	}
	types = append(types, slices.Repeat([]string{"Real"}, w.options.Sigmas)...)
	if err := w.writeSide(".csvt", strings.Join(types, ",")+"\n"); err != nil || w.options.WKT == "" {
		return err
	}
	return w.writeSide(".prj", w.options.WKT)
}

func (w *writer) writeSide(suffix, text string) error {
	out, err := w.sink.Create(suffix)
	if err == nil {
		_, err = out.Write([]byte(text))
	}
	return err
}

func (w *writer) Close() error { return nil }
