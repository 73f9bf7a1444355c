// Package geometry reads and writes the shapes of a GeoPackage: a header with the
// system and an envelope, then ISO well-known binary (OGC 12-128r18, clause 2.1.3).
package geometry

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strings"

	"geowatchd/formats"
)

var le = binary.LittleEndian

// Type is a type of well-known binary, without the thousands that stand for Z and M.
type Type uint8

// The types. Any, Curve and Surface are types of columns only.
const (
	Any Type = iota
	Point
	LineString
	Polygon
	MultiPoint
	MultiLineString
	MultiPolygon
	Collection
	CircularString
	CompoundCurve
	CurvePolygon
	MultiCurve
	MultiSurface
	Curve
	Surface
	PolyhedralSurface
	TIN
	Triangle
)

// Types is a set of types.
type Types uint32

// Has reports whether the set holds a type.
func (s Types) Has(t Type) bool { return s&(1<<t) != 0 }

// With returns the set with one more type.
func (s Types) With(t Type) Types { return s | 1<<t }

// Curved holds the types that may have arcs.
const Curved Types = 1<<CircularString | 1<<CompoundCurve | 1<<CurvePolygon | 1<<MultiCurve | 1<<MultiSurface | 1<<Curve | 1<<Surface

const (
	curves   Types = 1<<LineString | 1<<CircularString | 1<<CompoundCurve
	surfaces Types = 1<<Polygon | 1<<CurvePolygon | 1<<Triangle
)

type description struct {
	name string
	kind formats.Geometry
	// members is what a shape of the type is a list of.
	members Types
}

var types = [...]description{
	Any:               {"GEOMETRY", formats.Mixed, 0},
	Point:             {"POINT", formats.Point, 0},
	LineString:        {"LINESTRING", formats.Line, 0},
	Polygon:           {"POLYGON", formats.Polygon, 0},
	MultiPoint:        {"MULTIPOINT", formats.MultiPoint, 1 << Point},
	MultiLineString:   {"MULTILINESTRING", formats.Line, 1 << LineString},
	MultiPolygon:      {"MULTIPOLYGON", formats.Polygon, 1 << Polygon},
	Collection:        {"GEOMETRYCOLLECTION", formats.Mixed, ^Types(0)},
	CircularString:    {"CIRCULARSTRING", formats.Line, 0},
	CompoundCurve:     {"COMPOUNDCURVE", formats.Line, 1<<LineString | 1<<CircularString},
	CurvePolygon:      {"CURVEPOLYGON", formats.Polygon, curves},
	MultiCurve:        {"MULTICURVE", formats.Line, curves},
	MultiSurface:      {"MULTISURFACE", formats.Polygon, surfaces},
	Curve:             {"CURVE", formats.Line, 0},
	Surface:           {"SURFACE", formats.Polygon, 0},
	PolyhedralSurface: {"POLYHEDRALSURFACE", formats.Polygon, surfaces},
	TIN:               {"TIN", formats.Polygon, surfaces},
	Triangle:          {"TRIANGLE", formats.Polygon, 0},
}

func (t Type) String() string { return types[t].name }

// Kind returns what a batch calls shapes of the type.
func (t Type) Kind() formats.Geometry { return types[t].kind }

// Named finds a type by its name, in any case. It gives Any for an unknown one.
func Named(name string) (t Type, ok bool) {
	i := slices.IndexFunc(types[:], func(d description) bool { return strings.EqualFold(d.name, name) })
	return Type(max(i, 0)), i >= 0
}

// Kind returns what a batch calls shapes of all these types.
func (s Types) Kind() formats.Geometry {
	kind := formats.NoGeometry
	for t := range Type(len(types)) {
		switch {
		case !s.Has(t), t.Kind() == kind:
		case kind == formats.NoGeometry, kind == formats.Point && t == MultiPoint:
			kind = t.Kind()
		default:
			return formats.Mixed
		}
	}
	return kind
}

