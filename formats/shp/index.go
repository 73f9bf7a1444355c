package shp

import (
	"errors"
	"io/fs"
	"syscall"

	"geowatchd/formats"
)

var errIndexMisfit = errors.New("the index does not fit the shapes")

func isSystemError(err error) bool {
	var pathErr *fs.PathError
	var errno syscall.Errno
	return errors.As(err, &pathErr) || errors.As(err, &errno)
}

// useIndex takes the count and order of the shapes from the .shx, if it fits.
func (s *set) useIndex() error {
	h, err := readHeader(s.shx)
	if err != nil {
		return err
	}
	s.count = (h.sizeBytes - headerBytes) / recordHeadBytes
	if s.count > 0 {
		entry, err := appendAt(nil, s.shx, headerBytes+(s.count-1)*recordHeadBytes, recordHeadBytes)
		if err != nil {
			return err
		}
		if words(entry[4:]) == 0 {
			return incomplete(s.shx, zeroTail)
		}
	}
	if s.table != nil && s.table.count != s.count {
		return errIndexMisfit
	}
	if err := s.confirmOrder(); !errors.Is(err, errIndexMisfit) {
		return err
	}
	return s.checkEntries()
}

// confirmOrder checks, from the index alone, that the records lie end to end.
// Some writers count a record's head in the length that they index.
func (s *set) confirmOrder() error {
	last, end := int64(0), int64(headerBytes+recordHeadBytes)
	var entries []byte
	for done := int64(0); done < s.count; done += int64(len(entries) / recordHeadBytes) {
		var err error
		size := min((s.count-done)*recordHeadBytes, formats.BatchBytes)
		if entries, err = appendAt(entries[:0], s.shx, headerBytes+done*recordHeadBytes, size); err != nil {
			return err
		}
		for e := entries; len(e) >= recordHeadBytes; e = e[recordHeadBytes:] {
			offset := words(e)
			if offset != end && offset != end-recordHeadBytes || offset <= last {
				return errIndexMisfit
			}
			last, end = offset, offset+recordBytes(e)
		}
	}
	if s.end != end && s.end != end-recordHeadBytes || s.count == 0 && s.end != headerBytes {
		return errIndexMisfit
	}
	s.order, s.last = confirmed, last
	return nil
}

// checkEntries accepts an index with gaps or jumps if each entry leads to the
// record of that number. An editor leaves such a file when it rewrites a shape:
// the old bytes stay where they were.
func (s *set) checkEntries() error {
	index, shapes := window{file: s.shx}, window{file: s.shp}
	var end, total int64
	for i := range s.count {
		entry, err := index.at(headerBytes+i*recordHeadBytes, recordHeadBytes)
		if err != nil {
			return err
		}
		offset := words(entry)
		if offset < headerBytes || offset+nullRecordBytes > s.end {
			return errIndexMisfit
		}
		head, err := shapes.at(offset, nullRecordBytes)
		if err != nil {
			return err
		}
		size := recordBytes(head)
		sameSize := recordBytes(entry) == size || recordBytes(entry) == size+recordHeadBytes
		if !s.startsRecord(head) || !sameSize || int64(be.Uint32(head)) != i+1 {
			return errIndexMisfit
		}
		if total += size; offset+size > end {
			s.last, end = offset, offset+size
		}
	}
	if end > s.end || total > s.end || s.count == 0 {
		return errIndexMisfit
	}
	// What follows the last indexed record may be dead bytes, but not a further record.
	if end+nullRecordBytes <= s.end {
		head, err := shapes.at(end, nullRecordBytes)
		if err != nil {
			return err
		}
		if s.table == nil || s.startsRecord(head) && int64(be.Uint32(head)) > s.count {
			return errIndexMisfit
		}
	}
	s.order = indexed
	return nil
}

// window serves small reads that mostly move forward from one buffer.
type window struct {
	file   formats.File
	offset int64
	data   []byte
}

// at returns bytes that are good until the next call.
func (w *window) at(offset, count int64) ([]byte, error) {
	if offset < w.offset || offset+count > w.offset+int64(len(w.data)) {
		const windowBytes = 16 << 10
		data, err := appendAt(w.data[:0], w.file, offset, max(count, min(windowBytes, w.file.SizeBytes-offset)))
		if err != nil {
			w.data = nil
			return nil, err
		}
		w.offset, w.data = offset, data
	}
	return w.data[offset-w.offset:][:count], nil
}
