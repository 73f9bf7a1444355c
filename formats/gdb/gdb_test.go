package gdb

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/formattest"
	"geowatchd/formats/internal/layertest"
	_ "geowatchd/formats/shp"
)

// files is a geodatabase to tamper with.
type files map[string][]byte

// The tables of the layers pegs and contours.
const pegs, contours = "a00000009.gdbtabl", "a00000010.gdbtabl"

func survey(tb testing.TB) files {
	z, err := zip.OpenReader("testdata/survey.gdb.zip")
	if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = z.Close() }()
	all := files{}
	for _, e := range z.File {
		if r, err := e.Open(); err != nil {
			tb.Fatal(err)
		} else if !e.FileInfo().IsDir() {
			all[path.Base(e.Name)], _ = io.ReadAll(r)
		}
	}
	return all
}

func (all files) folder() formats.Delivery {
	d := formats.Delivery{layertest.File("survey.gdb", nil)}
	for name, data := range all {
		d = append(d, layertest.File(name, data))
	}
	return d
}

// zipped puts the files into each of the folders.
func (all files) zipped(dirs ...string) formats.Delivery {
	var data bytes.Buffer
	z := zip.NewWriter(&data)
	for _, dir := range dirs {
		for _, name := range slices.Sorted(maps.Keys(all)) {
			w, _ := z.Create(dir + name)
			_, _ = w.Write(all[name])
		}
	}
	_ = z.Close()
	return formats.Delivery{layertest.File("survey.zip", data.Bytes())}
}

func (all files) replace(t *testing.T, name, old, with string) files {
	if !bytes.Contains(all[name], []byte(old)) {
		t.Fatalf("%s lacks %q", name, old)
	}
	all[name] = bytes.Replace(all[name], []byte(old), []byte(with), 1)
	return all
}

func read(d formats.Delivery) (map[string][]string, error) {
	return layertest.Rows("gdb", d, formats.ReadOptions{Axes: formats.Axes{Kind: formats.Grid}})
}

func TestFormat(t *testing.T) {
	f, _ := formats.Default().Lookup("gdb")
	formattest.Run(t, f, layertest.Load(t, "testdata/sample.zip"))
}

