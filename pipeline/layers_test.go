package pipeline_test

import (
	"archive/zip"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline"
)

// testLayer is a layer with one attribute, whose features are their own batch.
type testLayer struct {
	name, code string
	features   []testFeature
}

type testFeature struct {
	label string
	kind  formats.Geometry
	xy    []float64
}

func (l testLayer) schema() formats.Schema {
	s := formats.Schema{Geometry: formats.Mixed, Place: "row", Fields: []formats.Field{{Name: "label", Role: formats.RoleName}}}
	if s.Declared.Code = l.code; l.code == "" {
		s.Geometry = formats.NoGeometry
	}
	return s
}

func (l testLayer) fill(b *formats.Batch) {
	for i, f := range l.features {
		v := formats.Span{Start: int32(len(b.X)), End: int32(len(b.X) + len(f.xy)/2)}
		feature := formats.Feature{Place: int64(i + 1), Vertices: v, Geometry: f.kind, FirstCell: int32(len(b.Cells))}
		for xy := range slices.Chunk(f.xy, 2) {
			b.X, b.Y = append(b.X, xy[0]), append(b.Y, xy[1])
		}
		if f.kind == formats.Line {
			feature.Parts = formats.Span{Start: int32(len(b.Parts)), End: int32(len(b.Parts) + 1)}
			b.Parts = append(b.Parts, formats.Part{Vertices: v})
		}
		b.Features = append(b.Features, feature)
		b.AddCell(f.label)
	}
}

type testReader struct {
	testLayer
	done bool
}

func (r *testReader) Schema() formats.Schema { return r.schema() }
func (*testReader) Close() error             { return nil }

func (r *testReader) Read(b *formats.Batch) error {
	if r.done {
		return io.EOF
	}
	r.fill(b)
	r.done = true
	return nil
}

type testLayers []testLayer

func (testLayers) Close() error { return nil }

func (all testLayers) Names() (names []string) {
	for _, l := range all {
		names = append(names, l.name)
	}
	return names
}

func (all testLayers) Open(name string, _ formats.ReadOptions) (formats.Reader, error) {
	return &testReader{testLayer: all[slices.Index(all.Names(), name)]}, nil
}

// rewrite writes each layer's target code and first x, and how much it turns there.
func (all testLayers) rewrite(r formats.Rewriting) error {
	var text string
	for _, l := range all {
		mover, err := r.Layer(l.name, l.schema())
		if err != nil {
			return err
		}
		var b formats.Batch
		l.fill(&b)
		at, _ := mover.At(b.X[0], b.Y[0], 0)
		if err := mover.Move(&b); err != nil {
			return err
		}
		text += strconv.Itoa(mover.Target().EPSG) + " " + strconv.FormatFloat(b.X[0], 'f', 3, 64) + " " +
			strconv.FormatFloat(math.Atan2(at.Jacobian[1][0], at.Jacobian[0][0])*180/math.Pi, 'f', 4, 64) + "\n"
	}
	if r.Output == nil {
		return nil
	}
	out, err := r.Output.Create(".db")
	if err == nil {
		_, err = io.WriteString(out, text)
	}
	return err
}

