package shp

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"geowatchd/formats"
	"geowatchd/formats/internal/archive"
)

// maxTextBytes bounds a .prj or .cpg, which have a few hundred.
const maxTextBytes = 1 << 20

// set is the files of one shapefile, checked against each other.
type set struct {
	shp, shx formats.File
	header
	// table is nil without a .dbf.
	table *table
	// prj and cpg are those files' bytes; nil without them.
	prj, cpg []byte

	count int64
	// end is where the records of the .shp end, and last where the last one starts.
	end, last int64
	order     order
	// indexFault says why a .shx that is there goes unused.
	indexFault error
}

// order is how the n-th shape is found.
type order uint8

const (
	// numbered records follow each other, as their own numbers show.
	numbered order = iota
	// confirmed records follow each other, and the index says so too.
	confirmed
	// indexed records are where the index says: the file was edited in place.
	indexed
)

// complete is Format.Complete. It is stricter than open, which does without a
// table, its memos or a sound index: those may yet arrive.
func complete(d formats.Delivery, _ formats.ReadOptions) error {
	if zipped, err := isZip(d[0]); err != nil || zipped {
		if zipped {
			_, err = archive.Open(d[0])
		}
		return ifIncomplete(err)
	}
	s, err := openSet(d)
	if err != nil {
		return ifIncomplete(err)
	}
	if s.table == nil {
		return incomplete(s.shp, "%s.dbf, which holds the attributes, is not there", s.shp.Stem())
	}
	if t := s.table; t.memo == nil && t.hasMemoFields() {
		return incomplete(t.file, "the .dbt or .fpt file with the text of its memo fields is not there")
	}
	if prj, _ := d.Find(".prj"); isCutShort(s.prj) {
		return incomplete(prj, "its brackets are not closed")
	}
	return ifIncomplete(s.indexFault)
}

// ifIncomplete drops the faults that waiting will not mend, for open to tell.
func ifIncomplete(err error) error {
	if errors.Is(err, formats.ErrIncomplete) {
		return err
	}
	return nil
}

func openSet(d formats.Delivery) (*set, error) {
	s := &set{shp: d[0]}
	s.shx, _ = d.Find(".shx")
	var err error
	if s.header, err = readHeader(s.shp); err != nil {
		return nil, err
	}
	if dbf, ok := d.Find(".dbf"); ok {
		if s.table, err = openTable(dbf, d); err != nil {
			return nil, err
		}
	}
	if s.prj, err = readText(d, ".prj", func(text []byte) bool { return !isCutShort(text) && bytes.ContainsAny(text, "])") }); err != nil {
		return nil, err
	}
	if s.cpg, err = readText(d, ".cpg", func(text []byte) bool { return codePageNamed(asText(text)) != nil }); err != nil {
		return nil, err
	}
	if err := s.findRecords(); err != nil {
		return nil, err
	}
	if t := s.table; t != nil && t.count != s.count {
		return nil, incomplete(s.shp, "it has %d shapes, but %s has %d rows", s.count, t.file.Name, t.count)
	}
	return s, s.checkLastShape()
}

// readText reads a small sidecar. One that ends in NULs must be whole without them.
func readText(d formats.Delivery, ext string, whole func([]byte) bool) ([]byte, error) {
	f, ok := d.Find(ext)
	if !ok {
		return nil, nil
	}
	if f.SizeBytes > maxTextBytes {
		return nil, damaged(f, "it has %d bytes, and a %s file may have %d", f.SizeBytes, ext, maxTextBytes)
	}
	data, err := appendAt([]byte{}, f, 0, f.SizeBytes)
	if err == nil && bytes.HasSuffix(data, []byte{0}) && !whole(data) {
		return nil, incomplete(f, zeroTail)
	}
	return data, err
}

// asText drops a byte-order mark and padding, and decodes UTF-16 as Notepad saves it.
func asText(data []byte) string {
	// These decoders replace what they cannot read, and never fail.
	text, _, _ := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), data)
	return strings.Trim(string(text), " \t\r\n\x00\x1a")
}

// isCutShort reports whether well-known text leaves a bracket open.
func isCutShort(wkt []byte) bool {
	depth, quoted := 0, false
	for _, c := range wkt {
		switch {
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '[' || c == '(':
			depth++
		case c == ']' || c == ')':
			depth--
		}
	}
	return depth > 0
}

// findRecords settles the count and order of the shapes: by the index if that
// fits, else by walking the .shp.
func (s *set) findRecords() error {
	s.end = s.sizeBytes
	if s.end+nullRecordBytes <= s.shp.SizeBytes {
		head, err := appendAt(nil, s.shp, s.end, nullRecordBytes)
		if err != nil {
			return err
		}
		if s.startsRecord(head) {
			// Writers set the header's length last.
			s.end = s.shp.SizeBytes
		}
	}
	if s.shx.Data != nil {
		if s.indexFault = s.useIndex(); s.indexFault == nil {
			return nil
		}
		if isSystemError(s.indexFault) {
			return s.indexFault
		}
	}
	s.order, s.count = numbered, 0
	next := int64(headerBytes)
	return s.walk(func(record []byte) bool {
		s.count, s.last, next = s.count+1, next, next+int64(len(record))
		return true
	})
}

func (s *set) startsRecord(head []byte) bool {
	kind := shapeType(le.Uint32(head[recordHeadBytes:]))
	return recordBytes(head) >= nullRecordBytes && recordBytes(head) <= maxRecordBytes && (kind == s.kind || kind == nullType)
}

// walk shows each record to visit, until that returns false.
func (s *set) walk(visit func(record []byte) bool) error {
	c := s.cursor()
	var records []byte
	for !c.done() {
		var err error
		if records, _, err = c.next(records[:0], formats.BatchBytes, formats.BatchBytes); err != nil {
			return err
		}
		for rest := records; len(rest) > 0; {
			n := recordBytes(rest)
			if !visit(rest[:n]) {
				return nil
			}
			rest = rest[n:]
		}
	}
	return nil
}

// hasMeasures tells a Z file with measures from one whose M blocks are absent or
// void. Any record may be the first to have some.
func (s *set) hasMeasures() (found bool, err error) {
	if !s.kind.hasZ() {
		return s.kind.mayHaveM(), nil
	}
	geometry := s.kind.geometry()
	err = s.walk(func(record []byte) bool {
		var l layout
		if l.measure(record[recordHeadBytes:], s.kind, geometry) == nil {
			for m := l.m; len(m) > 0 && !found; m = m[8:] {
				found = known(float(m))
			}
		}
		return !found
	})
	return found, err
}

func (s *set) warn(notes *formats.Notes) {
	if s.table == nil {
		notes.Warnf("%s.dbf is not there, so the shapes have no attributes", s.shp.Stem())
	}
	if s.indexFault != nil {
		notes.Warnf("%s does not fit %s and was not used; the shapes were read in the order in which they are stored", s.shx.Name, s.shp.Name)
	}
}

// checkCount compares the shapes that were read with the count from the index.
func (s *set) checkCount(read int64) error {
	if read != s.count {
		return fmt.Errorf("%s does not hold the %d shapes that the rest of its set counts; export the layer again", s.shp.Name, s.count)
	}
	return nil
}
