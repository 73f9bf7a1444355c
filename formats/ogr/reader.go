package ogr

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
	"geowatchd/formats/internal/shape"
)

const (
	// maxRowBytes holds a shape of some millions of vertices.
	maxRowBytes  = 256 << 20
	maxSideBytes = 1 << 20
)

var errLongRow = fmt.Errorf("a feature takes more than %d MiB, which is the limit; split its shape", maxRowBytes>>20)

// rows reads the table from its start.
type rows struct {
	*csv.Reader
	in    io.Reader
	spent int
}

func newRows(f formats.File) *rows {
	r := &rows{in: f.Section()}
	r.Reader = csv.NewReader(readerFunc(func(p []byte) (int, error) {
		if r.spent > maxRowBytes {
			return 0, errLongRow
		}
		n, err := r.in.Read(p)
		r.spent += n
		return n, err
	}))
	r.ReuseRecord, r.FieldsPerRecord = true, -1
	return r
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func (r *rows) next() ([]string, error) {
	r.spent = 0
	return r.Read()
}

type reader struct {
	rows   *rows
	schema formats.Schema
	// shapeAt is the column of shapes; the others are the fields.
	shapeAt int
	place   int64
	wkt     []byte
}

func readSide(d formats.Delivery, ext string) (string, error) {
	f, ok := d.Find(ext)
	if !ok {
		return "", nil
	}
	if f.SizeBytes > maxSideBytes {
		return "", fmt.Errorf("%s is larger than %d MiB, which is the limit", f.Name, maxSideBytes>>20)
	}
	text, err := io.ReadAll(f.Section())
	return strings.TrimSpace(string(text)), err
}

func open(d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	if o.Prefix != "" {
		return nil, attribute.ErrOneSide
	}
	r := &reader{rows: newRows(d[0]), schema: formats.Schema{Place: "feature"}}
	header, err := r.rows.next()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	types, err := r.layOut(d, header, o.Columns.Name)
	if err != nil {
		return nil, err
	}
	// GDAL gives a layer without a system one of two made-up ones.
	if wkt, err := readSide(d, ".prj"); err != nil {
		return nil, err
	} else if _, name, _ := strings.Cut(wkt, `["`); !strings.HasPrefix(name, "Undefined") {
		r.schema.Declared.WKT = wkt
	}
	mixed, err := r.survey(d[0], o)
	if err != nil {
		return nil, err
	}
	// Without a writer to come, only the vertices matter.
	if o.NativeFor == formatName || o.NativeFor == "" && mixed {
		r.schema.Native = &formats.Native{Format: formatName, Parts: map[string][]byte{typesPart: []byte(strings.Join(types, ","))}}
		if r.schema.HasM = false; mixed {
			r.schema.Geometry = formats.MultiPoint
		}
	}
	return r, nil
}

// pointNames are the usual names of a field of point names, the likeliest first.
var pointNames = []string{"point_name", "pt_name", "name", "point", "point_id", "pt_id", "station", "number", "nr", "no", "id"}

// layOut sets the fields, and returns their types as the .csvt file has them.
func (r *reader) layOut(d formats.Delivery, header []string, nameField string) ([]string, error) {
	text, err := readSide(d, ".csvt")
	if err != nil {
		return nil, err
	}
	// GDAL ends a lone column with a comma.
	types := strings.Split(strings.TrimSuffix(strings.ReplaceAll(text, `"`, ""), ","), ",")
	if len(header) == 2 && header[1] == "" {
		header = header[:1]
	}
	if r.shapeAt = slices.Index(types, shapeType); r.shapeAt < 0 || len(types) != len(header) {
		return nil, errors.New("the layer has no shapes, or its table no .csvt file that fits it; ogr2ogr needs -lco GEOMETRY=AS_WKT -lco CREATE_CSVT=YES")
	}
	for i, name := range header {
		if i != r.shapeAt {
			r.schema.Fields = append(r.schema.Fields, formats.Field{Name: name, Type: fieldType(types[i])})
		}
	}
	for _, name := range append([]string{nameField}, pointNames...) {
		if i := slices.IndexFunc(r.schema.Fields, func(f formats.Field) bool { return strings.EqualFold(f.Name, name) }); i >= 0 && name != "" {
			r.schema.Fields[i].Role = formats.RoleName
			break
		}
	}
	return slices.Delete(types, r.shapeAt, r.shapeAt+1), nil
}

// survey finds the kind of the shapes, and whether a batch can hold them all.
func (r *reader) survey(f formats.File, o formats.ReadOptions) (mixed bool, err error) {
	s, all := &r.schema, newRows(f)
	for place := 0; ; place++ {
		row, err := all.next()
		switch {
		case errors.Is(err, io.EOF):
			return mixed, nil
		case err != nil:
			return false, err
		case o.Context != nil && place%1024 == 0 && o.Context.Err() != nil:
			return false, o.Context.Err()
		case place == 0 || len(row) <= r.shapeAt || row[r.shapeAt] == "":
			continue
		}
		r.wkt = append(r.wkt[:0], row[r.shapeAt]...)
		kind, hasZ, hasM, ok := shape.Kind(r.wkt)
		// A collection passes as its text, in which it keeps its nesting.
		if ok = ok && kind != formats.Mixed; !ok || o.NativeFor == formatName {
			// Read reports a shape that cannot be walked.
			_ = walk(r.wkt, func(v vertex) { hasZ = hasZ || v.hasZ })
		}
		s.HasZ, s.HasM = s.HasZ || hasZ, s.HasM || hasM && ok
		switch {
		case !ok:
			mixed = true
		case s.Geometry == formats.NoGeometry, s.Geometry == formats.Point && kind == formats.MultiPoint:
			s.Geometry = kind
		case s.Geometry != kind && (s.Geometry != formats.MultiPoint || kind != formats.Point):
			mixed = true
		}
	}
}

func (r *reader) Schema() formats.Schema { return r.schema }

func (r *reader) Read(b *formats.Batch) error {
	for spent := 0; spent < formats.BatchBytes; {
		row, err := r.rows.next()
		if errors.Is(err, io.EOF) && spent > 0 {
			break
		} else if err != nil {
			return err
		}
		for _, cell := range row {
			spent += len(cell) + 8
		}
		r.place++
		if err := r.add(b, row); err != nil {
			b.Rejects = append(b.Rejects, formats.RowError{Place: r.place, Reason: err.Error(), Row: strings.ToValidUTF8(strings.Join(row, ","), "\uFFFD")})
		}
	}
	return nil
}

func (r *reader) add(b *formats.Batch, row []string) error {
	width := len(r.schema.Fields) + 1
	if len(row) < width || len(row) > width && (width > 1 || row[1] != "") {
		return fmt.Errorf("the row has %d cells where the header has %d", len(row), width)
	}
	f := formats.Feature{Place: r.place, FirstCell: int32(len(b.Cells))}
	r.wkt = append(r.wkt[:0], row[r.shapeAt]...)
	if r.schema.Native != nil {
		if err := addVertices(b, &f, r.wkt, r.schema.HasZ); err != nil {
			return err
		}
		f.Record = formats.Span{Start: int32(len(b.Raw)), End: int32(len(b.Raw) + len(r.wkt))}
		b.Raw = append(b.Raw, r.wkt...)
	} else if err := shape.ParseWKT(b, &f, r.schema, r.wkt); err != nil {
		return fmt.Errorf("%w; only a plugin that writes through %s keeps curves and shapes of several kinds (write.format)", err, formatName)
	}
	for i, cell := range slices.Delete(row, r.shapeAt, r.shapeAt+1)[:width-1] {
		switch kind := r.schema.Fields[i].Type; {
		case kind == formats.Logical && cell == "1":
			cell = "true"
		case kind == formats.Logical && cell == "0":
			cell = "false"
		case kind == formats.Date:
			cell = strings.ReplaceAll(cell, "/", "-")
		}
		b.AddCell(strings.ToValidUTF8(cell, "\uFFFD"))
	}
	b.Features = append(b.Features, f)
	return nil
}

func (r *reader) Close() error { return nil }
