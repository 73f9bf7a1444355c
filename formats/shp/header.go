package shp

import (
	"bytes"
	"math"
	"math/bits"
	"slices"

	"geowatchd/formats"
)

const (
	headerBytes = 100
	// recordHeadBytes holds a record's number and length; an index entry is as long.
	recordHeadBytes = 8
	// nullRecordBytes is the shortest record: its head and its shape type.
	nullRecordBytes = recordHeadBytes + 4
	signature       = "\x00\x00\x27\x0a"
	version         = 1000
)

func hasSignature(head []byte) bool { return bytes.HasPrefix(head, []byte(signature)) }

// shapeType is the number of a shape type. Ten more than a plain type is the
// one with Z (and perhaps M), twenty more the one with M.
type shapeType uint32

const (
	nullType       shapeType = 0
	multiPatchType shapeType = 31
	withZ, withM   shapeType = 10, 20
)

var plainTypes = [...]shapeType{formats.Point: 1, formats.MultiPoint: 8, formats.Line: 3, formats.Polygon: 5}

func typeFor(s formats.Schema) shapeType {
	switch {
	case s.Geometry == formats.NoGeometry:
		return nullType
	case s.Geometry == formats.MultiPatch:
		return multiPatchType
	case s.HasZ:
		return plainTypes[s.Geometry] + withZ
	case s.HasM:
		return plainTypes[s.Geometry] + withM
	}
	return plainTypes[s.Geometry]
}

// geometry is NoGeometry for the null type, and for a number that is no type.
func (t shapeType) geometry() formats.Geometry {
	if t == multiPatchType {
		return formats.MultiPatch
	}
	if i := slices.Index(plainTypes[:], t%10); i > 0 && t < 30 {
		return formats.Geometry(i)
	}
	return formats.NoGeometry
}

func (t shapeType) hasZ() bool     { return t > withZ && t < withM || t == multiPatchType }
func (t shapeType) mayHaveM() bool { return t > withZ }

// The format takes any number below noDataLimit for a missing measure. It has
// no such mark for a height, so the same is used.
const (
	noDataLimit = -1e38
	noData      = -math.MaxFloat64
)

func known(v float64) bool { return v >= noDataLimit && v <= math.MaxFloat64 }

// interval is the range of some numbers; it is empty while min is above max.
type interval struct{ min, max float64 }

func emptyInterval() interval { return interval{math.Inf(1), math.Inf(-1)} }

func (r interval) empty() bool { return !(r.min <= r.max) }

// with widens the range to v, unless that is NaN.
func (r interval) with(v float64) interval {
	if v < r.min {
		r.min = v
	}
	if v > r.max {
		r.max = v
	}
	return r
}

func (r interval) union(o interval) interval {
	if o.empty() {
		return r
	}
	return r.with(o.min).with(o.max)
}

// or stands in v for an empty range.
func (r interval) or(v float64) interval {
	if r.empty() {
		return interval{v, v}
	}
	return r
}

type bounds struct{ x, y, z, m interval }

func emptyBounds() bounds {
	return bounds{emptyInterval(), emptyInterval(), emptyInterval(), emptyInterval()}
}

func (b bounds) union(o bounds) bounds {
	return bounds{b.x.union(o.x), b.y.union(o.y), b.z.union(o.z), b.m.union(o.m)}
}

// header is the start of a .shp and of a .shx.
type header struct {
	sizeBytes int64
	kind      shapeType
	bounds    bounds
}

func readHeader(f formats.File) (header, error) {
	data, err := appendAt(nil, f, 0, min(f.SizeBytes, headerBytes))
	if err != nil {
		return header{}, err
	}
	written := bytes.TrimRight(data, "\x00")
	switch {
	case !hasSignature(data) && !bytes.HasPrefix([]byte(signature), written):
		return header{}, damaged(f, "it does not start as a shapefile does")
	case len(data) < headerBytes || allZero(data[28:]):
		return header{}, incomplete(f, "its header is not all there")
	}
	var v [8]float64
	for i := range v {
		v[i] = float(data[36+8*i:])
	}
	h := header{words(data[24:]), shapeType(le.Uint32(data[32:])), bounds{interval{v[0], v[2]}, interval{v[1], v[3]}, interval{v[4], v[5]}, interval{v[6], v[7]}}}
	switch {
	case h.kind != nullType && h.kind.geometry() == formats.NoGeometry:
		return h, damaged(f, "its shape type is %d, which the format does not have", h.kind)
	case h.sizeBytes > f.SizeBytes:
		return h, incomplete(f, "it has %d of the %d bytes that its header announces", f.SizeBytes, h.sizeBytes)
	}
	h.sizeBytes = max(h.sizeBytes, headerBytes)
	return h, nil
}

func (h header) bytes() []byte {
	data := make([]byte, headerBytes)
	copy(data, signature)
	be.PutUint32(data[24:], uint32(h.sizeBytes/2))
	le.PutUint32(data[28:], version)
	le.PutUint32(data[32:], uint32(h.kind))
	x, y, z, m := h.bounds.x.or(0), h.bounds.y.or(0), h.bounds.z.or(0), h.bounds.m.or(0)
	putFloats(data[36:], x.min, y.min, x.max, y.max, z.min, z.max, m.min, m.max)
	return data
}

// words reads a length or offset, which the format counts in 16-bit words, as bytes.
func words(data []byte) int64 { return 2 * int64(be.Uint32(data)) }

// recordBytes is the length of the record that data starts with, its head included.
func recordBytes(data []byte) int64 { return recordHeadBytes + words(data[4:]) }

// pointMark is the length and the type in a record of this size, as one number.
func pointMark(kind shapeType, sizeBytes int) uint64 {
	return uint64(kind)<<32 | uint64(bits.ReverseBytes32(uint32(sizeBytes-recordHeadBytes)/2))
}

func float(data []byte) float64 { return math.Float64frombits(le.Uint64(data)) }

func putFloat(data []byte, v float64) { le.PutUint64(data, math.Float64bits(v)) }

func putFloats(data []byte, values ...float64) {
	for i, v := range values {
		putFloat(data[8*i:], v)
	}
}

// extend lengthens s by n elements without clearing them, and returns those too.
func extend[T any](s []T, n int) (whole, tail []T) {
	whole = slices.Grow(s, n)[:len(s)+n]
	return whole, whole[len(s):]
}
