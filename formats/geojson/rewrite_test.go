package geojson

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/movetest"
	"geowatchd/formats/internal/rowtest"
)

var (
	wgs84Target = formats.WriteOptions{Axes: formats.Axes{Kind: formats.Geographic}, EPSG: 4326, SameZ: true}
	gridTarget  = formats.WriteOptions{Axes: formats.Axes{Kind: formats.Grid}, EPSG: 2039, Decimals: new(1), SameZ: true}
)

// rewritten adds 10, 20 and, unless heights stay, 30. It is undefined where x is 99.
func rewritten(text string, target formats.WriteOptions, skip bool) (out *rowtest.Sink, schema formats.Schema, err error) {
	m := &movetest.Mover{Options: target, SkipBadRows: skip, Func: func(x, y, z float64) (float64, float64, float64) {
		if x == 99 {
			x = math.NaN()
		}
		if !target.SameZ {
			z += 30
		}
		return x + 10, y + 20, z
	}}
	out = new(rowtest.Sink)
	err = rewrite(formats.Rewriting{Input: rowtest.Delivery("a.geojson", text), Output: out, Layer: func(_ string, s formats.Schema) (formats.Mover, error) {
		schema = s
		return m, nil
	}})
	return out, schema, err
}

const typed = `{
  "bbox": [0, 0, 0, 9, 9, 9],
  "type": "FeatureCollection",
  "features": [
    {"bbox": [1,2,3,4], "id": "\u0041", "properties": {"coordinates": [1, 2], "n": 4.10, "crs": 1e5}, "type": "Feature",
     "geometry": {"coordinates": [ [1, 2, 3.50, 7], [
        3,
        4 ] ], "type": "LineString"}, "centre": {"type": "Point", "coordinates": [1, 2]}},
    {"type": "Feature", "geometry": null, "properties": null}
  ],
  "updated": 1405035068000.0
}
`

func TestOnlyTheCoordinatesChange(t *testing.T) {
	want := strings.NewReplacer(
		"\n  \"bbox\": [0, 0, 0, 9, 9, 9],", "",
		`"features"`, named("urn:ogc:def:crs:EPSG::2039")+",\n  \"features\"",
		"[1,2,3,4]", "[11.0,22.0,13.0,24.0]",
		"[1, 2, 3.50, 7]", "[11.0, 22.0, 3.50, 7]", "3,\n        4 ]", "13.0,\n        24.0 ]",
		"068000.0", "068000.0,\n  \"bbox\": [11.0,22.0,3.5,13.0,24.0,3.5]").Replace(typed)
	if out, _, err := rewritten(typed, gridTarget, false); err != nil || out.String() != want {
		t.Errorf("got %s, %v\nwant %s", out, err, want)
	}
}

func TestRewritings(t *testing.T) {
	const far, moved = `{"type":"Point","coordinates":[99,2]}`, `{"type":"Point","coordinates":[11.0,22.0]}`
	degrees, raised, local := wgs84Target, wgs84Target, gridTarget
	degrees.Decimals, raised.Decimals, raised.SameZ, local.EPSG = new(1), new(1), false, 0
	grid, late := named("urn:ogc:def:crs:EPSG::2039"), strings.Repeat(" ", 2*formats.BatchBytes)
	for _, c := range []struct {
		text   string
		target formats.WriteOptions
		want   string
	}{
		{point, gridTarget, "{" + grid + "," + moved[1:]},
		{point, local, `{"crs":null,` + moved[1:]},
		{"\uFEFF {" + named("EPSG:1") + "," + point[1:] + "\n", gridTarget, "{" + grid + "," + moved[1:] + "\n"},
		{`{"features":[],` + grid + `}`, degrees, `{"features":[]}`},
		{collection(feature("{"+grid+","+point[1:], "")), degrees, collection(feature("{"+named("urn:ogc:def:crs:OGC:1.3:CRS84")+","+moved[1:], ""))},
		{collection(feature(far, ""), feature(point, ""), "7", feature(far, "")), degrees, collection("\n" + feature(moved, ""))},
		{collection(feature(point, ""), late+feature(`{"type":"Point","coordinates":[1,2,3]}`, "")), raised,
			collection(feature(moved, ""), late+feature(`{"type":"Point","coordinates":[11.0,22.0,33.0000]}`, ""))},
	} {
		if out, _, err := rewritten(c.text, c.target, true); err != nil || out.String() != c.want {
			t.Errorf("%.200s gives %.200s, %v; want %.200s", c.text, out, err, c.want)
		}
	}
}

