package shp

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/scratch"
	tables "geowatchd/formats/internal/table"
)

// The names of Native.Parts.
const (
	nativeHeader  = "header"
	nativeTrailer = "trailer"
	nativeCPG     = "cpg"
)

// maxBatchRecords keeps a batch of tiny records within a core's cache.
const maxBatchRecords = 4096

type reader struct {
	*set
	records *cursor
	schema  formats.Schema
	notes   *formats.Notes
	text    *textDecoder
	// cutCells is false when rows are only copied.
	cutCells bool
	// pointBytes is the content of a point without the optional measure.
	pointBytes               int
	rowBytes                 int64
	batchBytes, batchRecords int64
	deleted                  atomic.Int64
	unzipped                 *scratch.File
}

func (r *reader) start(d formats.Delivery, o formats.ReadOptions) (err error) {
	if r.set, err = openSet(d); err != nil {
		return err
	}
	r.schema = formats.Schema{Geometry: r.kind.geometry(), HasZ: r.kind.hasZ(), Place: "record", Declared: formats.Declared{WKT: asText(r.prj)}}
	if r.schema.HasM, err = r.hasMeasures(); err != nil {
		return err
	}
	if r.pointBytes = 20; r.schema.HasZ {
		r.pointBytes += 8
	}
	r.records, r.batchRecords = r.cursor(), maxBatchRecords
	if r.table != nil {
		if err := r.startTable(o); err != nil {
			return err
		}
	}
	// Shapes and rows share a batch as they share the set.
	r.batchBytes = formats.BatchBytes * r.end / (r.end + r.count*r.rowBytes)
	r.warn(r.notes)
	return nil
}

func (r *reader) startTable(o formats.ReadOptions) (err error) {
	t := r.table
	if r.text, err = newTextDecoder(r.cpg, t.header[languageAt], o.Encoding); err != nil {
		return err
	}
	r.rowBytes, r.cutCells = t.rowBytes, o.NativeFor != formatName
	r.batchRecords = min(maxBatchRecords, 2*formats.BatchBytes/(t.rowBytes+int64(len(t.fields))))
	r.schema.AppendText = r.text.append
	for _, f := range t.fields {
		field := formats.Field{Name: string(r.text.append(nil, f.name)), Type: f.fieldType()}
		if f.kind == 'C' {
			field.WidthRunes = int(f.width)
		}
		r.schema.Fields = append(r.schema.Fields, field)
	}
	r.schema.Native = &formats.Native{Format: formatName, Parts: map[string][]byte{nativeHeader: t.header, nativeTrailer: t.trailer, nativeCPG: r.text.cpg}}
	if t.memo != nil {
		r.schema.Native.Files = []formats.File{t.memo.file}
	} else if t.hasMemoFields() {
		r.notes.Warnf("%s has memo fields, but the .dbt or .fpt file with their text is not there", t.file.Name)
	}
	if r.cutCells {
		if i := slices.IndexFunc(t.fields, field.isOpaque); i >= 0 {
			return fmt.Errorf("field %q of %s has the binary type %q, which can only be copied to another shapefile; set write.format: shp, or remove the field",
				r.schema.Fields[i].Name, t.file.Name, t.fields[i].kind)
		}
		if t.memo != nil {
			r.batchRecords = min(r.batchRecords, maxMemoBatchRecords)
		}
	}
	r.notes.Copied(tables.Unconverted(r.schema.Fields))
	return attribute.AssignRoles(r.schema.Fields, o, t.file.Name)
}

func (r *reader) Schema() formats.Schema { return r.schema }

// Read lays out Raw as the number of records, their shapes, and their rows.
func (r *reader) Read(b *formats.Batch) error {
	c := r.records
	if c.done() {
		if err := r.checkCount(c.read); err != nil {
			return err
		}
		return io.EOF
	}
	b.FirstPlace = c.read + 1
	raw, n, err := c.next(append(b.Raw[:0], 0, 0, 0, 0), r.batchBytes, r.batchRecords)
	if err != nil {
		return err
	}
	if c.read > r.count {
		return r.checkCount(c.read)
	}
	le.PutUint32(raw, uint32(n))
	if r.table != nil {
		raw, err = appendAt(raw, r.table.file, r.table.rowOffset(c.read-n), n*r.rowBytes)
	}
	b.Raw = raw
	return err
}

