package shp

import (
	"fmt"

	"geowatchd/formats/internal/shape"
)

// maxRecordBytes holds the largest shape, with Z and M.
const maxRecordBytes = 128 + 8*shape.MaxParts + 32*shape.MaxVertices

// cursor cuts a .shp into whole records, in the order of the table's rows.
type cursor struct {
	*set
	// offset is where the next record starts, unless the order is indexed.
	offset int64
	// read counts the records given so far.
	read          int64
	firstNumber   int64
	index, shapes window
}

func (s *set) cursor() *cursor {
	return &cursor{set: s, offset: headerBytes, index: window{file: s.shx}, shapes: window{file: s.shp}}
}

func (c *cursor) done() bool {
	if c.order == indexed {
		return c.read == c.count
	}
	return c.offset == c.end
}

// next appends at least one record, and more up to the two limits.
func (c *cursor) next(dst []byte, wantBytes, most int64) (records []byte, n int64, err error) {
	if c.order == indexed {
		return c.nextIndexed(dst, wantBytes, most)
	}
	if c.end-c.offset < recordHeadBytes {
		return dst, 0, c.overrun(c.read + 1)
	}
	start := len(dst)
	if dst, err = appendAt(dst, c.shp, c.offset, min(max(wantBytes, recordHeadBytes), c.end-c.offset)); err != nil {
		return dst, 0, err
	}
	data, used := dst[start:], int64(0)
	for ; n < most && used+recordHeadBytes <= int64(len(data)); n++ {
		size := recordBytes(data[used:])
		if c.order == numbered || size < nullRecordBytes || used+size > int64(len(data)) {
			if err := c.checkHead(data[used:], c.read+n+1, c.offset+used); err != nil {
				return dst, 0, err
			}
			if lacking := used + size - int64(len(data)); lacking > 0 {
				if n > 0 {
					break
				}
				if dst, err = appendAt(dst, c.shp, c.offset+int64(len(data)), lacking); err != nil {
					return dst, 0, err
				}
			}
		}
		used += size
	}
	c.offset, c.read = c.offset+used, c.read+n
	return dst[:start+int(used)], n, nil
}

func (c *cursor) checkHead(head []byte, place, offset int64) error {
	size, number := recordBytes(head), int64(be.Uint32(head))
	if place == 1 {
		c.firstNumber = number
	}
	switch {
	case size == recordHeadBytes:
		return incomplete(c.shp, "it has only zeros where record %d should be", place)
	case size < nullRecordBytes:
		return damaged(c.shp, "record %d is too short to be a shape", place)
	case offset+size > c.end:
		return c.overrun(place)
	case size > maxRecordBytes:
		return fmt.Errorf("record %d of %s: %w", place, c.shp.Name, errTooLarge)
	// Some writers count from 0, and some give all records one number.
	case c.order == numbered && number != c.firstNumber+place-1 && number != c.firstNumber:
		return damaged(c.shp, "the record in place %d is numbered %d, and no sound .shx tells which attributes are its own", place, number)
	}
	return nil
}

func (c *cursor) overrun(place int64) error {
	if c.end != c.sizeBytes {
		return incomplete(c.shp, "it ends within record %d", place)
	}
	return damaged(c.shp, "record %d runs past the end of the file", place)
}

func (c *cursor) nextIndexed(dst []byte, wantBytes, most int64) ([]byte, int64, error) {
	start, n := len(dst), int64(0)
	for ; n < most && !c.done() && (n == 0 || int64(len(dst)-start) < wantBytes); n++ {
		entry, err := c.index.at(headerBytes+c.read*recordHeadBytes, recordHeadBytes)
		if err != nil {
			return dst, 0, err
		}
		offset := words(entry)
		head, err := c.shapes.at(offset, recordHeadBytes)
		if err != nil {
			return dst, 0, err
		}
		c.read++
		if err := c.checkHead(head, c.read, offset); err != nil {
			return dst, 0, err
		}
		record, err := c.shapes.at(offset, recordBytes(head))
		if err != nil {
			return dst, 0, err
		}
		dst = append(dst, record...)
	}
	return dst, n, nil
}
