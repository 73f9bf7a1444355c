package inbox

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"geowatchd/formats"
	_ "geowatchd/formats/csv"
	_ "geowatchd/formats/shp"
	"geowatchd/internal/delivery"
	"geowatchd/internal/folder"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func defaultRules() Rules {
	return Rules{Formats: formats.Default(), Selects: formats.Default().Claims}
}

func describe(d delivery.Delivery) string {
	text := [...]string{delivery.Single: "single", delivery.Set: "set", delivery.Orphan: "orphan", delivery.Foreign: "foreign"}[d.Kind]
	for _, f := range d.Files {
		text += " " + f.Name
	}
	return text
}

func TestGroup(t *testing.T) {
	for names, want := range map[string]string{
		"a.csv a.shp a.dbf a.prj":         "single a.csv; set a.shp a.dbf a.prj",
		"A.SHP a.Dbf a.SHP.xml":           "set A.SHP a.Dbf a.SHP.xml",
		"a.shp A.shp a.dbf A.dbf":         "set A.shp A.dbf; set a.shp a.dbf",
		"a.zip a.dbf a.shx":               "single a.zip; orphan a.dbf a.shx",
		"a.b.shp a.b.dbf a.dbf":           "set a.b.shp a.b.dbf; orphan a.dbf",
		"a.shp.xml README a.docx a.shp.x": "foreign README; foreign a.docx; foreign a.shp.x; orphan a.shp.xml",
	} {
		var files []listed
		for name := range strings.FieldsSeq(names) {
			files = append(files, listed{name: name})
		}
		var got []string
		for _, d := range defaultRules().group("", files) {
			got = append(got, describe(d))
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%s:\ngot  %s\nwant %s", names, strings.Join(got, "; "), want)
		}
	}
}

type bench struct {
	testing.TB
	*Tracker
	root    *folder.Dir
	changes int
}

func newBench(tb testing.TB) *bench {
	root, err := folder.Open(tb.TempDir())
	must(tb, err)
	tb.Cleanup(root.Close)
	b := &bench{TB: tb, root: root}
	b.Tracker = &Tracker{Rules: defaultRules(), Watch: func(string) {}, Unwatch: func(string) {}, Changed: func(*Entry) { b.changes++ }}
	return b
}

func (b *bench) write(name, text string) {
	must(b, os.MkdirAll(filepath.Dir(b.root.Path(name)), 0o755))
	must(b, os.WriteFile(b.root.Path(name), []byte(text), 0o644))
}

func (b *bench) want(want string) {
	b.Helper()
	var got []string
	for e := range b.All() {
		got = append(got, describe(e.Delivery))
	}
	if slices.Sort(got); strings.Join(got, "; ") != want {
		b.Fatalf("got %q, want %q", got, want)
	}
}

// next returns the entry that is due, as a job's loop would get it.
func (b *bench) next() *Entry {
	e, _ := b.Next(time.Now())
	if e == nil && b.Dirty() {
		b.Refresh(b.root)
		return b.next()
	}
	return e
}

func TestAPartThatNoEventToldOfIsFoundBeforeTheSetIsTaken(t *testing.T) {
	b := newBench(t)
	b.write("a.shp", "")
	b.Scan(b.root)
	b.write("a.prj", "")
	if got := describe(b.next().Delivery); got != "set a.shp a.prj" {
		t.Errorf("got %s", got)
	}
}

func TestABusySetIsRegroupedOnlyWhenReleased(t *testing.T) {
	b := newBench(t)
	b.write("a.shp", "")
	b.Scan(b.root)
	e := b.next()
	b.Take(e)
	b.write("a.dbf", "")
	b.Scan(b.root)
	b.want("set a.shp")
	b.Schedule(e, time.Now().Add(time.Hour))
	b.next()
	b.want("set a.shp a.dbf")
}

func TestANameDroppedAgainWhileBusyIsNotMissed(t *testing.T) {
	b := newBench(t)
	b.write("a.csv", "")
	b.Scan(b.root)
	e := b.next()
	b.Take(e)
	b.Hint("a.csv", true)
	b.Hint("a.csv", false)
	b.Forget(e)
	if b.next() == nil {
		t.Error("it would wait for the next scan")
	}
}

func TestNothingIsRememberedOfASubfolderThatHasGone(t *testing.T) {
	b := newBench(t)
	b.write("x/y/a.csv", "")
	b.write("x/y/b.csv", "")
	b.Scan(b.root)
	e := b.next()
	b.Take(e)
	must(t, os.RemoveAll(b.root.Path("x")))
	b.Scan(b.root)
	b.Forget(e)
	b.Scan(b.root)
	if b.want(""); len(b.dirs) != 1 || b.Queued() != 0 || b.Err() != nil {
		t.Errorf("%d folders, %d queued, %v", len(b.dirs), b.Queued(), b.Err())
	}
}

func TestEveryFileOfALargeInboxGetsItsTurn(t *testing.T) {
	const files = statsPerScan + 10
	b := newBench(t)
	b.write(".content", "")
	for n := range files {
		must(t, os.Link(b.root.Path(".content"), b.root.Path(fmt.Sprint(n, ".csv"))))
	}
	b.Scan(b.root)
	b.write(".content", "changed")
	for _, want := range []int{files + statsPerScan, 2 * files, 2 * files} {
		if b.Scan(b.root); b.changes != want {
			t.Fatalf("%d changes, want %d", b.changes, want)
		}
	}
}

// BenchmarkScan is one periodic scan of 50,000 files that stay in the inbox.
func BenchmarkScan(b *testing.B) {
	t := newBench(b)
	for n := range 50_000 {
		t.write(fmt.Sprint(n, ".csv"), "")
	}
	t.Scan(t.root)
	b.ReportAllocs()
	for b.Loop() {
		t.Scan(t.root)
	}
}
