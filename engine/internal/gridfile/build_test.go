package gridfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"geowatchd/internal/testenv"
)

// lattice is the content of a small grid that a test builds.
type lattice struct {
	west, south, step float64
	cols, rows        int
	at                func(x, y float64) float64
}

func (l lattice) east() float64  { return l.west + float64(l.cols-1)*l.step }
func (l lattice) north() float64 { return l.south + float64(l.rows-1)*l.step }

// values lists the nodes from the south-west, or from the north-west.
func (l lattice) values(fromNorth bool) (values []float32) {
	for row := range l.rows {
		if fromNorth {
			row = l.rows - 1 - row
		}
		for col := range l.cols {
			values = append(values, float32(l.at(l.west+float64(col)*l.step, l.south+float64(row)*l.step)))
		}
	}
	return values
}

func plane(x, y float64) float64 { return 40 + x/2 - y/4 }

func constant(v float64) func(x, y float64) float64 {
	return func(_, _ float64) float64 { return v }
}

func pack(order binary.ByteOrder, parts ...any) (file []byte) {
	for _, part := range parts {
		var err error
		if file, err = binary.Append(file, order, part); err != nil {
			panic(err)
		}
	}
	return file
}

func (l lattice) gtx() []byte {
	return pack(binary.BigEndian, l.south, l.west, l.step, l.step, int32(l.rows), int32(l.cols), l.values(false))
}

func (l lattice) ggfHeader() ggfHeader {
	h := ggfHeader{
		South: l.south, North: l.north(), West: l.west, East: l.east(), LatStep: l.step, LonStep: l.step,
		Rows: int32(l.rows), Cols: int32(l.cols), Unit: 4, Method: 2, Sample: 8, RowOrder: 2, ColOrder: 1,
	}
	copy(h.Signature[:], "TNL GRID FILE")
	copy(h.Title[:], "Test (2 deg)")
	return h
}

func (l lattice) ggf(method uint8) []byte {
	h := l.ggfHeader()
	h.Method = method
	return pack(binary.LittleEndian, h, l.values(true))
}

// subgrid shifts by its values in arc-seconds to the east, and by half as much to the north.
type subgrid struct {
	name, parent string
	lattice
}

func ntv2File(order binary.ByteOrder, subgrids ...subgrid) []byte {
	text := func(s string) []byte { return records{}.field(s) }
	count := func(n int) []int32 { return []int32{int32(n), 0} }
	key := text("KEY")
	file := pack(order, text("NUM_OREC"), count(11), key, count(11), key, count(len(subgrids)), key, text("SECONDS"), make([]byte, 7*16))
	for _, g := range subgrids {
		file = append(file, pack(order, key, text(g.name), key, text(g.parent), make([]byte, 32),
			key, g.south*3600, key, g.north()*3600, key, -g.east()*3600, key, -g.west*3600,
			key, g.step*3600, key, g.step*3600, key, count(g.cols*g.rows))...)
		for _, v := range slices.Backward(g.values(true)) {
			file = append(file, pack(order, []float32{v / 2, -v, 0, 0})...)
		}
	}
	return file
}

// tiffFile returns a TIFF of one strip, with the same value in each of its samples.
// Tags hold []uint16, []uint32, []float64 or a string.
func (l lattice) tiffFile(samples int, deflate bool, extra map[uint16]any) []byte {
	order := binary.LittleEndian
	var values []float32
	for _, v := range l.values(true) {
		values = append(values, slices.Repeat([]float32{v}, samples)...)
	}
	pixels, compression := pack(order, values), uint16(1)
	if deflate {
		var packed bytes.Buffer
		w, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
		_, _ = w.Write(pixels)
		_ = w.Close()
		pixels, compression = packed.Bytes(), 8
	}
	tags := map[uint16]any{
		256: []uint32{uint32(l.cols)}, 257: []uint32{uint32(l.rows)}, 258: []uint16{32}, 259: []uint16{compression},
		273: []uint32{8}, 277: []uint16{uint16(samples)}, 279: []uint32{uint32(len(pixels))}, 339: []uint16{3},
		tagPixelScale: []float64{l.step, l.step, 0}, tagTiepoint: []float64{0, 0, 0, l.west, l.north(), 0},
		tagGeoKeys: []uint16{1, 1, 1, 1, keyRasterType, 0, 1, pixelIsPoint},
	}
	maps.Copy(tags, extra)
	file, entries := append([]byte("II*\x00...."), pixels...), pack(order, uint16(len(tags)))
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		value, kind, size := tags[tag], 12, 8
		switch v := value.(type) {
		case string:
			value, kind, size = []byte(v), 2, 1
		case []uint16:
			kind, size = 3, 2
		case []uint32:
			kind, size = 4, 4
		}
		data := pack(order, value)
		field := pack(order, uint32(len(file)))
		if len(data) <= 4 {
			copy(field, data)
		}
		entries = append(entries, pack(order, tag, uint16(kind), uint32(len(data)/size), field)...)
		file = append(file, data...)
	}
	order.PutUint32(file[4:], uint32(len(file)))
	return append(append(file, entries...), 0, 0, 0, 0)
}

func items(xml string) map[uint16]any {
	return map[uint16]any{tagMetadata: "<GDALMetadata>" + xml + "</GDALMetadata>"}
}

const twoTriangles = `{"file_type": "triangulation_file", "format_version": "1.1", "input_crs": "EPSG:2393",
 "transformed_components": ["horizontal", "vertical"],
 "vertices_columns": ["name", "source_y", "source_x", "target_x", "target_y", "source_z", "target_z"],
 "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
 "vertices": [["a", 0, 0, 1000, 0, 5, 6], ["b", 0, 100, 1200, 0, 5, 7], ["c", 100, 0, 1000, 100, 5, 8], ["d", 100, 100, 1100, 100, 5, 5]],
 "triangles": [[0, 0, 1], [0, 1, 2], [1, 2, 3]]}`

func open(tb testing.TB, content []byte) *File {
	tb.Helper()
	f, err := Open(bytes.NewReader(content), "test", int64(len(content)))
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

func read(tb testing.TB, path string) []byte {
	tb.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return content
}

func samplePath(tb testing.TB, name string) string {
	tb.Helper()
	return testenv.Shared(tb, "samples", "grids", name)
}

func sample(tb testing.TB, name string) *File {
	tb.Helper()
	return open(tb, read(tb, samplePath(tb, name)))
}

func valueAt(tb testing.TB, f *File, lon, lat float64) (float64, Reason) {
	tb.Helper()
	value, why := []float64{0}, []Reason{0}
	if err := f.Values([]float64{lon}, []float64{lat}, value, why); err != nil {
		tb.Fatal(err)
	}
	if math.IsNaN(value[0]) != (why[0] != Covered) {
		tb.Fatalf("%g, %g has the value %g, and lies %s", lon, lat, value[0], why[0])
	}
	return value[0], why[0]
}

type xyz = [3]float64

func moved(tb testing.TB, move func(x, y, z []float64, why []Reason) error, p xyz) (xyz, Reason) {
	tb.Helper()
	why := []Reason{0}
	if err := move(p[:1], p[1:2], p[2:], why); err != nil {
		tb.Fatal(err)
	}
	return p, why[0]
}

// near compares x and y to one tolerance and z to another. NaN is near nothing.
func near(a, b xyz, planar, vertical float64) bool {
	return math.Abs(a[0]-b[0]) <= planar && math.Abs(a[1]-b[1]) <= planar && math.Abs(a[2]-b[2]) <= vertical
}

// tenthMM is 0.1 mm in degrees of latitude.
const tenthMM = 9e-10
