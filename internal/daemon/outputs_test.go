//go:build linux

package daemon_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"geowatchd/internal/testenv"
)

// layered returns a zip with one shapefile under each of the names.
func layered(t testing.TB, set map[string]string, layers ...string) string {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for _, layer := range layers {
		for ext, data := range set {
			w, err := archive.Create(layer + ext)
			must(t, err)
			_, err = w.Write([]byte(data))
			must(t, err)
		}
	}
	must(t, archive.Close())
	return b.String()
}

// listed returns the outputs that a report names, which must all be there.
func (s *setup) listed(stem string) (names []string) {
	s.Helper()
	var report struct{ Outputs []struct{ Name string } }
	must(s.T, json.Unmarshal([]byte(s.read("out/"+stem+".report.json")), &report))
	for _, out := range report.Outputs {
		names = append(names, out.Name)
		if !s.has("out/" + out.Name) {
			s.Fatalf("%s.report.json names %s, which is not in %q", stem, out.Name, s.files("out"))
		}
	}
	slices.Sort(names)
	return names
}

func (s *setup) wantListed(stem string, want ...string) {
	s.Helper()
	if got := s.listed(stem); !slices.Equal(got, want) {
		s.Fatalf("%s.report.json names %q, want %q", stem, got, want)
	}
}

func TestLayersAndOtherInputsKeepApart(t *testing.T) {
	s := newSetup(t, "write: {format: csv}")
	set := s.shapefile(1)
	s.write("in/a-roads.csv", points(2))
	s.once(0)
	s.write("in/a.zip", layered(t, set, "roads", "wells"))
	s.write("in/b.zip", layered(t, set, "2", "wells"))
	s.once(0)
	s.wantText("out/a-roads.csv", moved(2))
	s.wantListed("a-2", "a-2-roads.csv", "a-2-wells.csv")
	s.wantListed("b", "b-2.csv", "b-wells.csv")

	s.write("in/b.zip", layered(t, set, "2", "wells"))
	s.write("in/b-wells.csv", points(3))
	s.once(0)
	s.wantListed("b-3", "b-3-2.csv", "b-3-wells.csv")
	s.wantListed("b-wells-2", "b-wells-2.csv")

	// Of two in one group, either may come first.
	s.write("in/c.zip", layered(t, set, "roads", "wells"))
	s.write("in/c-roads.csv", points(4))
	s.once(0)
	if s.has("out/c.report.json") {
		s.wantText("out/c-roads-2.csv", moved(4))
	} else {
		s.wantText("out/c-roads.csv", moved(4))
		s.wantListed("c-2", "c-2-roads.csv", "c-2-wells.csv")
	}
}

func TestReplaceRemovesLayersThatAreGoneAndNothingElse(t *testing.T) {
	s := newSetup(t, "write: {format: shp, existing: replace}")
	set := s.shapefile(1)
	s.write("in/a.zip", layered(t, set, "gone", "roads", "wells", "trees"))
	s.once(0)
	s.write("out/a-gone.qix", "an index")
	s.write("out/a-mine.shp", "by hand")
	// A client takes one layer away, and another input takes its name.
	for _, name := range s.files("out") {
		if strings.HasPrefix(name, "a-trees.") {
			s.remove("out/" + name)
		}
	}
	s.write("in/a-trees.csv", points(2))
	s.once(0)

	s.write("in/a.zip", layered(t, set, "roads", "wells"))
	s.once(0)
	s.wantListed("a", "a-roads.shp", "a-wells.shp")
	s.wantListed("a-trees", "a-trees.shp")
	s.wantText("out/a-mine.shp", "by hand")
	if all := strings.Join(s.files("out"), " "); strings.Contains(all, "gone") {
		t.Errorf("a layer that is gone stays: %s", all)
	}
	s.write("in/a.zip", layered(t, set, "mine", "roads"))
	s.once(0)
	s.wantListed("a-2", "a-2-mine.shp", "a-2-roads.shp")
	s.wantListed("a", "a-roads.shp", "a-wells.shp")
}

// sampleStride has every step broken in CI, and else a sample of them.
func sampleStride() int {
	if os.Getenv("CI") != "" {
		return 1
	}
	return 5
}

// As TestEveryStepMayFail, for two layers, two outputs and an older output with a third layer.
func TestSeveralOutputsAppearTogetherWhateverFails(t *testing.T) {
	t.Parallel()
	const write = "write: [{format: csv, existing: replace}, {format: csv, suffix: _x, zip: true}]"
	older := newSerialSetup(t, write)
	set := older.shapefile(1)
	older.write("in/a.zip", layered(t, set, "gone", "roads"))
	older.once(0)
	want := []string{"a-roads.csv", "a-wells.csv", "a_x.zip"}
	for _, action := range []string{"kill", "full"} {
		stride, broken := sampleStride(), true
		for step := 1; broken && !t.Failed(); step += stride {
			t.Run(fmt.Sprint(action, step), func(t *testing.T) {
				s := newSerialSetup(t, write)
				must(t, os.CopyFS(s.path("out"), os.DirFS(older.path("out"))))
				s.write("in/a.zip", layered(t, set, "roads", "wells"))
				p := s.spawn(fmt.Sprintf("*:%d:%s", step, action), "run", "--once")
				p.wait()
				broken = strings.Contains(p.log(), "injected")
				taken := s.has("out/a.report.json") && slices.Equal(s.listed("a"), want)
				if taken {
					s.consume("taken")
				}
				s.remove("state/attempts")
				s.once(0)
				if !taken {
					s.wantListed("a", want...)
					s.consume("taken")
				}
				s.wantFiles("out")
				s.wantFiles("taken", append(reports("a"), want...)...)
				s.wantFiles("in", "done/a.zip")
			})
		}
	}
}

