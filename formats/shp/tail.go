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
// or the ranges in the file's header.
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
	// A double's sign and exponent come last; without them it is as good as 0.
	end, err := w.at(s.last+size-2, 2)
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
	if err := l.measure(content, s.kind, s.kind.geometry()); err != nil {
		return allZero(content[max(len(content)-8, 0):]), nil
	}
	if len(l.xy) > 0 {
		// The blocks are tried from the end, for as long as the zeros go on.
		for _, block := range []struct {
			values []byte
			within interval
		}{{l.m, s.bounds.m}, {l.z, s.bounds.z}, {l.xy[len(l.xy)-8:], s.bounds.y}} {
			if len(block.values) == 0 {
				continue
			}
			if !allZero(block.values[len(block.values)-2:]) {
				break
			}
			if r := block.within; !r.empty() && known(r.min) && (r.min > 0 || r.max < 0) {
				return true, nil
			}
		}
		// A ring returns to its start.
		ring := l.xy[16*l.lastPartStart():]
		return s.kind.geometry() == formats.Polygon && len(ring) > 0 && allZero(ring[len(ring)-2:]) && float(ring[8:]) != 0 &&
			allZero(l.z) && allZero(l.m), nil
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
