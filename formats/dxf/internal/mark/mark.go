// Package mark is the extended data (XDATA) by which entities that geowatchd
// wrote are read back as the features that they came from.
//
//	1001 GEOWATCHD
//	1070 the version, 1
//	1070 the Kind
//	1071 the feature's number, alike in all its parts
//
// The first part goes on with each field: 1070 for its formats.FieldType, plus 256
// if it is the feature's name; 1000 for its name; and 1000 for each piece of its
// value, of which a null has none.
package mark

import (
	"iter"
	"strconv"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/tags"
	"geowatchd/formats/dxf/internal/text"
)

// Application is the name that the data are registered under.
const Application = "GEOWATCHD"

const version, nameFlag = 1, 256

// Kind says what an entity is to its feature. The numbers are stored.
type Kind int

// The kinds. The first three start a feature.
const (
	None Kind = iota
	// Plain is a point or a line.
	Plain
	MultiPoint
	Polygon
	// More is a further point or line, Island a further outer ring.
	More
	Island
	Hole
	// Label is a text beside a point. It has its Checksum for a feature's number.
	Label
)

// Starts reports whether the entity is a feature's first.
func (k Kind) Starts() bool { return k < More }

// Mark is what one entity carries.
type Mark struct {
	Kind    Kind
	Feature int
	fields  tags.Record
}

// Checksum tells whether a label still reads as it was written. Control characters
// count as the spaces that a label has for them.
func Checksum(label string) int {
	sum := uint32(0)
	for _, r := range label {
		sum = sum*31 + uint32(max(r, ' '))
	}
	return int(sum % (1 << 30))
}

// Append starts the data of an entity.
func Append(dst []byte, kind Kind, feature int) []byte {
	dst = appendInt(append(dst, "1001\n"+Application+"\n"...), "1070\n", version)
	return appendInt(appendInt(dst, "1070\n", int(kind)), "1071\n", feature%(1<<31-1))
}

func appendInt(dst []byte, code string, v int) []byte {
	return append(strconv.AppendInt(append(dst, code...), int64(v), 10), '\n')
}

// Value is one field of a feature.
type Value struct {
	formats.Field
	Text string
	Null bool
}

// pieceBytes keeps a piece within DXF's 255 bytes, even if all of it is escaped.
const pieceBytes = 84

// AppendValue adds a field.
func AppendValue(dst []byte, v Value) []byte {
	code := int(v.Type)
	if v.Role == formats.RoleName {
		code += nameFlag
	}
	piece := func(s string) (rest string) {
		head, rest := text.Cut(s, pieceBytes)
		dst = append(text.AppendValue(append(dst, "1000\n"...), head), '\n')
		return rest
	}
	dst = appendInt(dst, "1070\n", code)
	piece(v.Name)
	for rest, more := v.Text, !v.Null; more; more = rest != "" {
		rest = piece(rest)
	}
	return dst
}

// Of returns an entity's mark, and whether it has other programs' data.
func Of(r tags.Record) (m Mark, others bool) {
	r, _ = r.Cut(0)
	_, extended := r.Cut(1001)
	for data := range extended.Split(1001) {
		const head = 4
		switch application := string(data.Word(0)); {
		case application != Application:
			// AutoCAD keeps matters of appearance under its own name.
			others = others || application != "ACAD"
		case len(data.Tags) >= head && data.IntAt(1) == version && data.IntAt(2) > 0 && Kind(data.IntAt(2)) <= Label:
			m = Mark{Kind(data.IntAt(2)), data.IntAt(3), data.Slice(head, len(data.Tags))}
		}
	}
	return m, others
}

// Values yields the fields.
func (m Mark) Values(d *text.Decoder) iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for field := range m.fields.Split(1070) {
			if len(field.Tags) < 2 {
				continue
			}
			code := field.IntAt(0)
			v := Value{Field: formats.Field{Name: d.Value(field.Value(1)), Type: formats.FieldType(code % nameFlag)}, Null: len(field.Tags) == 2}
			if code >= nameFlag {
				v.Role = formats.RoleName
			}
			var joined []byte
			for i := 2; i < len(field.Tags); i++ {
				joined = append(joined, d.Value(field.Value(i))...)
			}
			if v.Text = string(joined); !yield(v) {
				return
			}
		}
	}
}