func TestHundredsOfLayersNeedFewOpenFiles(t *testing.T) {
	s := newSetup(t, "write: [{format: shp}, {format: shp, zip: true}]")
	var layers []string
	for n := range 100 {
		layers = append(layers, fmt.Sprintf("%03d", n))
	}
	s.write("in/a.zip", layered(t, s.shapefile(1), layers...))
	s.maxOpenFiles = 128
	s.once(0)
	if got := len(s.listed("a")); got != len(layers)+1 {
		t.Errorf("%d outputs", got)
	}
	archive, err := zip.OpenReader(s.path("out/a.zip"))
	must(t, err)
	defer archive.Close() //nolint:errcheck // It is only read.
	for _, ext := range []string{".shp", ".shx", ".dbf"} {
		s.wantText("out/a-099"+ext, s.read("out/a-000"+ext))
		packed, err := fs.ReadFile(archive, "a-099"+ext)
		must(t, err)
		s.wantText("out/a-000"+ext, string(packed))
	}
}

// geodatabase writes the files of one into a folder, but for those named.
func (s *setup) geodatabase(dir string, without ...string) (names []string) {
	s.Helper()
	archive, err := zip.OpenReader(filepath.Join(testenv.Root(), "formats/gdb/testdata/survey.gdb.zip"))
	must(s.T, err)
	defer archive.Close() //nolint:errcheck // It is only read.
	entries, err := fs.ReadDir(archive, "survey.gdb")
	must(s.T, err)
	for _, e := range entries {
		data, err := fs.ReadFile(archive, "survey.gdb/"+e.Name())
		must(s.T, err)
		if names = append(names, e.Name()); !slices.Contains(without, e.Name()) && !s.has(dir+"/"+e.Name()) {
			s.write(dir+"/"+e.Name(), string(data))
		}
	}
	return names
}

var geodatabaseJob = []string{"source: file", "target: EPSG:2039", "read: {sheet: pegs}", "write: {format: csv}"}

func TestAGeodatabaseIsTakenWhenWhole(t *testing.T) {
	s := newSetup(t, geodatabaseJob...)
	s.mkdir("in/sub/a.gdb")
	s.start()
	s.awaitWaiting("it is empty")
	s.geodatabase("in/sub/a.gdb", "a0000000b.gdbtable")
	s.awaitWaiting("a0000000b")
	s.write("in/sub/a.gdb/_gdb.PC.1.2.sr.lock", "")
	members := s.geodatabase("in/sub/a.gdb")
	s.awaitFiles("in/done/sub/a.gdb", append(members, "_gdb.PC.1.2.sr.lock")...)
	s.awaitFiles("out", output("sub/a")...)

	// As Windows unpacks a.gdb.zip.
	s.geodatabase("a.gdb/a.gdb")
	s.rename("a.gdb", "in/sub/a.gdb")
	s.await("in/done/sub/a-2.gdb/a.gdb/gdb")
	s.wantText("out/sub/a-2.csv", s.read("out/sub/a.csv"))
}

func TestAGeodatabaseIsArchivedOnceAfterAKill(t *testing.T) {
	t.Parallel()
	for _, rule := range []string{"move:1:kill", fmt.Sprintf("move:%d:kill", len(output("a"))+1), "remove:1:kill", "move:0:noreply"} {
		s := newSerialSetup(t, geodatabaseJob...)
		members := s.geodatabase("in/a.gdb")
		s.spawn(rule, "run", "--once").wait()
		s.once(0)
		s.wantFiles("out", output("a")...)
		s.wantFiles("in/done/a.gdb", members...)
	}
}

func TestLocksDoNotChangeAGeodatabaseThatIsLeft(t *testing.T) {
	s := newSetup(t, append(geodatabaseJob, "after: leave")...)
	s.geodatabase("in/a.gdb")
	s.once(0)
	s.write("in/a.gdb/pegs.PC.1.2.sr.lock", "")
	s.once(0)
	s.remove("in/a.gdb")
	s.geodatabase("in/a.gdb")
	s.once(0)
	s.wantFiles("out", output("a")...)
	s.write("in/a.gdb/timestamps", "edited")
	s.once(0)
	s.wantFiles("out", output("a", "a-2")...)
}
