package dxf_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

var samples = []string{"autocad2018-many-entities", "autocad-r12", "negative-extrusion", "geodata-westminster"}

func sample(tb testing.TB, name string) string {
	return testenv.Shared(tb, "samples", "gis", "dxf", name+".dxf")
}

// drawn makes a drawing with every kind of entity that the version has.
func drawn(t *testing.T, version string) string {
	path := filepath.Join(t.TempDir(), version+".dxf")
	testenv.Run(t, "", debianPython, "testdata/draw.py", version, path)
	return path
}

func TestRewriteAgainstEzdxf(t *testing.T) {
	needEzdxf(t)
	turn := affine{0.6 * 0.3048, -0.8 * 0.3048, 500000, 0.8 * 0.3048, 0.6 * 0.3048, 5000000, 0.3048}
	mirror := affine{0.28 * 3, 0.96 * 3, -700000, 0.96 * 3, -0.28 * 3, 40000, 3}
	check := func(name string, path func(*testing.T) string, moves ...affine) {
		t.Run(name, func(t *testing.T) {
			before := path(t)
			for _, m := range moves {
				r := rewrite(t, load(t, before), m.mover(), formats.ReadOptions{IgnoreDeclared: true})
				if r.err != nil {
					t.Fatal(r.err)
				}
				args := append([]string{"testdata/compare.py", before, save(t, r.file), "0.00001"}, strings.Fields(strings.Trim(fmt.Sprint(m), "[]"))...)
				if differences := testenv.Run(t, "", debianPython, args...); differences != "" {
					t.Errorf("under %v:\n%s", m, differences)
				}
			}
		})
	}
	version := func(v string) func(*testing.T) string { return func(t *testing.T) string { return drawn(t, v) } }
	check("R2018", version("R2018"), mirror)
	if os.Getenv("CI") == "" {
		return
	}
	check("R12", version("R12"), turn, mirror)
	check("R2000", version("R2000"), turn)
	check("R2007", version("R2007"), turn)
	for _, name := range samples {
		check(name, func(t *testing.T) string { return sample(t, name) }, turn, mirror)
	}
}

func TestIdentityLeavesSamplesAsTheyAre(t *testing.T) {
	for _, name := range samples {
		file := load(t, sample(t, name))
		r := rewrite(t, file, identity.mover(), formats.ReadOptions{IgnoreDeclared: true})
		if r.err != nil || r.file != file || len(r.notes.Warnings) > 0 {
			t.Errorf("%s: the error is %v, the warnings are %q, and %d bytes became %d others", name, r.err, r.notes.Warnings, len(file), len(r.file))
		}
	}
}
