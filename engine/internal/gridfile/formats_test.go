package gridfile

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var small = lattice{4, 50, 2, 4, 3, plane}

func TestWaysToStoreAGeoid(t *testing.T) {
	ggf := func(change func(*ggfHeader), values any) []byte {
		h := small.ggfHeader()
		change(&h)
		return pack(binary.LittleEndian, h, values)
	}
	var centimetres []int16
	var doubles []float64
	for _, v := range small.values(false) {
		centimetres, doubles = append(centimetres, int16(v*100)), append(doubles, float64(v))
	}
	backward := small.values(true)
	slices.Reverse(backward)
	feet := small
	feet.at = func(x, y float64) float64 { return (plane(x, y)*3937/1200 - 5) / 2 }
	upsideDown := small
	upsideDown.at = func(x, y float64) float64 { return plane(x, 104-y) }
	for name, file := range map[string][]byte{
		"GGF from the south-east": ggf(func(h *ggfHeader) { h.RowOrder, h.ColOrder = 1, 2 }, backward),
		"GGF in centimetres":      ggf(func(h *ggfHeader) { h.RowOrder, h.Sample, h.Unit = 1, 2, 2 }, centimetres),
		"GGF with a divisor":      ggf(func(h *ggfHeader) { h.RowOrder, h.Sample, h.Flags, h.Divisor = 1, 2, 2, 100 }, centimetres),
		"GGF with its range":      append(small.ggf(2), make([]byte, 16)...),
		"GTX of doubles":          append(small.gtx()[:gtxHeaderBytes], pack(binary.BigEndian, doubles)...),
		"TIFF in scaled feet": feet.tiffFile(1, true, items(`<Item name="UNITTYPE" sample="0">US survey foot</Item>
			<Item name="SCALE" sample="0">2</Item><Item name="OFFSET" sample="0">5</Item>`)),
		"TIFF tied in its middle": small.tiffFile(1, false, map[uint16]any{tagTiepoint: []float64{1, 2, 0, 6, 50, 0}}),
		"TIFF from the south, as areas": upsideDown.tiffFile(1, false, map[uint16]any{
			tagTiepoint: []float64{}, tagGeoKeys: []uint16{}, tagTransformation: []float64{0: 2, 3: 3, 5: 2, 7: 49, 15: 1},
		}),
	} {
		if got, _ := valueAt(t, open(t, file), 4.7, 53.1); !(math.Abs(got-plane(4.7, 53.1)) < 1e-5) {
			t.Errorf("%s: got %g, want %g", name, got, plane(4.7, 53.1))
		}
	}
}

func TestRefusals(t *testing.T) {
	ntv2 := ntv2File(binary.LittleEndian, subgrid{"g", "NONE", small})
	replace := func(file []byte, old, with string) []byte { return bytes.Replace(file, []byte(old), []byte(with), 1) }
	patch := func(file []byte, at int, b byte) []byte { return slices.Replace(slices.Clone(file), at, at+1, b) }
	tiff := func(tag uint16, value any) []byte { return small.tiffFile(1, true, map[uint16]any{tag: value}) }
	loop := small.tiffFile(1, false, nil)
	copy(loop[len(loop)-4:], loop[4:8])
	for _, c := range []struct {
		name    string
		content []byte
		want    string
	}{
		{"conus", []byte("CTABLE V2.0     "), "CTable2 grid; take PROJ's"},
		{"conus.los", []byte("NADCON EXTRACTED REGION"), "gdalbuildvrt"},
		{"G2018U0.BIN", make([]byte, 60), "NGS geoid (.bin); convert it with gdal_translate"},
		{"x.b", make([]byte, 60), "NADCON5"},
		{"HT2.byn", make([]byte, 90), "Canadian"},
		{"geoid.isg", []byte("a comment\nbegin_of_head"), "ISG"},
		{"dvr90.gri", []byte(" 54 58 7 17 .1 .1"), "GRAVSOFT"},
		{"g.gsb", []byte("NUM_OREC 11\nNUM_SREC 11\n"), "NTv2 as text"},
		{"g.gsb", []byte("\n<!DOCTYPE html>"), "a web page"},
		{"g.gsb", nil, "empty"},
		{"g", []byte("something else"), "it is not NTv2"},
		{"g.gtx", small.gtx()[:60], "not a whole GTX"},
		{"g.gsb", ntv2[:len(ntv2)-1], "cut short"},
		{"g.gsb", replace(ntv2, "SECONDS", "MINUTES"), "GS_TYPE"},
		{"g.gsb", patch(ntv2, 21*16+8, 13), "counts 13 nodes"},
		{"g.ggf", small.ggf(2)[:150], "cut short"},
		{"g.ggf", small.ggf(32), "interpolation"},
		{"g.ggf", patch(small.ggf(2), 142, 0), "which corner"},
		{"g.ggf", patch(small.ggf(2), 138, 32), "projected"},
		{"g.tif", loop, "loop"},
		{"g.tif", tiff(259, []uint16{50000}), "ZSTD, is not read; rewrite it"},
		{"g.tif", tiff(258, []uint16{8}), "a picture"},
		{"g.tif", tiff(279, []uint32{9999}), "cut short"},
		{"g.tif", tiff(tagTiepoint, []float64{}), "where it lies"},
		{"g.tif", tiff(tagTiepoint, []float64{0, 0, 0, 500_000, 6e6, 0}), "not degrees"},
		{"g.tif", tiff(tagGeoKeys, []uint16{1, 1, 1, 1, keyModelType, 0, 1, 1}), "projected system"},
		{"g.tif", small.tiffFile(3, true, items(`<Item name="TYPE">VELOCITY</Item>`)), "velocity"},
		{"g.tif", small.tiffFile(1, true, items(`<Item name="TYPE">HORIZONTAL_OFFSET</Item>`)), "longitude_offset"},
		{"g.tif", small.tiffFile(2, true, items(`<Item name="DESCRIPTION" sample="0">longitude_offset</Item>`)), "latitude_offset"},
		{"g.tif", small.tiffFile(2, true, items(`<Item name="UNITTYPE" sample="0">metre</Item>`)), "unit"},
		{"g.json", []byte(`{"file_type": "deformation_model_master_file"}`), "deformation model"},
		{"g.json", replace([]byte(twoTriangles), "[1, 2, 3]", "[1, 2, 4]"), "row 3: there is no vertex 4"},
		{"g.json", replace([]byte(twoTriangles), "1200, ", ""), "row 2 is not a list of 7"},
		{"g.json", replace([]byte(twoTriangles), "1200", "null"), "target_x is null"},
	} {
		_, err := Open(bytes.NewReader(c.content), c.name, int64(len(c.content)))
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), c.name) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}

