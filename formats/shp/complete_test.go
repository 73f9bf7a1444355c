package shp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"geowatchd/formats"
)

const somePRJ = `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`

// halfCopies calls try with each state that a copy of the file passes through.
func halfCopies(whole []byte, try func(state string, data []byte)) {
	for n := range whole {
		try(fmt.Sprintf("cut at %d", n), whole[:n:n])
		if padded := append(whole[:n:n], make([]byte, len(whole)-n)...); !bytes.Equal(padded, whole) {
			try(fmt.Sprintf("zeros from %d", n), padded)
		}
	}
}

// A half copy must be waited for, unless all that matters has arrived.
func TestNoHalfCopyIsTakenForWhole(t *testing.T) {
	for kind, wkt := range everyType {
		whole := build(t, []string{wkt, "one"}, []string{"", "two"}, []string{wkt, "three"}).with(".prj", []byte(somePRJ))
		want := mustRead(t, whole)
		for _, in := range []files{whole, whole.with(".shx", nil), zipOf(t, entriesOf("a", whole)...)} {
			for ext, data := range in {
				if kind != 1 && ext != ".shp" {
					continue
				}
				halfCopies(data, func(state string, data []byte) {
					half := in.with(ext, data)
					waits := errors.Is(complete(half.delivery(), formats.ReadOptions{}), formats.ErrIncomplete)
					got, err := read(half, formats.ReadOptions{})
					same := err == nil && slices.EqualFunc(got.rows, want.rows, slices.Equal)
					// Nothing tells a short .cpg or an empty .prj from a whole one.
					cannotTell := state[0] == 'c' && (ext == ".cpg" || ext == ".prj" && len(data) <= len("GEOGCS"))
					switch {
					case !same && (!waits || !errors.Is(err, formats.ErrIncomplete)):
						t.Errorf("type %d, %s %s: waits %v, read %v, %q", kind, ext, state, waits, err, got.rows)
					case !waits && !cannotTell && got.schema.Declared != want.schema.Declared:
						t.Errorf("%s %s is taken for whole", ext, state)
					}
				})
			}
		}
	}
}

// Near the equator a zero lies within the file's range, and the shape's own must tell.
func TestZerosWithinTheFilesRange(t *testing.T) {
	for _, wkts := range [][2]string{{"LINESTRING (-5 -5,5 5)", "LINESTRING (1 2,3 4)"}, {"POINT (36 -1)", "POINT (37 1)"}} {
		in := build(t, []string{wkts[0], "a"}, []string{wkts[1], "b"})
		half := in.patched(".shp", len(in[".shp"])-16, make([]byte, 16)...)
		wantError(t, complete(half.delivery(), formats.ReadOptions{}), zeroTail)
	}
}

func TestWholeFilesMayEndInZeros(t *testing.T) {
	text := []field{{name: []byte("name"), kind: 'C', width: 4}}
	noEndMark := func(s files) files { return s.with(".dbf", s[".dbf"][:len(s[".dbf"])-1]) }
	points := somePoints(t)
	for name, in := range map[string]files{
		"a point at the origin":  build(t, []string{"POINT (5 5)", "a"}, []string{"POINT (0 0)", "b"}),
		"heights of zero":        build(t, []string{"POINT Z (5 5 0)", "a"}),
		"a ring from the origin": build(t, []string{"POLYGON ZM ((0 0 0 0,0 1 0 0,1 0 0 0,0 0 0 0))", "a"}),
		"a null shape last":      build(t, []string{"POINT (5 5)", "a"}, []string{"", "b"}),
		"padding after the last": points.with(".shp", append(points[".shp"], make([]byte, 500)...)),
		"no features":            mustConvert(t, points, func(b *formats.Batch) { b.Features = nil }),
		"NUL padding":            withTable(t, text, " abcd", " a\x00\x00\x00"),
		"NULs and no end mark":   noEndMark(withTable(t, text, " ab\x00\x00", " a\x00\x00\x00")),
		"a C string as .prj":     points.with(".prj", []byte(somePRJ+"\x00")),
		"a C string as .cpg":     points.with(".cpg", []byte("UTF-8\x00")),
		"an empty .prj":          points.with(".prj", []byte{}),
		"an unset measure":       build(t, []string{"POINT M (5 5 6.9e-310)", "a"}),
		"no index":               points.with(".shx", nil),
	} {
		l, err := read(in, formats.ReadOptions{})
		if err = errors.Join(err, complete(in.delivery(), formats.ReadOptions{})); err != nil || len(l.notes.Warnings) > 0 {
			t.Errorf("%s: %v %q", name, err, l.notes.Warnings)
		}
	}
}

func TestPartsThatDisagreeAreIncomplete(t *testing.T) {
	few, more := manyPoints(t, 3), manyPoints(t, 5)
	unclosed := more.patched(".shp", 24, 0, 0, 0, 50).patched(".shx", 24, 0, 0, 0, 50).patched(".dbf", countAt, 0)
	hole := manyPoints(t, 9)
	for name, in := range map[string]files{
		"fewer rows":              more.with(".dbf", few[".dbf"]),
		"more rows":               few.with(".dbf", more[".dbf"]),
		"fewer rows and no index": more.with(".dbf", few[".dbf"]).with(".shx", nil),
		"only the .shp is new":    few.with(".shp", more[".shp"]),
		"headers not yet updated": unclosed,
	} {
		_, err := read(in, formats.ReadOptions{})
		if !errors.Is(err, formats.ErrIncomplete) || !errors.Is(complete(in.delivery(), formats.ReadOptions{}), formats.ErrIncomplete) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	// Some copiers write blocks out of order.
	for _, in := range []files{hole.patched(".shp", 128, make([]byte, 56)...), hole.patched(".dbf", 68, make([]byte, 6)...)} {
		if _, err := read(in, formats.ReadOptions{}); !errors.Is(err, formats.ErrIncomplete) {
			t.Errorf("zeros in the middle: got %v", err)
		}
	}
}

func TestAMissingTableIsAwaitedButNotNeeded(t *testing.T) {
	in := somePoints(t).with(".dbf", nil)
	wantError(t, complete(in.delivery(), formats.ReadOptions{}), "a.dbf, which holds the attributes")
	wantWarnings(t, mustRead(t, in).notes, "a.dbf is not there")
	wantColumn(t, mustRead(t, mustConvert(t, in, nil)), 1, "1", "2", "3", "4")
}
