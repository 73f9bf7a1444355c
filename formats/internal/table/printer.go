package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/angle"
	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// Content is what an output column is filled with.
type Content uint8

// The contents. The first two are cells of the input.
const (
	Attribute Content = iota
	// CopiedZ is a height as it was typed.
	CopiedZ
	X
	Y
	Z
	M
	SigmaX
	SigmaY
	SigmaZ
	Shape
)

// Column is one column of an output.
type Column struct {
	Name    string
	Content Content
	// Field is the index in the schema, or -1 for an added column.
	Field int
	// Type is the field's, but Text for names and codes, whatever they look like.
	Type formats.FieldType
	// Decimals is negative for as many as the number needs.
	Decimals int
}

// Printer has the columns of an output, and prints their cells. It is safe for concurrent use.
type Printer struct {
	Columns []Column
	// Style is how x and y are spelled; empty where they are plain numbers.
	Style angle.Style

	schema  formats.Schema
	options formats.WriteOptions
	// setAsideNames words each column that got the prefix source_.
	setAsideNames []string
}

// NewPrinter lays out the columns: the schema's in their order, then those it lacks.
func NewPrinter(s formats.Schema, o formats.WriteOptions) (*Printer, error) {
	p := &Printer{schema: s, options: o}
	style, err := angle.ParseStyle(o.Angles)
	if err != nil {
		return nil, fmt.Errorf("write.angles: %w", err)
	}
	if o.Axes.Kind == formats.Geographic && style != heading.OwnStyle(o.Axes) {
		p.Style = style
	}
	for i, f := range s.Fields {
		c := Column{Name: f.Name, Field: i, Type: f.Type}
		h := heading.Parse(f.Name)
		switch f.Role {
		case formats.RoleX, formats.RoleY, formats.RoleZ:
			if c = p.coordinate(int(f.Role-formats.RoleX), i); p.staysTrue(h, f.Role) {
				c.Name = f.Name
			} else if kind := o.Axes.Height; f.Role == formats.RoleZ && kind != formats.Depth && kind != "" && !o.SameZ {
				c.Name = string(kind) + "_height"
			}
		case formats.RoleShape:
			c.Content, c.Decimals = Shape, p.decimals(o.Axes, "")
		default:
			if f.Type == formats.Untyped && (f.Role == formats.RoleName || h.IsText()) {
				c.Type = formats.Text
			}
		}
		p.Columns = append(p.Columns, c)
	}
	p.addColumns()
	p.separateNames()
	p.separatePairs()
	if p.setAsideNames != nil {
		o.Notes.Noticef("columns that are not converted are written under other names, beside the new ones: %s", strings.Join(p.setAsideNames, ", "))
	}
	return p, nil
}

func (p *Printer) coordinate(axis, field int) Column {
	o := p.options
	c := Column{Name: axisNames(o.Axes)[axis], Content: X + Content(axis), Field: field, Decimals: p.decimals(o.Axes, p.Style)}
	switch {
	case c.Content != Z:
	case o.SameZ && field >= 0:
		c.Content = CopiedZ
	case o.SameZ:
		c.Decimals = -1
	case o.Axes.Kind == formats.Geographic:
		c.Decimals = lengthDecimals(heading.HeightAxes(o.Axes))
	}
	return c
}

func (p *Printer) decimals(axes formats.Axes, style angle.Style) int {
	switch {
	case p.options.Decimals != nil:
		return *p.options.Decimals
	case axes.Kind != formats.Geographic:
		return lengthDecimals(axes)
	case style != "":
		return -1
	case heading.OwnStyle(axes) == angle.Rad:
		return 11
	}
	return 9
}

// lengthDecimals keeps about 0.1 mm in chains and kilometres too.
func lengthDecimals(axes formats.Axes) int {
	return 4 + int(math.Round(math.Log10(max(axes.MetresPerUnit, 1))))
}

// staysTrue reports whether a coordinate's header still describes it.
func (p *Printer) staysTrue(h heading.Heading, role formats.Role) bool {
	o := p.options
	from, to := o.From.Kind, o.Axes.Kind
	if from == formats.Cartesian && to != from || to == formats.Cartesian && from != to && (h.Role != role || h.Kind != formats.AnyAxes) {
		return false
	}
	if h.Kind == formats.Grid && h.Has(heading.ReversedWords) != isReversed(o.Axes, int(role-formats.RoleX)) && (role != formats.RoleZ || o.Axes.Down || !o.SameZ) {
		return false
	}
	if role == formats.RoleZ && o.SameZ {
		return true
	}
	if h.Side != "" || h.Qualifier != "" && h.Role != formats.RoleOther || slices.ContainsFunc(h.Words, heading.NamesSystem) {
		return false
	}
	// Words for sea level may name one system of heights, and so do not outlast a change to another.
	if kind := o.Axes.Height; role == formats.RoleZ && kind != "" && (h.Has(heading.SeaLevelWords) || h.Has(heading.EllipsoidWords) && kind != formats.Ellipsoidal ||
		h.Has(" elev elevation ") && kind != formats.Orthometric) {
		return false
	}
	if role == formats.RoleZ {
		return h.Unit.Fits(heading.HeightAxes(o.Axes))
	}
	if style := cmp.Or(p.Style, heading.OwnStyle(o.Axes)); !h.Unit.Fits(o.Axes) ||
		h.Unit.Style != "" && h.Unit.Style != style && (h.Unit.Style != heading.Degrees || style != angle.DD) {
		return false
	}
	switch {
	case h.Role == formats.RoleOther, h.Kind == formats.AnyAxes && h.Role != role:
		return from == to
	case h.Kind == formats.AnyAxes:
		return true
	}
	return h.Role == role && (h.Kind == to || to == formats.AnyAxes)
}

