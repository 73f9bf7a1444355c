package gdbtable

import (
	"geowatchd/formats/gdb/internal/esrishape"
	"geowatchd/formats/gdb/internal/wire"
)

// Type is the type of a field.
type Type uint8

// The types. Those from Int64 on came with ArcGIS Pro 3.2.
const (
	Int16 Type = iota
	Int32
	Float32
	Float64
	Text
	// DateTime counts days from 30 December 1899, as do Date, Time and DateTimeOffset.
	DateTime
	// ObjectID takes no room in a row.
	ObjectID
	Shape
	Blob
	raster
	GUID
	GlobalID
	XML
	Int64
	Date
	Time
	// DateTimeOffset is the local time, then its minutes ahead of UTC.
	DateTimeOffset
)

// valueBytes is the size of the types that have a fixed one.
var valueBytes = [...]uint64{Int16: 2, Int32: 4, Float32: 4, Float64: 8, DateTime: 8, GUID: 16, GlobalID: 16, Int64: 8, Date: 8, Time: 8, DateTimeOffset: 10}

// Field is one column.
type Field struct {
	Name, Alias string
	Type        Type
	// Width is the most characters of a Text, and the bytes of an ObjectID.
	Width                int
	Nullable, HasDefault bool
}

// Shapes describes a table's shapes.
type Shapes struct {
	esrishape.Layer
	// WKT is the system in Esri's spelling, or an id in braces for none.
	WKT string
}

// readFields is false if the description makes no sense.
func (t *Table) readFields(data []byte) bool {
	const utf8Flag, measuresFlag, heightsFlag = 1 << 8, 1 << 30, 1 << 31
	r := &wire.Reader{Data: data}
	_, flags, count := r.Uint(4), r.Uint(4), r.Uint(2)
	t.UTF16 = flags&utf8Flag == 0
	nullable, shapes := uint64(0), 0
	for range count {
		f := Field{Name: text(r, 2*r.Uint(1)), Alias: text(r, 2*r.Uint(1)), Type: Type(r.Uint(1))}
		if t.HasRaster = f.Type == raster; t.HasRaster {
			return true
		}
		if r.Short || f.Type > DateTimeOffset || f.Name == "" {
			return false
		}
		if f.read(r); f.Type == Shape {
			shapes++
			t.Shapes.Kind, t.Shapes.HasZ, t.Shapes.HasM = esrishape.Kind(flags), flags&heightsFlag != 0, flags&measuresFlag != 0
			t.Shapes.read(r)
		}
		if t.Fields = append(t.Fields, f); f.Nullable {
			nullable++
		}
	}
	t.nullBytes = (nullable + 7) / 8
	return !r.Short && count > 0 && (shapes == 0 || shapes == 1 && t.Shapes.Kind != esrishape.None)
}

func text(r *wire.Reader, sizeBytes uint64) string {
	return string(wire.AppendUTF16(nil, r.Bytes(sizeBytes)))
}

// read takes what follows a field's type: its width, its flags, and perhaps a default.
func (f *Field) read(r *wire.Reader) {
	const nullable, editable = 1, 4
	var flags, defaultBytes uint64
	switch f.Type {
	case Text:
		f.Width, flags, defaultBytes = int(int32(r.Uint(4))), r.Uint(1), r.Varuint()
	case ObjectID, Shape, Blob, GUID, GlobalID, XML:
		f.Width, flags = int(r.Uint(1)), r.Uint(1)
	default:
		_, flags, defaultBytes = r.Uint(1), r.Uint(1), r.Uint(1)
	}
	f.Nullable = flags&nullable != 0 && f.Type != ObjectID
	if f.HasDefault = flags&editable != 0 && defaultBytes > 0; f.HasDefault {
		r.Bytes(defaultBytes)
	}
}

func (s *Shapes) read(r *wire.Reader) {
	const scalesM, scalesZ = 2, 4
	s.WKT = text(r, r.Uint(2))
	flags := r.Uint(1)
	s.X.Origin, s.Y.Origin, s.X.Scale = r.Float(), r.Float(), r.Float()
	s.Y.Scale = s.X.Scale
	// What follows the scales is not needed: a tolerance for each, then the extent on every axis.
	unneeded := uint64(1 + 4)
	if flags&scalesM != 0 {
		s.M.Origin, s.M.Scale, unneeded = r.Float(), r.Float(), unneeded+1
	}
	if flags&scalesZ != 0 {
		s.Z.Origin, s.Z.Scale, unneeded = r.Float(), r.Float(), unneeded+1
	}
	for _, has := range []bool{s.HasZ, s.HasM} {
		if has {
			unneeded += 2
		}
	}
	r.Bytes(8*unneeded + 1)
	gridSizes := r.Uint(4)
	r.Bytes(8 * gridSizes)
}
