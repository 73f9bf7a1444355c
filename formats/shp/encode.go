package shp

import (
	"math"

	"geowatchd/formats"
	"geowatchd/formats/internal/shape"
)

// tally counts features with some trait, and knows the first of them.
type tally struct{ count, firstPlace int64 }

func (t *tally) add(o tally) {
	if o.count > 0 && (t.count == 0 || o.firstPlace < t.firstPlace) {
		t.firstPlace = o.firstPlace
	}
	t.count += o.count
}

// summary is what the headers and the report need to know of some shapes.
type summary struct {
	bounds   bounds
	noHeight tally
}

// shapeEncoder renders records, but for their numbers.
type shapeEncoder struct {
	kind     shapeType
	geometry formats.Geometry
	// hasZ and hasM say what batches carry. A multipatch stores heights regardless.
	hasZ, hasM bool
}

func (e *shapeEncoder) encode(dst []byte, b *formats.Batch) ([]byte, summary) {
	s := summary{bounds: emptyBounds()}
	if e.geometry == formats.Point {
		dst = e.points(dst, b, &s)
		return dst, s
	}
	for i := range b.Features {
		if f := &b.Features[i]; f.Vertices.Len() == 0 || e.kind == nullType {
			dst, _ = appendRecord(dst, nullType, 0)
		} else {
			dst = e.figure(dst, b, f, &s)
		}
	}
	return dst, s
}

// appendRecord starts a record, and returns the room for what follows its type.
func appendRecord(dst []byte, kind shapeType, bodyBytes int) (whole, body []byte) {
	whole, record := extend(dst, nullRecordBytes+bodyBytes)
	be.PutUint32(record[4:], uint32(4+bodyBytes)/2)
	le.PutUint32(record[8:], uint32(kind))
	return whole, record[nullRecordBytes:]
}

// points is the case of figure that is worth a loop of its own.
func (e *shapeEncoder) points(dst []byte, b *formats.Batch, s *summary) []byte {
	size := nullRecordBytes + 16
	if e.hasZ {
		size += 8
	}
	if e.hasM {
		size += 8
	}
	at := len(dst)
	dst, _ = extend(dst, size*len(b.Features))
	mark, x, y := pointMark(e.kind, size), s.bounds.x, s.bounds.y
	for i := range b.Features {
		f := &b.Features[i]
		v, record := f.Vertices.Start, dst[at:][:nullRecordBytes+16]
		if v == f.Vertices.End {
			le.PutUint64(record[4:], pointMark(nullType, nullRecordBytes))
			at += nullRecordBytes
			continue
		}
		vx, vy := b.X[v], b.Y[v]
		le.PutUint64(record[4:], mark)
		putFloat(record[12:], vx)
		putFloat(record[20:], vy)
		x, y, at = x.with(vx), y.with(vy), at+size
		if e.hasZ {
			putFloat(dst[at-size+len(record):], stored(b.Z[v]))
			if s.bounds.z = s.bounds.z.with(b.Z[v]); math.IsNaN(b.Z[v]) {
				s.noHeight.add(tally{1, f.Place})
			}
		}
		if e.hasM {
			putFloat(dst[at-8:], stored(b.M[v]))
			s.bounds.m = s.bounds.m.with(b.M[v])
		}
	}
	s.bounds.x, s.bounds.y = x, y
	return dst[:at]
}

func stored(v float64) float64 {
	if math.IsNaN(v) {
		return noData
	}
	return v
}

// figure renders a multipoint, line, polygon or multipatch.
func (e *shapeEncoder) figure(dst []byte, b *formats.Batch, f *formats.Feature, s *summary) []byte {
	v, parts := f.Vertices, b.Parts[f.Parts.Start:f.Parts.End]
	if e.geometry == formats.Polygon && shape.Mirrored(b, f) {
		for _, p := range parts {
			shape.Reverse(b, p.Vertices)
		}
	}
	n, storesZ := v.Len(), e.kind.hasZ()
	listBytes, blockBytes := 4, 16+8*n
	switch e.geometry {
	case formats.Line, formats.Polygon:
		listBytes = 8 + 4*len(parts)
	case formats.MultiPatch:
		listBytes = 8 + 8*len(parts)
	}
	size := 32 + listBytes + 16*n
	if storesZ {
		size += blockBytes
	}
	if e.hasM {
		size += blockBytes
	}
	dst, body := appendRecord(dst, e.kind, size)
	e.putLists(body[32:], v, parts)

	x, y := emptyInterval(), emptyInterval()
	rest, ys := body[32+listBytes:], b.Y[v.Start:v.End]
	for i, vx := range b.X[v.Start:v.End] {
		pair := rest[16*i:][:16]
		putFloat(pair, vx)
		putFloat(pair[8:], ys[i])
		x, y = x.with(vx), y.with(ys[i])
	}
	putFloats(body, x.min, y.min, x.max, y.max)
	s.bounds.x, s.bounds.y = s.bounds.x.union(x), s.bounds.y.union(y)
	rest = rest[16*n:]
	if storesZ {
		var heights []float64
		if e.hasZ {
			heights = b.Z[v.Start:v.End]
		}
		if !putBlock(rest[:blockBytes], heights, &s.bounds.z) {
			s.noHeight.add(tally{1, f.Place})
		}
		rest = rest[blockBytes:]
	}
	if e.hasM {
		putBlock(rest, b.M[v.Start:v.End], &s.bounds.m)
	}
	return dst
}

// putLists writes the counts, and where the parts start and what they are.
func (e *shapeEncoder) putLists(data []byte, v formats.Span, parts []formats.Part) {
	if e.geometry == formats.MultiPoint {
		le.PutUint32(data, uint32(v.Len()))
		return
	}
	le.PutUint32(data, uint32(len(parts)))
	le.PutUint32(data[4:], uint32(v.Len()))
	for i, p := range parts {
		le.PutUint32(data[8+4*i:], uint32(p.Vertices.Start-v.Start))
		if e.geometry == formats.MultiPatch {
			le.PutUint32(data[8+4*(len(parts)+i):], uint32(p.PatchType))
		}
	}
}

// putBlock fills a Z or M block, widens total, and reports whether no value was missing.
func putBlock(block []byte, values []float64, total *interval) (whole bool) {
	r, whole := emptyInterval(), true
	for i := range len(block)/8 - 2 {
		if i < len(values) && !math.IsNaN(values[i]) {
			r = r.with(values[i])
			putFloat(block[16+8*i:], values[i])
		} else {
			whole = false
			putFloat(block[16+8*i:], noData)
		}
	}
	*total = total.union(r)
	r = r.or(noData)
	putFloats(block, r.min, r.max)
	return whole
}
