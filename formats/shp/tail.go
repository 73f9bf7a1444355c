package shp

import (
	"bytes"

	"geowatchd/formats"
)

// Samba and Explorer give a copy its full size first, so a file that is still
// arriving ends in zeros. So does many a whole one: zeros prove something only
// where the file's own structure rules them out.

const zeroTail = "it ends in zeros where there should be data"

// checkLastShape looks for zeros in the last record that contradict its length
// or the ranges that it and the file's header state.
func (s *set) checkLastShape() error {
	if s.count == 0 {
		return nil
	}
	w := window{file: s.shp}
	head, err := w.at(s.last, recordHeadBytes)
	if err != nil {
		return err
	}
	size := recordBytes(head)
	if size == recordHeadBytes {
		return incomplete(s.shp, zeroTail)
	}
	if size < nullRecordBytes || size > maxRecordBytes || s.last+size > s.end {
		return nil // Reading tells what is wrong.
	}
	end, err := w.at(s.last+size-1, 1)
	if err != nil || !allZero(end) {
		return err
	}
	record, err := w.at(s.last, size)
	if err != nil {
		return err
	}
	cut, err := s.isZeroedOut(record[recordHeadBytes:])
	if cut {
		return incomplete(s.shp, zeroTail)
	}
	return err
}

func (s *set) isZeroedOut(content []byte) (bool, error) {
	var l layout
	if sound := l.measure(content, s.kind, s.kind.geometry()) == nil; !sound {
		return allZero(content[max(len(content)-8, 0):]), nil
	}
	if len(l.xy) > 0 {
		return s.endsOutOfRange(&l), nil
	}
	if l.spare == 0 {
		return false, nil
	}
	// A shape without vertices, but with room for some, is sound only if its
	// writer pads others too.
	padded := 0
	err := s.walk(func(record []byte) bool {
		var other layout
		if other.measure(record[recordHeadBytes:], s.kind, s.kind.geometry()) == nil && len(other.xy) == 0 && other.spare > 0 {
			padded++
		}
		return padded < 2
	})
	return padded < 2 && err == nil, err
}

// endsOutOfRange goes back through the last vertex's numbers for as long as they
// are zeroed. A double's sign and exponent come last, so a part of one is as good as 0.
func (s *set) endsOutOfRange(l *layout) bool {
	for _, c := range []struct {
		values, ownRange []byte
		step             int
		total            interval
	}{
		{l.m, l.mRange, 8, s.bounds.m},
		{l.z, l.zRange, 8, s.bounds.z},
		{l.xy, l.box[min(8, len(l.box)):], 16, s.bounds.y},
		{l.xy[:len(l.xy)-8], l.box, 16, s.bounds.x},
	} {
		if len(c.values) == 0 {
			continue
		}
		last := c.values[len(c.values)-8:]
		if last[7] != 0 {
			return false
		}
		// No x or y is so small without being 0; an unset z or m may be any bytes.
		v := float(last)
		if v != 0 && c.step == 16 || c.total.excludes(v) {
			return true
		}
		if len(c.ownRange) > 0 && (interval{float(c.ownRange), float(c.ownRange[c.step:])}).excludes(v) {
			return true
		}
	}
	return false
}

// excludes is false for the void ranges that careless writers leave.
func (r interval) excludes(v float64) bool {
	return !r.empty() && known(r.min) && r != interval{} && (v < r.min || v > r.max)
}

// checkLastRow looks for NULs at the end of a table that its writer would not have put there.
func (t *table) checkLastRow() error {
	if t.count == 0 {
		return nil
	}
	rows := min(t.count, formats.BatchBytes/t.rowBytes)
	data, err := appendAt(nil, t.file, t.rowOffset(t.count-rows), rows*t.rowBytes)
	if err != nil || data[len(data)-1] != 0 || len(t.trailer) > 0 && t.trailer[0] != 0 {
		return err
	}
	earlier, last := data[:len(data)-int(t.rowBytes)], data[len(data)-int(t.rowBytes):]
	// With a byte after the last row, that should have been the end mark.
	if len(t.trailer) > 0 || allZero(last) || len(earlier) > 0 && bytes.IndexByte(earlier, 0) < 0 {
		return incomplete(t.file, zeroTail)
	}
	return nil
}