func converted(tb testing.TB, text string, o formats.WriteOptions) (*rowtest.Sink, error) {
	r, err := open(rowtest.Delivery("a.geojson", text), formats.ReadOptions{})
	if err != nil {
		return nil, err
	}
	out := new(rowtest.Sink)
	w, err := create(out, r.Schema(), o)
	must(tb, err)
	return out, rowtest.Copy(w, r)
}

func TestWrittenFileAgainstGDAL(t *testing.T) {
	out, err := converted(t, everything(), gridTarget)
	must(t, err)
	want, err := read(everything())
	must(t, err)
	if got := compareWithGDAL(t, out.Save(t, "a.geojson")); got.String() != want.String() || got.Schema.Declared.Code != "EPSG:2039" {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	// RFC 7946, 3.1.6
	if !strings.Contains(out.String(), "[[[0.0,0.0],[9.0,0.0],[0.0,9.0],[0.0,0.0]],[[1.0,1.0],[1.0,2.0],[2.0,1.0],[1.0,1.0]]]") {
		t.Errorf("the outer ring does not run anticlockwise, or its hole does:\n%s", out)
	}
}

func TestTheWholeColumnDecidesWhatIsANumber(t *testing.T) {
	var out rowtest.Sink
	var notes formats.Notes
	fields := []formats.Field{{Name: "p", Role: formats.RoleName}, {Name: "x", Role: formats.RoleX}, {Name: "n"}, {Name: "N"}, {Name: "r", Type: formats.Number}}
	w, err := create(&out, formats.Schema{Geometry: formats.Point, HasM: true, Fields: fields}, formats.WriteOptions{Env: formats.Env{Notes: &notes}})
	must(t, err)
	for _, row := range []string{"1|0|1|1|.5", "2|0|-0.5|007|", "\x01\xff|0||4.1|4.10"} {
		b := formats.Batch{M: []float64{5}}
		b.AddPoint(1, 0, 0)
		for cell := range strings.SplitSeq(row, "|") {
			b.AddCell(cell)
		}
		must(t, w.(formats.Encoder).Encode(&b))
		must(t, w.Write(&b))
	}
	must(t, w.Finish())
	for _, want := range []string{`{"p":"1","n":1,"N_2":"1","r":0.5}`, `{"p":"2","n":-0.5,"N_2":"007","r":null}`, `{"p":"\u0001�","n":null,"N_2":"4.1","r":4.10}`} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %s in %s", want, &out)
		}
	}
	if notes.Lost["M values"] != 3 || len(notes.Warnings) != 2 || len(notes.Notices) != 1 {
		t.Errorf("the notes are %+v", notes)
	}
}

// FuzzDocument wants valid JSON to stay valid, and the reader and the rewriter to agree on it.
func FuzzDocument(f *testing.F) {
	f.Add(everything())
	f.Add(typed)
	f.Add(`{"type":"Point","crs":null,"bbox":[],"coordinates":[1,2,null]}`)
	f.Fuzz(func(t *testing.T, text string) {
		before, err := read(text)
		out, _, rewriteErr := rewritten(text, formats.WriteOptions{EPSG: 2039}, true)
		if err != nil || !json.Valid([]byte(text)) {
			return
		}
		if written, err := converted(t, text, gridTarget); err != nil || !json.Valid(written.Bytes()) {
			t.Fatalf("it is written as %s, %v", written, err)
		}
		if rewriteErr != nil || strings.Contains(before.String(), "99") {
			return
		}
		if after, err := read(out.String()); err != nil || !json.Valid(out.Bytes()) || len(after.Rows) != len(before.Rows) {
			t.Fatalf("it is rewritten as %s, %v", out, err)
		}
	})
}

func BenchmarkRewrite(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	features := make([]string, 50_000)
	for i := range features {
		features[i] = fmt.Sprintf(`{ "type": "Feature", "properties": { "name": "P%d", "code": "IP", "height": %.3f }, "geometry": { "type": "Point", "coordinates": [ %.4f, %.4f ] } }`,
			i, 900*random.Float64(), 1e5+1e5*random.Float64(), 1e5+1e5*random.Float64())
	}
	text := collection(features...)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		_, _, err := rewritten(text, gridTarget, false)
		must(b, err)
	}
}