// layeredJob reads the layers from any file named .db, and has a writer "plain" that takes one kind of shape.
func layeredJob(t *testing.T, all testLayers) *pipeline.Job {
	t.Helper()
	job := newJob(t, "wgs84", "utm-36n", "auto")
	plain, _ := formats.Default().Lookup("csv")
	plain.Name, plain.Holds = "plain", formats.Holds{}
	registry, err := formats.Default().With(plain)
	if err == nil {
		registry, err = registry.With(formats.Format{
			Name: "db", Extensions: []string{".db"}, Create: plain.Create, Rewrite: all.rewrite,
			Open: func(formats.Delivery, formats.ReadOptions) (formats.Reader, error) {
				return all.Open(all[0].name, formats.ReadOptions{})
			},
			OpenLayers: func(formats.Delivery, formats.ReadOptions) (formats.Layers, error) { return all, nil },
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	job.Source, job.Formats, job.Write.Format, job.Write.Options.Decimals = nil, registry, "plain", new(3)
	return job
}

func runLayers(t *testing.T, job *pipeline.Job) (memorySink, *pipeline.Report, error) {
	t.Helper()
	out := memorySink{}
	report, err := job.Run(t.Context(), pipeline.Task{Input: delivery("town.db", "x"), Output: out, ScratchDir: t.TempDir()})
	return out, report, err
}

// By cs2cs, 35.1 31.5 is 699445.5006 3486926.9241 in UTM zone 36N.
var (
	well  = testFeature{"well", formats.Point, []float64{35.1, 31.5}}
	track = testFeature{"track", formats.Line, []float64{35.1, 31.5, 35.1, 31.5}}
	town  = testLayers{
		{"wells", "EPSG:4326", []testFeature{well}},
		{"Wells", "EPSG:32636", []testFeature{{"peg", formats.Point, []float64{700000, 3500000}}}},
		{"../all", "EPSG:4326", []testFeature{track, well}},
		{"owners", "", []testFeature{{label: "Ali"}}},
	}
)

func wantFiles(t *testing.T, out memorySink, want map[string]string) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(out)); !slices.Equal(got, slices.Sorted(maps.Keys(want))) {
		t.Fatalf("the files are %q", got)
	}
	for suffix, text := range want {
		if !strings.Contains(out[suffix].String(), text) {
			t.Errorf("%s is %q, want %q in it", suffix, out[suffix].String(), text)
		}
	}
}

func TestEachLayerHasItsOwnSystemAndItsOwnFile(t *testing.T) {
	out, report, err := runLayers(t, layeredJob(t, town))
	if err != nil {
		t.Fatal(err)
	}
	wantFiles(t, out, map[string]string{
		"-wells.csv": "well,699445.501,3486926.924", "-Wells_2.csv": "peg,700000.000,3500000.000", "-owners.csv": "Ali",
		"-___all-points.csv": "well,699445.501,3486926.924", "-___all-lines.csv": "LINESTRING (699445.501 3486926.924,",
	})
	if report.Status != pipeline.StatusOK || report.Features.Written != 5 || len(report.Layers) != 4 || report.Layers[1].Route == nil ||
		len(report.Outputs) != 5 || report.Outputs[0].Name != "town-wells.csv" || report.Outputs[2].Features != 1 {
		t.Errorf("the report is %+v", report)
	}
}

func TestALayerThatContradictsTheJobFailsTheDelivery(t *testing.T) {
	job := layeredJob(t, town)
	job.Source, _ = engine.LookupCRS("wgs84")
	if _, _, err := runLayers(t, job); err == nil || !strings.Contains(err.Error(), "town.db (layer Wells) declares EPSG:32636") {
		t.Errorf("got %v", err)
	}
}

func TestWarningsOfManyLayersAreOneLine(t *testing.T) {
	astray := []testFeature{{"astray", formats.Point, []float64{41, 42}}}
	_, report, err := runLayers(t, layeredJob(t, testLayers{town[0], {"a", "EPSG:4326", astray}, {"b", "EPSG:4326", astray}}))
	if err != nil || len(report.Warnings) != 1 || !strings.HasPrefix(report.Warnings[0], "layers a, b: 2 of 2 points lie outside") {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestARewriteGetsPositionsAndTheirTurn(t *testing.T) {
	job := layeredJob(t, town[:2])
	job.Write.Format = "db"
	out, report, err := runLayers(t, job)
	if err != nil {
		t.Fatal(err)
	}
	// proj -V gives a convergence of 1.0976 degrees there.
	wantFiles(t, out, map[string]string{".db": "32636 699445.501 1.0976\n32636 700000.000 0.0000\n"})
	if report.Features.Written != 2 || report.Outputs[0].Name != "town.db" {
		t.Errorf("the report is %+v", report)
	}
	job = layeredJob(t, testLayers{{"swapped", "EPSG:32636", []testFeature{{"peg", formats.Point, []float64{3500000, 700000}}}}})
	job.Write.Format = "db"
	if _, _, err := runLayers(t, job); err == nil || !strings.Contains(err.Error(), "x and y swapped") {
		t.Errorf("swapped axes give %v", err)
	}
}

func TestLettersTakeThePointsOfAllLayers(t *testing.T) {
	job := layeredJob(t, town[2:])
	job.Write.Columns, job.Write.Options.NoHeader = &pipeline.Selection{Letters: "PNEZD"}, true
	out, report, err := runLayers(t, job)
	if err != nil {
		t.Fatal(err)
	}
	wantFiles(t, out, map[string]string{"-___all.csv": "well,3486926.924,699445.501,,\n"})
	if wantWarning(t, report, "lines are left out"); report.Lost["lines"] != 1 {
		t.Errorf("lost: %v", report.Lost)
	}
	if f := report.Features; f.Written != 1 || f.LeftOut == 0 || f.Read != 1+f.LeftOut || report.Outputs[0].Features != 1 {
		t.Errorf("one point was written, but the counts are %+v and %+v", f, report.Outputs)
	}
}

func TestSeveralOutputs(t *testing.T) {
	const points = "Name,Easting,Lon,Lat,Height,Code,Description\nA,1,35.1,31.5,812.50,,well\nB,2,x,31.5,1,MH,\n"
	job, cad, zipped, same := newJob(t, "wgs84", "utm-36n"), newJob(t, "wgs84", "utm-36n"), newJob(t, "wgs84", "wgs84"), newJob(t, "wgs84", "utm-36n")
	job.Read.SkipBadRows, job.Also = true, []*pipeline.Job{cad, zipped}
	job.Write.Columns = &pipeline.Selection{Headers: []string{"name", "northing", "Easting", "Lat"}}
	cad.Write = pipeline.Write{Suffix: "-cad", Columns: &pipeline.Selection{Letters: "PENZD"}, Options: formats.WriteOptions{NoHeader: true}}
	zipped.Write.Zip = true
	out, report := convert(t, job, points)
	wantFiles(t, out, map[string]string{
		".csv": "Name,northing,Easting,Lat\nA,3486926.9241,699445.5006,31.5\n", "-cad.csv": "A,699445.5006,3486926.9241,812.50,well\n", ".zip": "PK",
		".rejected.csv": "line,reason,text,layer,output\n3,",
	})
	archive, err := zip.NewReader(strings.NewReader(out[".zip"].String()), int64(out[".zip"].Len()))
	if err != nil || len(archive.File) != 1 || archive.File[0].Name != "a.csv" {
		t.Errorf("the archive is %v, %v", archive, err)
	}
	if strings.HasPrefix(out["-cad.csv"].String(), "Name") || len(report.Warnings) != 1 || report.Outputs[2].Name != "a.zip" || report.Outputs[2].Route == nil {
		t.Errorf("the report is %+v", report)
	}
	job.Also = []*pipeline.Job{same}
	wantFailure(t, job, points, "two outputs would both be written as NAME.csv")
	job.Write.Columns.Headers = []string{"Owner"}
	wantFailure(t, job, points, `write.columns names "Owner", but the columns are Name, Easting`)
}