// exercise asks of a file all that can be asked. It may fail, but not panic, and a point
// has either a finite answer or a reason.
func exercise(t *testing.T, content []byte) {
	f, err := Open(bytes.NewReader(content), "fuzz", int64(len(content)))
	if err != nil {
		return
	}
	for _, e := range f.Extents() {
		for _, share := range []float64{-0.1, 0, 0.37, 1} {
			for _, move := range []func(x, y, z []float64, why []Reason) error{
				f.Forward, f.Inverse, f.Values,
				func(x, y, z []float64, why []Reason) error {
					return f.Translate(Translation{Ellipsoid: grs80}, x, y, z, why)
				},
			} {
				p, why := xyz{e.West + share*(e.East-e.West), e.South + share*(e.North-e.South)}, []Reason{0}
				if move(p[:1], p[1:2], p[2:], why) == nil && (p[0]*0+p[1]*0+p[2]*0 == 0) != (why[0] == Covered) {
					t.Errorf("got %v, which lies %s", p, why[0])
				}
			}
		}
	}
}

func TestEachByteDamaged(t *testing.T) {
	files := [][]byte{small.gtx(), small.ggf(8), ntv2File(binary.LittleEndian, subgrid{"g", "NONE", small}), []byte(twoTriangles), small.tiffFile(2, true, nil)}
	if os.Getenv("CI") != "" {
		paths, _ := filepath.Glob(filepath.Join(samplePath(t, "gtg-variants"), "*"))
		for _, path := range paths {
			if file := read(t, path); len(file) < 800 {
				files = append(files, file)
			}
		}
	}
	for _, file := range files {
		for i, was := range file {
			for _, file[i] = range []byte{0, 1, 0x7f, 0xff, was + 1, was ^ 0x80} {
				exercise(t, file)
			}
			file[i] = was
			exercise(t, file[:i])
		}
	}
}

func TestStripLeftOutOfASparseTIFFIsNoData(t *testing.T) {
	f := open(t, small.tiffFile(1, true, map[uint16]any{273: []uint32{0}, 279: []uint32{0}}))
	if _, why := valueAt(t, f, 5, 51); why != NoData {
		t.Errorf("the point lies %s", why)
	}
}

func fuzz(f *testing.F, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(exercise)
}

func FuzzNTv2(f *testing.F) {
	child := subgrid{"child", "top", lattice{5, 51, 1, 2, 2, constant(0)}}
	fuzz(f, ntv2File(binary.LittleEndian, subgrid{"top", "NONE", small}, child), ntv2File(binary.BigEndian, child))
}

func FuzzGTX(f *testing.F) { fuzz(f, small.gtx(), lattice{0, -90, 90, 4, 3, plane}.gtx()) }

func FuzzGGF(f *testing.F) { fuzz(f, small.ggf(8), lattice{0, -60, 40, 9, 4, plane}.ggf(4)) }

func FuzzTriangulation(f *testing.F) { fuzz(f, []byte(twoTriangles)) }

func FuzzGeodeticTIFF(f *testing.F) {
	fuzz(f,
		small.tiffFile(1, false, map[uint16]any{tagNoData: "-32768"}),
		small.tiffFile(3, true, items(`<Item name="TYPE">GEOGRAPHIC_3D_OFFSET</Item><Item name="interpolation_method">biquadratic</Item>`)),
		small.tiffFile(3, false, items(`<Item name="TYPE">GEOCENTRIC_TRANSLATION</Item>`)),
		small.tiffFile(2, false, map[uint16]any{322: []uint16{4}, 323: []uint16{3}, 324: []uint32{8}, 325: []uint32{96}}),
		small.tiffFile(1, false, map[uint16]any{259: []uint16{5}}),
		small.tiffFile(1, false, map[uint16]any{259: []uint16{32773}}),
		small.tiffFile(2, true, map[uint16]any{317: []uint16{2}}),
		small.tiffFile(2, true, map[uint16]any{317: []uint16{3}}),
	)
}