// Decode turns the records that Read cut into features.
func (r *reader) Decode(b *formats.Batch) error {
	if r.decodePlainPoints(b) {
		return nil
	}
	return r.decodeAny(b)
}

// decodePlainPoints is the short way for a batch of sound points of one length,
// none null or deleted. It returns false, leaving no trace, for any other batch.
func (r *reader) decodePlainPoints(b *formats.Batch) bool {
	raw, rowBytes, size := b.Raw, int32(r.rowBytes), recordHeadBytes+r.pointBytes
	n := int(le.Uint32(raw))
	row := int32(len(raw)) - int32(n)*rowBytes
	if r.schema.Geometry != formats.Point || r.schema.HasM || rowBytes == 0 || r.table.hasMemoFields() || int(row)-4 != n*size {
		return false
	}
	features, x, y := slices.Grow(b.Features[:0], n)[:n], slices.Grow(b.X[:0], n)[:n], slices.Grow(b.Y[:0], n)[:n]
	lengthAndType, place := pointMark(r.kind, size), b.FirstPlace
	for i := range features {
		record := raw[4+i*size:][:recordHeadBytes+20]
		x[i], y[i] = float(record[12:]), float(record[20:])
		if le.Uint64(record[4:]) != lengthAndType || raw[row] != ' ' || !isCoordinate(x[i]) || !isCoordinate(y[i]) {
			return false
		}
		f := &features[i]
		f.Place, f.FirstCell, f.Parts = place+int64(i), 0, formats.Span{}
		f.Vertices, f.Record = formats.Span{Start: int32(i), End: int32(i) + 1}, formats.Span{Start: row, End: row + rowBytes}
		row += rowBytes
	}
	b.Features, b.X, b.Y = features, x, y
	for i := 0; i < n && r.schema.HasZ; i++ {
		b.Z = append(b.Z, optional(raw[4+(i+1)*size-8:]))
	}
	for i := 0; i < n && r.cutCells; i++ {
		features[i].FirstCell = int32(len(b.Cells))
		_ = r.table.cut(b, features[i].Record.Start) // Only memos can fail.
	}
	return true
}

func (r *reader) decodeAny(b *formats.Batch) error {
	raw, rowBytes := b.Raw, int32(r.rowBytes)
	n := int32(le.Uint32(raw))
	shapes, row := raw[4:], int32(len(raw))-n*rowBytes
	var features []formats.Feature
	b.Features, features = extend(b.Features[:0], int(n))
	kept := 0
	for place := b.FirstPlace; place < b.FirstPlace+int64(n); place, row = place+1, row+rowBytes {
		size := recordBytes(shapes)
		content := shapes[recordHeadBytes:size]
		shapes = shapes[size:]
		if rowBytes > 0 && raw[row] != ' ' {
			if raw[row] == deletedMark {
				r.deleted.Add(1)
				continue
			}
			if allZero(raw[row : row+rowBytes]) {
				return incomplete(r.table.file, "it has only zeros where row %d should be", place)
			}
		}
		f := &features[kept]
		*f = formats.Feature{Place: place, Record: formats.Span{Start: row, End: row + rowBytes}, FirstCell: int32(len(b.Cells))}
		err := r.decodeShape(b, f, content)
		if err == nil && r.cutCells {
			if err = r.table.cut(b, row); err != nil && (isSystemError(err) || errors.Is(err, formats.ErrIncomplete)) {
				return err
			}
		}
		if err != nil {
			v := int(f.Vertices.Start)
			b.X, b.Y, b.Z, b.M = b.X[:v], b.Y[:v], b.Z[:min(v, len(b.Z))], b.M[:min(v, len(b.M))]
			b.Rejects = append(b.Rejects, formats.RowError{Place: place, Reason: err.Error(), Row: r.rowText(raw[row : row+rowBytes])})
			continue
		}
		kept++
	}
	b.Features = b.Features[:kept]
	return nil
}

// rowText shows a rejected record's attributes.
func (r *reader) rowText(row []byte) string {
	if r.table == nil {
		return ""
	}
	var text []byte
	for i, f := range r.table.fields {
		if i > 0 {
			text = append(text, ',')
		}
		start, end := trim(row, f.offset, f.offset+f.width)
		text = r.text.append(text, row[start:end])
	}
	return string(text)
}

func (r *reader) Close() error {
	r.notes.Ignore("deleted records", r.deleted.Swap(0))
	if r.cutCells {
		r.text.warn(r.notes, r.table.file)
	}
	return r.unzipped.Close()
}