func (p *Printer) addColumns() {
	s, o := p.schema, p.options
	switch x, y := s.FieldWith(formats.RoleX), s.FieldWith(formats.RoleY); {
	case s.FieldWith(formats.RoleShape) >= 0:
	case s.Geometry > formats.Point:
		p.Columns = append(p.Columns, Column{Name: "WKT", Content: Shape, Field: -1, Decimals: p.decimals(o.Axes, "")})
	default:
		if x < 0 || y < 0 {
			x, y = len(p.Columns), len(p.Columns)+1
			p.Columns = append(p.Columns, p.coordinate(0, -1), p.coordinate(1, -1))
		}
		if s.HasZ && s.FieldWith(formats.RoleZ) < 0 {
			p.Columns = slices.Insert(p.Columns, max(x, y)+1, p.coordinate(2, -1))
		}
		if s.HasM {
			p.Columns = append(p.Columns, Column{Name: "m", Content: M, Field: -1, Decimals: -1})
		}
	}
	if p.Style != "" && slices.ContainsFunc(p.Columns, func(c Column) bool { return c.Content == Shape }) {
		o.Notes.Warnf("write.angles does not apply to well-known text, which is written in the system's own unit")
	}
	for i, name := range []string{"sigma_x", "sigma_y", "sigma_z"}[:o.Sigmas] {
		p.Columns = append(p.Columns, Column{Name: name, Content: SigmaX + Content(i), Field: -1, Decimals: lengthDecimals(heading.HeightAxes(o.Axes))})
	}
}

// Append appends a feature's cell as UTF-8, with a point in computed numbers. It
// may overwrite the spare capacity of dst.
func (p *Printer) Append(dst []byte, c *Column, b *formats.Batch, f *formats.Feature) []byte {
	var values []float64
	switch c.Content {
	case Attribute, CopiedZ:
		if p.schema.AppendText != nil {
			return p.schema.AppendText(dst, b.Cell(f, c.Field))
		}
		return append(dst, b.Cell(f, c.Field)...)
	case X:
		values = b.X
	case Y:
		values = b.Y
	case Z:
		values = b.Z
	case M:
		values = b.M
	case SigmaX, SigmaY, SigmaZ:
		values = b.Sigmas[c.Content-SigmaX]
	}
	switch i := int(f.Vertices.Start); {
	case f.Vertices.Len() == 0:
		return append(dst, p.nullMark(c, b, f)...)
	case c.Content == Shape:
		return shape.AppendWKT(dst, b, f, p.schema, c.Decimals)
	case i >= len(values) || math.IsNaN(values[i]):
		return dst
	case p.Style != "" && c.Content <= Y:
		axis := angle.Longitude + angle.Axis(c.Content-X)
		return angle.Append(dst, values[i]*heading.DegreesPerUnit(p.options.Axes), p.Style, axis, c.Decimals)
	default:
		return decimal.AppendOver(dst, values[i], c.Decimals)
	}
}

// nullMark keeps the row of a null shape without attributes from being an empty one.
func (p *Printer) nullMark(c *Column, b *formats.Batch, f *formats.Feature) string {
	switch {
	case c.Content > Y && c.Content != Shape,
		slices.ContainsFunc(p.Columns, func(c Column) bool { return c.Content <= CopiedZ && len(b.Cell(f, c.Field)) > 0 }):
		return ""
	case c.Content == Shape:
		return cmp.Or(emptyShapes[p.schema.Geometry], "POINT") + " EMPTY"
	}
	return "?"
}

var emptyShapes = map[formats.Geometry]string{formats.MultiPoint: "MULTIPOINT", formats.Line: "LINESTRING", formats.Polygon: "POLYGON", formats.MultiPatch: "TIN"}

// IsDecimal reports whether a cell is digits with at most a minus sign and a
// point, and no zero in front that a number would lose.
func IsDecimal(cell []byte) bool {
	if len(cell) > 0 && cell[0] == '-' {
		cell = cell[1:]
	}
	n, only := wholeDigits(cell)
	if n == 0 || cell[0] == '-' || n > 1 && cell[0] == '0' {
		return false
	}
	if !only && cell[n] == '.' && n+1 < len(cell) && cell[n+1] != '-' {
		_, only = wholeDigits(cell[n+1:])
	}
	return only
}
