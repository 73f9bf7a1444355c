package shp

import (
	"errors"
	"slices"
	"testing"
	"unicode/utf8"

	"geowatchd/formats"
)

// exercise reads a set, and checks that what can be read survives a copy.
func exercise(t *testing.T, in files) {
	if err := complete(in.delivery(), formats.ReadOptions{}); err != nil && !errors.Is(err, formats.ErrIncomplete) {
		t.Fatalf("Complete: %v", err)
	}
	l, err := read(in, formats.ReadOptions{})
	if err != nil || len(l.rejects) > 0 {
		return
	}
	out := mustConvert(t, in, nil)
	if last := out[".shp"][len(out[".shp"])-8:]; last[7] == 0 && endsInTinyXY(t, in) {
		return // A last x or y below 1e-303 is what a half copy looks like.
	}
	copied := mustRead(t, out)
	if len(copied.rows) != len(l.rows) {
		t.Fatalf("%d rows became %d", len(l.rows), len(copied.rows))
	}
	for i, row := range l.rows {
		// A polygon's rings may have been turned, and a missing table replaced.
		if len(row) > 1 && !slices.Equal(row[1:], copied.rows[i][1:]) || l.schema.Geometry != formats.Polygon && row[0] != copied.rows[i][0] {
			t.Fatalf("%q became %q", row, copied.rows[i])
		}
		if slices.ContainsFunc(row, func(cell string) bool { return !utf8.ValidString(cell) }) {
			t.Fatalf("%q is not UTF-8", row)
		}
	}
}

func endsInTinyXY(t *testing.T, in files) (tiny bool) {
	isTiny := func(v float64) bool { return v > 0 && v < 1e-303 }
	mustConvert(t, in, func(b *formats.Batch) {
		tiny = slices.ContainsFunc(b.X, isTiny) || slices.ContainsFunc(b.Y, isTiny)
	})
	return tiny
}

func FuzzShapes(f *testing.F) {
	for _, wkt := range everyType {
		in := build(f, []string{wkt, "a"}, []string{"", "b"})
		f.Add(in[".shp"], in[".shx"], true)
		f.Add(in[".shp"], []byte{}, false)
	}
	dbf := manyPoints(f, 2)[".dbf"]
	f.Fuzz(func(t *testing.T, shp, shx []byte, hasTable bool) {
		in := files{".shp": shp, ".shx": shx}
		if hasTable {
			in[".dbf"] = dbf
		}
		exercise(t, in)
	})
}

func FuzzTable(f *testing.F) {
	var fields []field
	for i, kind := range []byte("CNDLIM") {
		fields = append(fields, field{name: []byte{kind}, kind: kind, width: []int32{3, 5, 8, 1, 4, 2}[i]})
	}
	in := withTable(f, fields, " \xe9a 1,5e120240229T\x01\x00\x00\x00 1", "*é  12.5        ?\x00\x00\x00\x00  ")
	f.Add(in[".dbf"], memoFile("\x02", "one\x1a"), "936", false)
	f.Add(in[".dbf"], memoFile("\x00\x00\x00\x02\x00\x00\x02", "\x00\x00\x00\x01\x00\x00\x00\x03one"), "", true)
	f.Fuzz(func(t *testing.T, dbf, memo []byte, cpg string, foxPro bool) {
		ext := ".dbt"
		if foxPro {
			ext = ".fpt"
		}
		exercise(t, files{".shp": in[".shp"], ".dbf": dbf, ".cpg": []byte(cpg), ext: memo})
	})
}

func FuzzZip(f *testing.F) {
	f.Add(zipOf(f, entriesOf("maps/a", somePoints(f))...)[".zip"])
	f.Add(zipOf(f, entry{"a.shp", somePoints(f)[".shp"]}, entry{"__MACOSX/a.shp", nil})[".zip"])
	f.Fuzz(func(t *testing.T, archive []byte) { exercise(t, files{".zip": archive}) })
}