// The flags of a header.
const (
	littleEndian = 1
	envelopeXY   = 1 << 1
	isEmpty      = 1 << 4
	isExtended   = 1 << 5
)

// fixedBytes is the length of a header without an envelope.
const fixedBytes = 8

// envelopeBytes goes by the envelope's code: none, XY, XYZ, XYM, XYZM.
var envelopeBytes = [...]int{0, 32, 48, 48, 64}

var (
	errNoShape  = errors.New("the shape is not in GeoPackage's encoding; export the layer again")
	errExtended = errors.New("the shape is of a vendor's own type; export the layer with standard shapes")
	errShort    = errors.New("the shape is shorter than it announces; export the layer again")
	errType     = errors.New("the shape is of an unknown type, or of one that cannot stand there; export the layer again")
)

// Head is what the first bytes of a shape tell.
type Head struct {
	SystemID   int32
	Type       Type
	HasZ, HasM bool
	// bodyAt is where the well-known binary starts.
	bodyAt int
}

// ReadHead reads the header and the outermost type.
func ReadHead(blob []byte) (Head, error) {
	if len(blob) < fixedBytes || blob[0] != 'G' || blob[1] != 'P' || blob[2] != 0 || int(blob[3]>>1&7) >= len(envelopeBytes) {
		return Head{}, errNoShape
	}
	if blob[3]&isExtended != 0 {
		return Head{}, errExtended
	}
	header := cursor{data: blob, at: 4, bigEndian: blob[3]&littleEndian == 0}
	h := Head{SystemID: int32(header.uint32()), bodyAt: fixedBytes + envelopeBytes[blob[3]>>1&7]}
	body := cursor{data: blob, at: h.bodyAt}
	h.Type = body.start()
	h.HasZ, h.HasM = body.hasZ, body.hasM
	return h, body.err
}

// cursor walks well-known binary. After an error it reads zeros.
type cursor struct {
	data []byte
	at   int
	err  error
	// These belong to the shape that was started last.
	bigEndian, hasZ, hasM bool
}

func (c *cursor) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *cursor) uint32() uint32 {
	if c.at += 4; c.at > len(c.data) || c.err != nil {
		c.fail(errShort)
		return 0
	}
	if c.bigEndian {
		return binary.BigEndian.Uint32(c.data[c.at-4:])
	}
	return le.Uint32(c.data[c.at-4:])
}

// start reads a shape's byte order and type. Before ISO's thousands, the top bits
// stood for Z and M, and some programs still write them.
func (c *cursor) start() Type {
	if c.at < len(c.data) {
		c.bigEndian = c.data[c.at] == 0
	}
	c.at++
	code := c.uint32()
	flags, thousands, t := code>>30, code<<2>>2/1000, code<<2>>2%1000
	c.hasZ, c.hasM = thousands&1 != 0 || flags&2 != 0, thousands&2 != 0 || flags&1 != 0
	if thousands > 3 || t >= uint32(len(types)) || Type(t) == Any || Type(t) == Curve || Type(t) == Surface {
		c.fail(errType)
		return Any
	}
	return Type(t)
}

func (c *cursor) vertexBytes() int {
	n := 16
	if c.hasZ {
		n += 8
	}
	if c.hasM {
		n += 8
	}
	return n
}

// take returns the bytes of so many vertices.
func (c *cursor) take(vertices uint32) []byte {
	size := int64(vertices) * int64(c.vertexBytes())
	if c.err != nil || size > int64(len(c.data)-c.at) {
		c.fail(errShort)
		return nil
	}
	c.at += int(size)
	return c.data[c.at-int(size) : c.at]
}

func float(data []byte, bigEndian bool) float64 {
	if bigEndian {
		return math.Float64frombits(binary.BigEndian.Uint64(data))
	}
	return math.Float64frombits(le.Uint64(data))
}

func putFloat(data []byte, bigEndian bool, v float64) {
	if bigEndian {
		binary.BigEndian.PutUint64(data, math.Float64bits(v))
	} else {
		le.PutUint64(data, math.Float64bits(v))
	}
}
