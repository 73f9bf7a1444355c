package ogr

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

// folder is a sink of files named a.*.
type folder struct {
	t   *testing.T
	dir string
}

func (f folder) Create(suffix string) (formats.Output, error) {
	file, err := os.Create(filepath.Join(f.dir, "a"+suffix))
	f.t.Cleanup(func() { _ = file.Close() }) // GDAL has read it by then.
	return file, err
}

func TestGDALReadsTheTypesOfDatabases(t *testing.T) {
	sink, notes := folder{t, t.TempDir()}, new(formats.Notes)
	s := formats.Schema{Geometry: formats.Mixed, Fields: []formats.Field{
		{Name: "n", Type: formats.Integer}, {Name: "at", Type: formats.DateTime}, {Name: "time", Type: formats.Time}, {Name: "data", Type: formats.Binary},
	}}
	w, err := create(sink, s, formats.WriteOptions{Env: formats.Env{Notes: notes}})
	if err != nil {
		t.Fatal(err)
	}
	var b formats.Batch
	b.AddPoint(1, 2, 3)
	b.Features[0].Geometry = formats.Point
	for _, cell := range []string{"9007199254740993", "2024-02-29T10:11:12.5+02:00", "10:11:12", "0012"} {
		b.AddCell(cell)
	}
	if w.Write(&b) != nil || w.Finish() != nil || len(notes.Notices) != 1 {
		t.Fatalf("writing failed, or left the notices %q", notes.Notices)
	}
	listing := testenv.Run(t, "", "ogrinfo", "-al", filepath.Join(sink.dir, "a.csv"))
	for _, want := range []string{"(Integer64) = 9007199254740993", "(DateTime) = 2024/02/29 10:11:12.500+02", "(Time) = 10:11:12", "(String) = 0012", "POINT (2 3)"} {
		if !strings.Contains(listing, want) {
			t.Errorf("no %q in\n%s", want, listing)
		}
	}
}
