package shp

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/archive"
	"geowatchd/internal/testenv"
)

type entry struct {
	name string
	data []byte
}

func entriesOf(stem string, s files) (entries []entry) {
	for _, f := range s.delivery() {
		entries = append(entries, entry{stem + f.Ext(), s[f.Ext()]})
	}
	return entries
}

func zipOf(tb testing.TB, entries ...entry) files {
	tb.Helper()
	var archive bytes.Buffer
	z := zip.NewWriter(&archive)
	for _, e := range entries {
		w, err := z.Create(e.name)
		check(tb, err)
		_, err = w.Write(e.data)
		check(tb, err)
	}
	check(tb, z.Close())
	return files{".zip": archive.Bytes()}
}

func TestZipAsPeopleMakeThem(t *testing.T) {
	junk := []entry{{"__MACOSX/maps/._a.shp", []byte("x")}, {"maps/._a.shp", []byte("x")}, {"maps/", nil}, {"a.dbf", []byte("another")}, {"maps/a.qix", []byte("x")}}
	mixed := entriesOf("maps/A", somePoints(t))
	mixed[0].name = "maps/a.SHP"
	for name, entries := range map[string][]entry{
		"a folder and junk":  append(junk, entriesOf("maps/a", somePoints(t))...),
		"mixed case":         mixed,
		"backslashes":        entriesOf(`maps\a`, somePoints(t)),
		"a legacy code page": append(entriesOf("\xe3\xe4", somePoints(t)), entry{"\xe5\xe6.dbf", []byte("another")}),
	} {
		t.Run(name, func(t *testing.T) {
			archive := zipOf(t, entries...)
			check(t, complete(archive.delivery(), formats.ReadOptions{}))
			l := mustRead(t, archive)
			wantRows(t, l.rows, pointRows)
			wantWarnings(t, l.notes)
		})
	}
}

func TestZipOfSeveralSets(t *testing.T) {
	archive := zipOf(t, append(entriesOf("old/roads", build(t, []string{"POINT (1 2)", "x"})), entriesOf("new/marks", somePoints(t))...)...)
	_, err := read(archive, formats.ReadOptions{})
	wantError(t, err, `2 layers ("roads", "marks")`)
	l, err := read(archive, formats.ReadOptions{Sheet: "Marks"})
	check(t, err)
	wantRows(t, l.rows, pointRows)
	if l.notes.Ignored["other shapefiles in the archive"] != 1 {
		t.Errorf("ignored: %v", l.notes.Ignored)
	}
}

func TestZipEntriesAreNeverPaths(t *testing.T) {
	root := t.TempDir()
	scratch := filepath.Join(root, "a", "scratch")
	check(t, os.MkdirAll(scratch, 0o700))
	large := manyPoints(t, 50_000)
	for _, stem := range []string{"../up", filepath.Join(root, "absolute"), `..\..\up`} {
		l, err := read(zipOf(t, entriesOf(stem, large)...), formats.ReadOptions{Env: formats.Env{ScratchDir: scratch}})
		if check(t, err); len(l.rows) != 50_000 {
			t.Errorf("%s: %d rows", stem, len(l.rows))
		}
	}
	check(t, filepath.WalkDir(root, func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			t.Errorf("%s was left behind", path)
		}
		return err
	}))
}

func TestZipRefusals(t *testing.T) {
	raw := func(h zip.FileHeader) files {
		var archive bytes.Buffer
		z := zip.NewWriter(&archive)
		h.Name, h.CompressedSize64 = "a.shp", 4
		w, err := z.CreateRaw(&h)
		check(t, err)
		_, err = w.Write([]byte("1234"))
		check(t, errors.Join(err, z.Close()))
		return files{".zip": archive.Bytes()}
	}
	points := somePoints(t)
	for want, archive := range map[string]files{
		"no shapefile":         zipOf(t, entry{"a.csv", nil}),
		"twice":                zipOf(t, append(entriesOf("a", points), entry{"A.DBF", nil})...),
		"more than 10000":      zipOf(t, slices.Repeat([]entry{{"d/", nil}}, archive.MaxEntries+1)...),
		"more than 5 GiB":      raw(zip.FileHeader{UncompressedSize64: maxUnzippedBytes + 1}),
		"password":             raw(zip.FileHeader{Flags: 1}),
		"unsupported":          raw(zip.FileHeader{Method: 9}),
		"checksum":             raw(zip.FileHeader{UncompressedSize64: 4, CRC32: 1}),
		"not a valid zip":      raw(zip.FileHeader{UncompressedSize64: 2}),
		"not a zip archive":    {".zip": []byte("Rar!....")},
		"in a.zip: a.shp is i": zipOf(t, entriesOf("a", points.with(".shp", points[".shp"][:120]))...),
	} {
		_, err := read(archive, formats.ReadOptions{})
		wantError(t, err, want)
		if errors.Is(err, formats.ErrIncomplete) || complete(archive.delivery(), formats.ReadOptions{}) != nil {
			t.Errorf("%s: waiting will not mend this", want)
		}
	}
}

func TestZipSamples(t *testing.T) {
	for _, name := range []string{"poly.zip", "zero-len-line.zip"} {
		path := testenv.Shared(t, "samples", "shp", "zipped", name)
		l := mustRead(t, load(t, path))
		compareWithGDAL(t, l, gdalRows(t, "/vsizip/"+path))
		if l.schema.Declared.WKT == "" {
			t.Errorf("%s: the .prj was not found", name)
		}
	}
}

func TestZipAfterOtherBytes(t *testing.T) {
	for _, lead := range []string{"\r\n", "\xef\xbb\xbf", string(make([]byte, 5000))} {
		archive := files{".zip": append([]byte(lead), zipOf(t, entriesOf("a", somePoints(t))...)[".zip"]...)}
		check(t, complete(archive.delivery(), formats.ReadOptions{}))
		wantRows(t, mustRead(t, archive).rows, pointRows)
	}
}

func TestZipNamesBeyondASCII(t *testing.T) {
	for _, stem := range []string{"caf\x82", "café", "cafe\u0301"} {
		archive := zipOf(t, append(entriesOf("b", manyPoints(t, 1)), entriesOf(stem, somePoints(t))...)...)
		l, err := read(archive, formats.ReadOptions{Sheet: "café"})
		check(t, err)
		wantRows(t, l.rows, pointRows)
	}
}

func TestEachShapefileOfAZipIsALayer(t *testing.T) {
	entries := slices.Concat(entriesOf("old/Marks", manyPoints(t, 1)), entriesOf("new/marks", manyPoints(t, 2).with(".prj", []byte(somePRJ))),
		entriesOf("new/roads", manyPoints(t, 3)), entriesOf("old-marks", manyPoints(t, 4)))
	l, err := openLayers(zipOf(t, entries...).delivery(), formats.ReadOptions{})
	check(t, err)
	wantRows(t, [][]string{l.Names()}, [][]string{{"old-Marks", "new-marks", "roads", "old-marks-4"}})
	for i, name := range l.Names() {
		r, err := l.Open(name, formats.ReadOptions{})
		check(t, err)
		if count, declared := r.(*reader).count, r.Schema().Declared.WKT; count != int64(i+1) || (declared == somePRJ) != (name == "new-marks") {
			t.Errorf("%s has %d shapes and the system %q", name, count, declared)
		}
		check(t, r.Close())
	}
	_, err = openLayers(zipOf(t, entries...).delivery(), formats.ReadOptions{Sheet: "rivers"})
	wantError(t, err, `but "old-Marks", "new-marks"`)
}
