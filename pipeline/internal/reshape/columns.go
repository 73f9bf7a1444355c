package reshape

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
	"geowatchd/internal/spelling"
)

// Selection is the columns of an output, in their order.
type Selection struct {
	// Schema is the layer as the writer gets it.
	Schema  formats.Schema
	from    formats.Schema
	columns []column
}

// column says where the cells of an output's field come from.
type column struct {
	// fields are those of the input; the first with a value gives the cell.
	fields []int
	// made fills the cell where there are no such fields.
	made formats.Role
}

// Letters returns the letters of write.columns in their usual form, or an error.
func Letters(setting string) (string, error) {
	letters := strings.NewReplacer("X", "E", "Y", "N", "H", "Z", "C", "D", ",", "", " ", "").Replace(strings.ToUpper(setting))
	repeated := strings.ContainsFunc(letters, func(r rune) bool { return strings.Count(letters, string(r)) > 1 })
	if repeated || strings.Trim(letters, "PNEZD") != "" || !strings.Contains(letters, "N") || !strings.Contains(letters, "E") {
		return "", fmt.Errorf("%q is no order of columns; write letters such as PNEZD (point, northing, easting, height, description), "+
			"with N and E once each, or a list of headers", setting)
	}
	return letters, nil
}

// descriptionHeaders are those that the letter D stands for, the likeliest first.
var descriptionHeaders = []string{"code", "feature code", "featurecode", "description", "desc", "descr", "descriptio", "d", "remark", "remarks", "note", "notes", "comment", "layer"}

// Select chooses columns by letters or, without any, by headers.
func Select(from formats.Schema, letters string, headers []string, o formats.WriteOptions) (*Selection, error) {
	if letters == "" {
		return byHeaders(from, headers, o)
	}
	letters, err := Letters(letters)
	if err != nil {
		return nil, err
	}
	return byLetters(from, letters, o.Notes), nil
}

// byLetters selects the columns of a point list, as in PNEZD.
func byLetters(from formats.Schema, letters string, notes *formats.Notes) *Selection {
	s := newSelection(from)
	for _, letter := range letters {
		switch letter {
		case 'P':
			if from.FieldWith(formats.RoleName) < 0 {
				notes.Noticef("no column holds point names, so the points of write.columns are numbered by their place in the input; read.columns can name one")
			}
			s.addRole(formats.RoleName)
		case 'D':
			s.addDescription(notes)
		default:
			s.addRole(formats.RoleX + formats.Role(strings.IndexRune("ENZ", letter)))
		}
	}
	s.settleAxes(notes)
	return s
}

// byHeaders selects columns by the input's headers, and the new coordinates by
// the names of their axes.
func byHeaders(from formats.Schema, headers []string, o formats.WriteOptions) (*Selection, error) {
	s := newSelection(from)
	for _, header := range headers {
		i := slices.IndexFunc(from.Fields, func(f formats.Field) bool { return f.Name == header })
		if i < 0 {
			i = s.find(header)
		}
		switch role := axisNamed(header, o.Axes); {
		// An attribute of that name would hold an old position.
		case role != formats.RoleOther && from.Geometry == formats.Point && (role != formats.RoleZ || from.HasZ || i < 0):
			s.addRole(role)
			s.Schema.Fields[len(s.columns)-1].Name = header
		case i >= 0:
			field := from.Fields[i]
			// Longitudes that are asked for beside a grid are those of the input.
			if (field.Role == formats.RoleX || field.Role == formats.RoleY) && o.From.Kind != o.Axes.Kind {
				field.Role = formats.RoleOther
			}
			s.add(field, column{fields: []int{i}})
		case strings.EqualFold(header, "name") && from.FieldWith(formats.RoleName) >= 0:
			s.addRole(formats.RoleName)
		default:
			names := make([]string, len(from.Fields))
			for k, f := range from.Fields {
				names[k] = f.Name
			}
			return nil, fmt.Errorf("write.columns names %q, but the columns are %s; correct the setting or the file", header, cmp.Or(spelling.List(names), "none"))
		}
	}
	if (s.Schema.FieldWith(formats.RoleX) < 0) != (s.Schema.FieldWith(formats.RoleY) < 0) {
		return nil, errors.New("write.columns names only one of the two coordinates; add the other, or leave out both")
	}
	s.settleAxes(o.Notes)
	return s, nil
}

