// Package wire reads the numbers and texts of a file geodatabase, which are little-endian.
package wire

import (
	"encoding/binary"
	"math"
	"unicode/utf16"
	"unicode/utf8"
)

// Reader consumes Data. Past its end it reads zeros, and sets Short.
type Reader struct {
	Data  []byte
	Short bool
}

// Bytes returns the next bytes, or nil if there are too few.
func (r *Reader) Bytes(count uint64) []byte {
	if count > uint64(len(r.Data)) {
		r.Data, r.Short = nil, true
		return nil
	}
	data := r.Data[:count]
	r.Data = r.Data[count:]
	return data
}

// Uint reads an unsigned integer of up to eight bytes.
func (r *Reader) Uint(sizeBytes uint64) uint64 {
	var wide [8]byte
	copy(wide[:], r.Bytes(sizeBytes))
	return binary.LittleEndian.Uint64(wide[:])
}

// Float reads a double.
func (r *Reader) Float() float64 { return math.Float64frombits(r.Uint(8)) }

// Varuint reads seven bits from each byte, the lowest first, for as long as the eighth is set.
func (r *Reader) Varuint() uint64 {
	v, n := binary.Uvarint(r.Data)
	if n <= 0 {
		r.Data, r.Short = nil, true
		return 0
	}
	r.Data = r.Data[n:]
	return v
}

// Varint is like Varuint, but bit 6 of the first byte is the sign.
func (r *Reader) Varint() int64 {
	v := r.Varuint()
	magnitude := int64(v>>7<<6 | v&0x3f)
	if v&0x40 != 0 {
		return -magnitude
	}
	return magnitude
}

// AppendUTF16 appends UTF-16 text as UTF-8.
func AppendUTF16(dst, text []byte) []byte {
	units := make([]uint16, len(text)/2)
	for i := range units {
		units[i] = binary.LittleEndian.Uint16(text[2*i:])
	}
	for _, r := range utf16.Decode(units) {
		dst = utf8.AppendRune(dst, r)
	}
	return dst
}
