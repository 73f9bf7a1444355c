package catalog

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

var tables = map[string]table{
	"units": units, "meridians": meridians, "ellipsoids": ellipsoids, "areas": areas, "datums": datums,
	"methods": methods, "conversions": conversions, "systems": systems, "operations": operations, "version": version,
	"vertical_datums": verticalDatums, "frames": frames, "grids": grids, "aliases": aliases,
}

func TestBisectionFindsEveryRowAndNoOther(t *testing.T) {
	for name, table := range tables {
		last := 0
		for r := range table.rows() {
			code := r.code(0)
			if code == 0 || name == "version" {
				continue
			}
			if code <= last || table.find(code) != r || code > last+1 && table.find(code-1) != "" {
				t.Fatalf("%s: the row %q is out of order, or is not what a look-up gives", name, r)
			}
			last = code
		}
		if r := table.find(1 << 30); r != "" {
			t.Errorf("%s: a code past the end finds %q", name, r)
		}
	}
}

func TestTablesStayUnderTwoMegabytes(t *testing.T) {
	size := 0
	for _, table := range tables {
		size += len(table)
	}
	if t.Logf("%d bytes", size); size >= 2e6 {
		t.Error("the catalogue is too large")
	}
}

func TestEverySystemIsWhole(t *testing.T) {
	for entry := range Entries() {
		s, err := entry.System()
		_, deprecated := entry.Deprecated()
		if err != nil {
			continue
		}
		if s.Datum.Ellipsoid.Validate() != nil || s.Name == "" || s.Area == nil && !deprecated || strings.HasPrefix(s.Unit.Name, "unit of") {
			t.Errorf("EPSG:%d is %+v", entry.Code(), s)
		}
	}
}

func TestStepsOfEveryOperationJoinUp(t *testing.T) {
	for o := range Operations() {
		if o.Deprecated || o.Kind != Chain || o.FromVertical+o.ToVertical != 0 {
			continue
		}
		at := o.From
		for _, step := range o.Parts() {
			if Frame(step.From) != Frame(at) {
				t.Errorf("EPSG:%d: %s does not start on the datum %d", o.Code, step.Name, at)
			}
			at = step.To
		}
		if Frame(at) != Frame(o.To) || o.Area == nil {
			t.Errorf("EPSG:%d ends on the datum %d, not %d, or has no area", o.Code, at, o.To)
		}
	}
}

func TestTablesAreWhatTheGeneratorWrites(t *testing.T) {
	database := cmp.Or(os.Getenv("PROJ_DB"), "/usr/share/proj/proj.db")
	if _, err := os.Stat(database); err != nil {
		testenv.Missing(t, database)
	}
	edition := strings.TrimSpace(testenv.Run(t, "", "sqlite3", "-readonly", database, "SELECT value FROM metadata WHERE key = 'EPSG.VERSION'"))
	if testing.Short() || !strings.HasPrefix(Version(), edition+" ") {
		t.Skipf("short, or the installed EPSG %s is not the embedded %s; PROJ_DB names another database", edition, Version())
	}
	folder := t.TempDir()
	testenv.Run(t, "", "go", "run", "./gen", database, folder)
	for name, table := range tables {
		if fresh, err := os.ReadFile(filepath.Join(folder, name+".tsv")); err != nil || string(fresh) != string(table) {
			t.Errorf("%s differs from what go generate writes (%v)", name, err)
		}
	}
}