// axisNamed returns the role of a header that names an axis of the target.
func axisNamed(header string, axes formats.Axes) formats.Role {
	words := [3]string{" x e east easting westing ", " y n north northing southing ", " z h height elevation depth "}
	if axes.Kind == formats.Geographic {
		words[0], words[1] = " x lon long longitude ", " y lat latitude "
	}
	for axis, list := range words {
		if strings.Contains(list, " "+strings.ToLower(header)+" ") {
			return formats.RoleX + formats.Role(axis)
		}
	}
	return formats.RoleOther
}

func newSelection(from formats.Schema) *Selection {
	s := &Selection{Schema: from, from: from}
	s.Schema.Fields, s.Schema.Native = nil, nil
	return s
}

func (s *Selection) find(header string) int {
	return slices.IndexFunc(s.from.Fields, func(f formats.Field) bool { return strings.EqualFold(f.Name, header) })
}

func (s *Selection) add(f formats.Field, c column) {
	if f.Role != formats.RoleOther && s.Schema.FieldWith(f.Role) >= 0 {
		f.Role = formats.RoleOther
	}
	s.Schema.Fields, s.columns = append(s.Schema.Fields, f), append(s.columns, c)
}

// addRole adds the input's field with the role, or makes one.
func (s *Selection) addRole(role formats.Role) {
	if i := s.from.FieldWith(role); i >= 0 {
		s.add(s.from.Fields[i], column{fields: []int{i}})
		return
	}
	// A writer renames a coordinate whose header does not suit the target.
	name := [...]string{formats.RoleName: "name", formats.RoleX: "easting", formats.RoleY: "northing", formats.RoleZ: "height"}[role]
	s.add(formats.Field{Name: name, Role: role}, column{made: role})
}

func (s *Selection) addDescription(notes *formats.Notes) {
	var c column
	var names []string
	for _, header := range descriptionHeaders {
		if i := s.find(header); i >= 0 && s.from.Fields[i].Role == formats.RoleOther {
			c.fields, names = append(c.fields, i), append(names, s.from.Fields[i].Name)
		}
	}
	switch len(names) {
	case 0:
		notes.Noticef("no column is headed code or description, so the D of write.columns is empty; a list of headers can name another")
		names = []string{"code"}
	case 1:
	default:
		notes.Noticef("the D of write.columns is the first of %s that has a value", strings.Join(names, ", "))
	}
	s.add(formats.Field{Name: names[0], Type: formats.Text}, c)
}

// settleAxes drops what a selection that places the coordinates does not name.
func (s *Selection) settleAxes(notes *formats.Notes) {
	if s.Schema.FieldWith(formats.RoleX) < 0 {
		return
	}
	s.Schema.HasZ = s.Schema.HasZ && s.Schema.FieldWith(formats.RoleZ) >= 0
	if s.Schema.HasM {
		s.Schema.HasM = false
		notes.Noticef("write.columns leaves out the points' measures (M)")
	}
}

// Around returns a writer that hands the selected columns to out.
func (s *Selection) Around(out formats.Writer) formats.Writer { return selector{out, s} }

type selector struct {
	formats.Writer
	*Selection
}

// Encode puts the selected cells after the batch's own, and points the features to them.
func (s selector) Encode(b *formats.Batch) error {
	// A view of a split batch shares these with the other views.
	b.Cells, b.Raw, b.EmptyTexts = slices.Clip(b.Cells), slices.Clip(b.Raw), slices.Clip(b.EmptyTexts)
	for i := range b.Features {
		f, first := &b.Features[i], int32(len(b.Cells))
		for _, c := range s.columns {
			c.appendCell(b, f)
		}
		f.FirstCell = first
	}
	if !s.Schema.HasZ {
		b.Z = b.Z[:0]
	}
	if !s.Schema.HasM {
		b.M = b.M[:0]
	}
	return Encode(s.Writer, b)
}

func (c column) appendCell(b *formats.Batch, f *formats.Feature) {
	for k, field := range c.fields {
		switch cell := b.Cells[int(f.FirstCell)+field]; {
		case cell.Len() > 0:
			b.Cells = append(b.Cells, cell)
			return
		case k == len(c.fields)-1 && !b.IsNull(f, field):
			b.AddEmptyText()
			return
		}
	}
	start := len(b.Raw)
	switch v := int(f.Vertices.Start); {
	case c.made == formats.RoleName:
		b.Raw = strconv.AppendInt(b.Raw, f.Place, 10)
	case c.made == formats.RoleZ && f.Vertices.Len() > 0 && v < len(b.Z) && !math.IsNaN(b.Z[v]):
		b.Raw = decimal.Append(b.Raw, b.Z[v], -1)
	}
	b.Cells = append(b.Cells, formats.Span{Start: int32(start), End: int32(len(b.Raw))})
}
