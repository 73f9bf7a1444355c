package shp

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"geowatchd/formats"
	"geowatchd/formats/internal/scratch"
)

// The buffers of Batch.Encoded.
const (
	encodedShapes = iota
	encodedRows
)

// output is one file being written, which keeps to the format's size limit.
type output struct {
	to                    formats.Output
	suffix                string
	sizeBytes, limitBytes int64
}

func createOutput(sink formats.Sink, suffix string) (*output, error) {
	to, err := sink.Create(suffix)
	if err != nil {
		return nil, fmt.Errorf("creating the %s file: %w", suffix, err)
	}
	return &output{to: to, suffix: suffix, limitBytes: maxFileBytes}, nil
}

func (o *output) checkSize(sizeBytes int64) error {
	if sizeBytes > o.limitBytes {
		return fmt.Errorf("the %s file would be larger than 2 GB, the limit of a shapefile; split the input, or set write.format: csv", o.suffix)
	}
	return nil
}

func (o *output) Write(data []byte) (int, error) {
	if err := o.checkSize(o.sizeBytes + int64(len(data))); err != nil || len(data) == 0 {
		return 0, err
	}
	n, err := o.to.Write(data)
	o.sizeBytes += int64(n)
	return n, o.failed(err)
}

func (o *output) write(data []byte) error {
	_, err := o.Write(data)
	return err
}

func (o *output) patch(data []byte, offset int64) error {
	_, err := o.to.WriteAt(data, offset)
	return o.failed(err)
}

func (o *output) failed(err error) error {
	if err != nil {
		return fmt.Errorf("writing the %s file: %w", o.suffix, err)
	}
	return nil
}

func writeFile(sink formats.Sink, suffix string, data []byte) error {
	o, err := createOutput(sink, suffix)
	if err != nil {
		return err
	}
	return o.write(data)
}

// tableWriter writes the .dbf. Like the writer's, its encode runs concurrently.
type tableWriter interface {
	encode(b *formats.Batch)
	write(b *formats.Batch) error
	finish() error
	close() error
}

type writer struct {
	shapeEncoder
	shp, shx *output
	table    tableWriter
	notes    *formats.Notes
	place    string
	count    uint32
	entries  []byte
	// held keeps points back while none has had a height: a list whose height
	// column is blank throughout becomes a file without Z.
	held *scratch.File

	mu    sync.Mutex
	total summary
}

func create(sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	w := &writer{
		shapeEncoder: shapeEncoder{typeFor(s), s.Geometry, s.HasZ, s.HasM},
		notes:        o.Notes, place: cmp.Or(s.Place, "record"), total: summary{bounds: emptyBounds()},
	}
	var err error
	if w.shp, err = startShapes(sink, ".shp"); err != nil {
		return nil, err
	}
	if w.shx, err = startShapes(sink, ".shx"); err != nil {
		return nil, err
	}
	if s.Native != nil && s.Native.Format == formatName {
		w.table, err = newTableCopy(sink, s.Native, o)
	} else {
		w.table, err = newTableBuilder(sink, s, o, w.place)
		if s.Geometry == formats.Point && s.HasZ && !s.HasM {
			w.held = &scratch.File{Dir: o.ScratchDir}
		}
	}
	if err == nil && o.WKT != "" {
		err = writeFile(sink, ".prj", []byte(o.WKT))
	}
	if err != nil {
		return nil, err
	}
	return w, nil
}

// startShapes leaves room for a header, which is known last.
func startShapes(sink formats.Sink, suffix string) (*output, error) {
	o, err := createOutput(sink, suffix)
	if err != nil {
		return nil, err
	}
	return o, o.write(make([]byte, headerBytes))
}

// Encode renders a batch's records and rows.
func (w *writer) Encode(b *formats.Batch) error {
	var s summary
	b.Encoded[encodedShapes], s = w.encode(b.Encoded[encodedShapes][:0], b)
	w.table.encode(b)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.total.bounds = w.total.bounds.union(s.bounds)
	w.total.noHeight.add(s.noHeight)
	return nil
}

func (w *writer) Write(b *formats.Batch) error {
	if len(b.Features) == 0 {
		return nil
	}
	if len(b.Encoded[encodedShapes]) == 0 {
		return errors.New("shp: Write was given a batch that Encode has not seen")
	}
	if err := w.table.write(b); err != nil {
		return err
	}
	if w.held != nil {
		if !w.hasHeights() {
			return w.held.WriteBlock(b.Encoded[encodedShapes])
		}
		if err := w.release(w.emit); err != nil {
			return err
		}
	}
	return w.emit(b.Encoded[encodedShapes])
}

func (w *writer) hasHeights() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return !w.total.bounds.z.empty()
}

func (w *writer) release(emit func(records []byte) error) error {
	held := w.held
	w.held = nil
	return errors.Join(held.EachBlock(emit), held.Close())
}

// emit numbers records, and writes them with their index entries.
func (w *writer) emit(records []byte) error {
	entries, count, start := w.entries[:0], w.count, w.shp.sizeBytes
	for at := int64(0); at < int64(len(records)); {
		head := records[at:][:recordHeadBytes]
		count++
		length := be.Uint32(head[4:])
		be.PutUint32(head, count)
		entries = be.AppendUint64(entries, uint64(start+at)/2<<32|uint64(length))
		at += recordHeadBytes + 2*int64(length)
	}
	w.entries, w.count = entries, count
	if err := w.shp.write(records); err != nil {
		return err
	}
	return w.shx.write(entries)
}

// emitFlat is emit for points with Z that are to lose it.
func (w *writer) emitFlat(records []byte) error {
	flat := records[:0]
	for rest := records; len(rest) > 0; {
		size, kind, xy := recordBytes(rest), nullType, []byte(nil)
		if size > nullRecordBytes {
			kind, xy = w.kind, rest[nullRecordBytes:][:16]
		}
		var body []byte
		flat, body = appendRecord(flat, kind, len(xy))
		copy(body, xy)
		rest = rest[size:]
	}
	return w.emit(flat)
}

func (w *writer) Finish() error {
	if w.held != nil {
		w.kind, w.total.noHeight = plainTypes[formats.Point], tally{}
		if err := w.release(w.emitFlat); err != nil {
			return err
		}
	}
	if t := w.total.noHeight; t.count > 0 {
		w.notes.Warnf("heights are missing in %d of the shapes, first in %s %d; a shapefile cannot leave one blank, so they hold the \"no data\" value %.1e, "+
			"which GDAL takes for a height and cannot reproject; fill them in, or set write.format: csv", t.count, w.place, t.firstPlace, noData)
	}
	for _, o := range []*output{w.shp, w.shx} {
		if err := o.patch(header{o.sizeBytes, w.kind, w.total.bounds}.bytes(), 0); err != nil {
			return err
		}
	}
	return w.table.finish()
}

func (w *writer) Close() error { return errors.Join(w.held.Close(), w.table.close()) }