// The values are those of testdata/generate.py.
func TestFolderAndArchivesGiveTheSameRows(t *testing.T) {
	all := survey(t)
	for _, d := range []formats.Delivery{all.folder(), all.zipped(""), all.zipped(`export\survey.gdb\`), all.zipped("a.gdb/", "__MACOSX/a.gdb/._")} {
		rows, err := read(d)
		if err != nil {
			t.Fatal(err)
		}
		var cells []string
		for _, row := range append(rows["pegs"], rows["owners"]...) {
			_, attributes, _ := strings.Cut(row, "|")
			cells = append(cells, attributes)
		}
		want := []string{
			"1|حد 😀|-3|70000|0.1|0.3333333333333333|2024-02-29T12:34:56|0001ff|{01234567-89AB-CDEF-0123-456789ABCDEF}",
			"2|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL", "500000||0|0|2|-10000000000|1975-01-01T06:00:00|78|NULL", "1|Müller",
		}
		if len(rows) != 8 || !slices.Equal(cells, want) {
			t.Errorf("%d layers, with %q", len(rows), cells)
		}
	}
}

func TestAnArchiveGoesToTheRightFormat(t *testing.T) {
	mixed := survey(t)
	mixed["roads.shp"] = nil
	for _, c := range []struct {
		all  files
		want string
	}{{survey(t), "gdb"}, {mixed, "shp"}, {files{"notes.txt": nil}, "shp"}} {
		if f, err := formats.Default().Detect(c.all.zipped("")[0]); err != nil || f.Name != c.want {
			t.Errorf("got %q and %v, want %s", f.Name, err, c.want)
		}
	}
	if r := formats.Default(); !r.ClaimsFolder("A.GDB") || r.ClaimsFolder("a.zip") {
		t.Error("only a folder named .gdb is a delivery")
	}
}

func TestAFolderThatIsBeingCopiedIsIncomplete(t *testing.T) {
	whole := survey(t)
	if err := complete(whole.folder(), formats.ReadOptions{}); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{catalogFile, "a00000001.gdbtablx", "a00000004.gdbtable", pegs + "e", pegs + "x", contours + "e", contours + "x"} {
		data := whole[name]
		for how, part := range map[string][]byte{
			"missing": nil, "empty": {}, "half": data[:len(data)/2], "zeros": make([]byte, len(data)),
			"half zeros": append(slices.Clone(data[:len(data)/2]), make([]byte, len(data)-len(data)/2)...),
		} {
			all := maps.Clone(whole)
			if all[name] = part; part == nil {
				delete(all, name)
			}
			_, err := read(all.folder())
			if early := complete(all.folder(), formats.ReadOptions{}); !errors.Is(early, formats.ErrIncomplete) || !errors.Is(err, formats.ErrIncomplete) {
				t.Errorf("%s %s: Complete gives %v, and reading %v", name, how, early, err)
			}
			if _, err := read(all.zipped("")); err == nil || errors.Is(err, formats.ErrIncomplete) {
				t.Errorf("%s %s in a whole archive gives %v", name, how, err)
			}
		}
	}
	clear(whole[contours+"e"][len(whole[contours+"e"])-500:])
	if _, err := read(whole.folder()); !errors.Is(err, formats.ErrIncomplete) {
		t.Errorf("zeros within the last shape give %v", err)
	}
}

func TestWhatIsNotReadIsRefusedByName(t *testing.T) {
	compressed, patches := survey(t), survey(t)
	compressed[pegs+"e.cdf"] = nil
	delete(compressed, pegs+"e")
	patches[pegs+"e"][le.Uint64(patches[pegs+"e"][32:])+8] = 9
	single := func(name, head string) formats.Delivery { return formats.Delivery{layertest.File(name, []byte(head))} }
	for want, d := range map[string]formats.Delivery{
		`"pegs" of survey.gdb is compressed (.cdf)`: compressed.folder(),
		`"pegs" of survey.gdb holds multipatches`:   patches.folder(),
		`"pegs" of survey.gdb holds rasters`:        survey(t).replace(t, pegs+"e", "t\x00o\x00\x00\x08", "t\x00o\x00\x00\x09").folder(),
		"ArcGIS 9":                                  survey(t).replace(t, catalogFile, "GDB_Items", "GDB_Older").replace(t, catalogFile, "GDB_SystemCatalog", "GDB_ObjectClasses").folder(),
		"holds 2 geodatabases":                      survey(t).zipped("a.gdb/", "b.gdb/"),
		"personal geodatabase":                      single("a.mdb", "\x00\x01\x00\x00Standard Jet DB\x00\x01"),
		"Access database":                           single("a.accdb", "\x00\x01\x00\x00Standard ACE DB\x00\x02"),
		"mobile geodatabase":                        single("a.geodatabase", "SQLite format 3\x00"),
		"Garmin":                                    single("a.gdb", "MsRcf\x00"),
		"not a file geodatabase":                    single("a.gdb", "minutes"),
	} {
		f, err := formats.Default().Detect(d[0])
		if err == nil {
			err = f.Complete(d, formats.ReadOptions{})
		}
		if err == nil {
			_, err = f.OpenLayers(d, formats.ReadOptions{})
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
	if _, err := layertest.Rows("gdb", patches.folder(), formats.ReadOptions{Sheet: "roads"}); err != nil {
		t.Errorf("another layer gives %v", err)
	}
}

func TestLossesAreCounted(t *testing.T) {
	notes := new(formats.Notes)
	if _, err := layertest.Rows("gdb", survey(t).folder(), formats.ReadOptions{Env: formats.Env{Notes: notes}}); err != nil {
		t.Fatal(err)
	}
	if want := map[string]int64{"domains": 1, "relationships": 1, "metadata records": 1, "feature datasets, whose layers are kept": 1, "arcs, which became lines within 1 mm": 2}; !maps.Equal(notes.Lost, want) {
		t.Errorf("lost %v, want %v", notes.Lost, want)
	}
}

func TestIDsThatCannotBeToldAreLeftOut(t *testing.T) {
	// The index becomes one of 64-bit ids, whose trailer has the size of its list of gaps where this has a count.
	all, notes := survey(t), new(formats.Notes)
	all[pegs+"x"][0] = 4
	rows, err := layertest.Rows("gdb", all.folder(), formats.ReadOptions{Env: formats.Env{Notes: notes}, Sheet: "pegs"})
	if err != nil || len(rows["pegs"]) != 3 || rows["pegs"][1] != strings.Repeat("|NULL", 8) || notes.Lost["object ids"] != 3 || len(notes.Warnings) != 1 {
		t.Errorf("got %q, %+v and %v", rows, notes, err)
	}
}

func FuzzTable(f *testing.F) {
	whole := survey(f)
	for id := 9; id < 0xf; id++ {
		stem := fmt.Sprintf("a%08x.gdbtabl", id)
		f.Add(whole[stem+"e"], whole[stem+"x"])
	}
	f.Fuzz(func(t *testing.T, data, offsets []byte) {
		all := maps.Clone(whole)
		all[pegs+"e"], all[pegs+"x"] = data, offsets
		_ = complete(all.folder(), formats.ReadOptions{})
		_, _ = layertest.Rows("gdb", all.folder(), formats.ReadOptions{Env: formats.Env{Context: t.Context()}, Sheet: "pegs"})
	})
}
