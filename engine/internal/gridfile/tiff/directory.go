// Package tiff reads the images of a TIFF 6.0 or BigTIFF file row by row, as bytes.
// It knows nothing of what they mean.
package tiff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

const (
	// maxTagBytes bounds all that is read of a file's directories, so that tags which
	// point at the same bytes cannot multiply them. A 4 GB file in tiles needs 0.3 MB.
	maxTagBytes = 8 << 20
	// maxEntries is the most tags of one image.
	maxEntries = 1024
)

// Source is the file. Its errors are passed on as they are.
type Source interface {
	// Fill reads len(p) bytes at an offset.
	Fill(p []byte, offset int64) error
	Size() int64
}

// Is reports whether a file begins as a TIFF does.
func Is(head []byte) bool {
	switch string(head[:min(len(head), 4)]) {
	case "II*\x00", "MM\x00*", "II+\x00", "MM\x00+":
		return true
	}
	return false
}

type file struct {
	Source
	order binary.ByteOrder
	// wordBytes is the size of an offset: 4, or 8 in BigTIFF.
	wordBytes int
	tagBytes  uint64
}

// Directory is the tags of one image. Its methods keep the first error, for Err.
type Directory struct {
	file    *file
	entries []byte
	err     error
}

// Directories reads the chain of a file's images, of which there may be so many.
func Directories(src Source, limit int) ([]*Directory, error) {
	f := &file{Source: src, order: binary.LittleEndian, wordBytes: 4}
	head, err := f.read(0, 16)
	if err != nil {
		return nil, err
	}
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	countBytes := 2
	if f.order.Uint16(head[2:]) == 43 {
		f.wordBytes, countBytes = 8, 8
	}
	var dirs []*Directory
	for next := f.uint(head[f.wordBytes : 2*f.wordBytes]); next != 0; {
		if len(dirs) == limit {
			return nil, fmt.Errorf("it has more than %d images, or their chain is a loop", limit)
		}
		count, err := f.read(next, uint64(countBytes))
		if err != nil {
			return nil, err
		}
		if f.uint(count) > maxEntries {
			return nil, fmt.Errorf("an image has %d tags, and the limit is %d", f.uint(count), maxEntries)
		}
		size := int(f.uint(count)) * f.entryBytes()
		entries, err := f.read(next+uint64(countBytes), uint64(size+f.wordBytes))
		if err != nil {
			return nil, err
		}
		dirs, next = append(dirs, &Directory{file: f, entries: entries[:size]}), f.uint(entries[size:])
	}
	return dirs, nil
}

func (f *file) entryBytes() int { return 4 + 2*f.wordBytes }

func (f *file) holds(offset, size uint64) bool {
	return offset <= uint64(f.Size()) && size <= uint64(f.Size())-offset
}

var errCutShort = errors.New("the file is cut short; copy or fetch it again")

func (f *file) read(offset, size uint64) ([]byte, error) {
	if !f.holds(offset, size) {
		return nil, errCutShort
	}
	if f.tagBytes += size; f.tagBytes > maxTagBytes {
		return nil, fmt.Errorf("its tags take more than %d MB; %s", maxTagBytes>>20, rewrite)
	}
	p := make([]byte, size)
	return p, f.Fill(p, int64(offset))
}

func (f *file) uint(p []byte) uint64 {
	switch len(p) {
	case 1:
		return uint64(p[0])
	case 2:
		return uint64(f.order.Uint16(p))
	case 4:
		return uint64(f.order.Uint32(p))
	}
	return f.order.Uint64(p)
}

// The types of a tag's values.
const (
	typeByte   = 1
	typeASCII  = 2
	typeShort  = 3
	typeLong   = 4
	typeDouble = 12
	typeLong8  = 16
)

// values returns a tag's bytes and the size of one value, given the sizes of the
// types that it may have. An absent tag has no bytes.
func (d *Directory) values(tag uint16, sizes map[uint16]int) (p []byte, size int) {
	f := d.file
	for e := d.entries; len(e) > 0 && d.err == nil; e = e[f.entryBytes():] {
		if f.order.Uint16(e) != tag {
			continue
		}
		size = sizes[f.order.Uint16(e[2:])]
		count, field := f.uint(e[4:4+f.wordBytes]), e[4+f.wordBytes:f.entryBytes()]
		if size == 0 || count > math.MaxUint32 {
			d.err = fmt.Errorf("its tag %d is damaged", tag)
			break
		}
		total := count * uint64(size)
		if total <= uint64(len(field)) {
			return field[:total], size
		}
		if p, d.err = f.read(f.uint(field), total); d.err == nil {
			return p, size
		}
	}
	return nil, 1
}

// Uints is a tag's whole numbers, left as the file has them.
type Uints struct {
	file *file
	p    []byte
	size int
}

// Len returns how many there are.
func (u Uints) Len() int { return len(u.p) / u.size }

// At returns the i-th.
func (u Uints) At(i int) uint64 { return u.file.uint(u.p[i*u.size : (i+1)*u.size]) }

// Uints returns a tag's whole numbers.
func (d *Directory) Uints(tag uint16) Uints {
	p, size := d.values(tag, map[uint16]int{typeByte: 1, typeShort: 2, typeLong: 4, typeLong8: 8})
	return Uints{d.file, p, size}
}

// Int returns a tag's first number, cut off at the largest int32.
func (d *Directory) Int(tag uint16, absent int) int {
	if u := d.Uints(tag); u.Len() > 0 {
		return int(min(u.At(0), math.MaxInt32))
	}
	return absent
}

// Floats returns a tag's doubles.
func (d *Directory) Floats(tag uint16) []float64 {
	p, _ := d.values(tag, map[uint16]int{typeDouble: 8})
	values := make([]float64, len(p)/8)
	for i := range values {
		values[i] = math.Float64frombits(d.file.order.Uint64(p[8*i:]))
	}
	return values
}

// Text returns a tag's text.
func (d *Directory) Text(tag uint16) string {
	p, _ := d.values(tag, map[uint16]int{typeASCII: 1, typeByte: 1})
	p, _, _ = bytes.Cut(p, []byte{0})
	return string(p)
}

// Err returns the first error of reading a tag.
func (d *Directory) Err() error { return d.err }
