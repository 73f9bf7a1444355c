package shp

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"geowatchd/formats"
	"geowatchd/formats/internal/attribute"
)

func TestCoordinatesAmongAttributesAreNoted(t *testing.T) {
	var notes formats.Notes
	in, _ := write(t, formats.Schema{Geometry: formats.Point, Fields: []formats.Field{{Name: "POINT_X"}, {Name: "AREA"}, {Name: "POINT_Y"}}}, nil)
	_, err := convert(in, formats.ReadOptions{Env: formats.Env{Notes: &notes}, NativeFor: formatName}, formats.WriteOptions{}, nil)
	check(t, err)
	if got := strings.Join(notes.Unconverted, " "); got != "POINT_X POINT_Y" || notes.Warnings != nil {
		t.Errorf("got %+v", notes)
	}
}

func TestAWrongIndexIsNotUsed(t *testing.T) {
	points := somePoints(t)
	for name, in := range map[string]files{
		"of another file":  points.with(".shx", manyPoints(t, 4)[".shx"]),
		"too short":        points.with(".shx", manyPoints(t, 1)[".shx"]),
		"an entry twice":   points.patched(".shx", 124, points[".shx"][116:124]...),
		"beyond the file":  points.patched(".shx", 116, 0x7f),
		"not an index":     points.with(".shx", bytes.Repeat([]byte("x"), 132)),
		"stale, and alone": points.with(".shx", manyPoints(t, 1)[".shx"]).with(".dbf", nil),
	} {
		t.Run(name, func(t *testing.T) {
			l := mustRead(t, in)
			wantColumn(t, l, 0, layer{rows: pointRows}.column(0)...)
			if last := len(l.notes.Warnings) - 1; last < 0 || !strings.Contains(l.notes.Warnings[last], "a.shx does not fit") {
				t.Errorf("warnings: %q", l.notes.Warnings)
			}
		})
	}
}

// An editor appends a rewritten shape, and leaves the old one where it was.
func TestTheIndexOutranksTheOrderOfRecords(t *testing.T) {
	in := somePoints(t)
	moved := slices.Clone(in[".shp"][100:128])
	putFloat(moved[12:], 170001)
	end := uint32(len(in[".shp"]))
	in = in.with(".shp", append(in[".shp"], moved...)).patched(".shp", 24, be.AppendUint32(nil, (end+28)/2)...).patched(".shx", 100, be.AppendUint32(nil, end/2)...)
	l := mustRead(t, in)
	wantRows(t, l.rows, append([][]string{{"POINT (170001 125000.5)", "first"}}, pointRows[1:]...))
	wantWarnings(t, l.notes)

	_, err := read(in.with(".shx", nil), formats.ReadOptions{})
	wantError(t, err, "5 shapes, but a.dbf has 4 rows")
}

func TestRecordNumbersMatterOnlyWithoutAnIndex(t *testing.T) {
	in := manyPoints(t, 3).patched(".shp", 128+3, 3).patched(".shp", 156+3, 2)
	wantColumn(t, mustRead(t, in), 1, "P0", "P1", "P2")
	_, err := read(in.with(".shx", nil), formats.ReadOptions{})
	wantError(t, err, "place 2 is numbered 3")
	fromZero := in.patched(".shp", 100+3, 0).patched(".shp", 128+3, 1).with(".shx", nil)
	wantColumn(t, mustRead(t, fromZero), 1, "P0", "P1", "P2")
}

func TestADamagedShapeIsOneBadRow(t *testing.T) {
	line := everyType[3]
	in := build(t, []string{line, "bad"}, []string{line, "good"})
	nan := le.AppendUint64(nil, math.Float64bits(math.NaN()))
	for _, c := range []struct {
		offset int
		data   []byte
		want   error
	}{
		{108, []byte{5}, errOtherType},
		{144, []byte{0xff, 0xff, 0xff, 0xff}, errShort},
		{148, []byte{0xff, 0xff, 0xff, 0x7f}, errShort},
		{152, []byte{1}, errParts},
		{156, []byte{6}, errParts},
		{160, nan, errNotFinite},
	} {
		l := mustRead(t, in.patched(".shp", c.offset, c.data...))
		wantRows(t, l.rows, [][]string{{line, "good"}})
		if want := []formats.RowError{{Place: 1, Reason: c.want.Error(), Row: "bad"}}; !slices.Equal(l.rejects, want) {
			t.Errorf("byte %d: got %v, want %v", c.offset, l.rejects, want)
		}
	}
}

func TestTheShortWayForPointsAgreesWithTheLongWay(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 7))
	taken := 0
	sets := []files{build(t, slices.Repeat([][]string{{"POINT (1 2)", "ab"}}, 4)...), build(t, slices.Repeat([][]string{{"POINT Z (1 2 3)", "ab"}}, 4)...)}
	for trial := range 2000 {
		in := sets[trial%2]
		ext := []string{".shp", ".dbf"}[random.IntN(2)]
		at := len(in[ext]) - 2 - random.IntN(len(in[ext])/3)
		in = in.patched(ext, at, []byte{0, 1, 11, '*', 0x7f, 0xff}[random.IntN(6)])
		r := new(reader)
		var short, long formats.Batch
		if r.start(in.delivery(), formats.ReadOptions{}) != nil || r.Read(&short) != nil {
			continue
		}
		long.Raw, long.FirstPlace = slices.Clone(short.Raw), short.FirstPlace
		if r.decodePlainPoints(&short) {
			taken++
			check(t, r.decodeAny(&long))
		}
		if fmt.Sprint(short) != fmt.Sprint(long) {
			t.Fatalf("%s byte %d:\n%v\n%v", ext, at, short, long)
		}
	}
	if taken < 100 {
		t.Errorf("the short way was taken only %d times", taken)
	}
}

func TestShapesLargerThanABatch(t *testing.T) {
	long := "LINESTRING (" + strings.Repeat("1 2,3 4,", 20_000) + "5 6)"
	rows := [][]string{{long, "a"}, {"LINESTRING (1 2,3 4)", "b"}, {long, "c"}}
	wantRows(t, mustRead(t, build(t, rows...)).rows, rows)
}

func TestAMeasureInALateRecordIsKept(t *testing.T) {
	rows := slices.Repeat([][]string{{"POINT Z (1 2 3)", "a"}}, 9000)
	schema := formats.Schema{Geometry: formats.Point, HasZ: true, HasM: true, Fields: []formats.Field{{Name: "name"}}}
	void, _ := write(t, schema, rows)
	if mustRead(t, void).schema.HasM {
		t.Error("void measures count as measures")
	}
	rows = append(rows, []string{"POINT ZM (1 2 3 4)", "b"})
	late, _ := write(t, schema, rows)
	wantRows(t, mustRead(t, mustConvert(t, late, nil)).rows, rows)
}

func TestCells(t *testing.T) {
	for _, c := range []struct {
		kind         byte
		stored, want string
	}{
		{'C', "  a b                  ", "a b"}, {'C', "ab\x00junk", "ab"},
		{'N', "  -12.50", "-12.50"}, {'N', "*****", ""}, {'N', "   ", ""}, {'N', "  1,5", "1.5"},
		{'F', " 1.25000e+002", "125"}, {'F', "1,5E-1", "0.15"}, {'N', "12345678901234567890", "12345678901234567890"},
		{'D', "20240229", "2024-02-29"}, {'D', "00000000", ""}, {'D', "        ", ""}, {'D', "29.02.24", "29.02.24"},
		{'L', "y", "true"}, {'L', "F", "false"}, {'L', "?", ""},
		{'I', "\xfe\xff\xff\xff", "-2"}, {'B', "\x00\x00\x00\x00\x00\x00\xf8\x3f", "1.5"},
	} {
		in := withTable(t, []field{{name: []byte("f"), kind: c.kind, width: int32(len(c.stored))}}, " "+c.stored)
		if got := mustRead(t, in).rows[0][1]; got != c.want {
			t.Errorf("%c %q: got %q, want %q", c.kind, c.stored, got, c.want)
		}
	}
}

func TestUnusualTables(t *testing.T) {
	long := strings.Repeat("x", 300)
	wantColumn(t, mustRead(t, withTable(t, []field{{name: []byte("f"), kind: 'C', width: 300 - 256, decimals: 1}}, " "+long)), 1, long)
	wantColumn(t, mustRead(t, withTable(t, []field{{name: []byte("f"), kind: 'C', width: 2, decimals: 1}}, " ab  ", " cd  ")), 1, "ab", "cd")

	points := somePoints(t)
	padded := points.with(".dbf", slices.Insert(slices.Clone(points[".dbf"]), 65, make([]byte, 100)...)).patched(".dbf", headerBytesAt, 165)
	wantRows(t, mustRead(t, padded).rows, pointRows)

	opaque := withTable(t, []field{{name: []byte("when"), kind: 'T', width: 2}}, " ab")
	_, err := read(opaque, formats.ReadOptions{})
	wantError(t, err, `field "when"`)
	for _, in := range []files{padded, opaque} {
		if !bytes.Equal(mustConvert(t, in, nil)[".dbf"], in[".dbf"]) {
			t.Error("the table was not copied")
		}
	}

	_, err = read(points.patched(".dbf", preambleBytes+16, 200), formats.ReadOptions{})
	wantError(t, err, "wider than its rows")
	_, err = read(points.with(".dbf", bytes.Repeat([]byte("name,x,y\n"), 9)), formats.ReadOptions{})
	wantError(t, err, "does not start as a dBASE table")
}

func TestDeletedRowsAreLeftOut(t *testing.T) {
	in := withTable(t, []field{{name: []byte("f"), kind: 'C', width: 1}}, " a", "*b", " c", "*d")
	want := [][]string{{"POINT (0 7)", "a"}, {"POINT (2 7)", "c"}}
	l := mustRead(t, in)
	wantRows(t, l.rows, want)
	wantRows(t, mustRead(t, mustConvert(t, in, nil)).rows, want)
	if l.notes.Ignored["deleted records"] != 2 {
		t.Errorf("ignored: %v", l.notes.Ignored)
	}
}

func memoFile(head string, blocks ...string) (data []byte) {
	for _, block := range append([]string{head}, blocks...) {
		data = append(data, block...)
		data = append(data, make([]byte, -len(data)&511)...)
	}
	return data
}

func TestMemos(t *testing.T) {
	long := strings.Repeat("é", 300)
	in := withTable(t, []field{{name: []byte("note"), kind: 'M', width: 10}}, "          1", "           ", " 0000000002")
	for name, c := range map[string]entry{
		"dBASE III": {".dbt", memoFile("\x04", "one\x1a\x1a", long+"\x1a\x1a")},
		"dBASE IV":  {".dbt", memoFile("\x04", dBase4Mark+"\x0b\x00\x00\x00one", dBase4Mark+"\x60\x02\x00\x00"+long)},
		"FoxPro":    {".fpt", memoFile("\x00\x00\x00\x04\x00\x00\x02\x00", "\x00\x00\x00\x01\x00\x00\x00\x03one", "\x00\x00\x00\x01\x00\x00\x02\x58"+long)},
	} {
		t.Run(name, func(t *testing.T) {
			whole := in.with(c.name, c.data)
			wantColumn(t, mustRead(t, whole), 1, "one", "", long)
			if !bytes.Equal(mustConvert(t, whole, nil)[c.name], c.data) {
				t.Error("the memo file was not copied")
			}
			for _, half := range []files{whole.with(c.name, c.data[:600]), whole.patched(c.name, 1024, make([]byte, 1024)...)} {
				wantError(t, complete(half.delivery(), formats.ReadOptions{}), c.name+" is incomplete")
			}
		})
	}
	wantWarnings(t, mustRead(t, in).notes, "memo fields")
	wantError(t, complete(in.delivery(), formats.ReadOptions{}), "memo")
	huge := mustRead(t, in.with(".dbt", memoFile("\x03", dBase4Mark+"\xff\xff\xff\xff", "two\x1a")))
	if wantColumn(t, huge, 1, "", "two"); len(huge.rejects) != 1 || huge.rejects[0].Reason != errMemoTooLong.Error() {
		t.Errorf("rejects: %v", huge.rejects)
	}
}

func TestRoles(t *testing.T) {
	for _, c := range []struct {
		options formats.ReadOptions
		want    []formats.Role
	}{
		{formats.ReadOptions{}, []formats.Role{1: formats.RoleName, 3: 0}},
		{formats.ReadOptions{Columns: formats.Columns{Name: "id"}}, []formats.Role{0: formats.RoleName, 3: 0}},
		{formats.ReadOptions{Columns: formats.Columns{Name: "3"}, Weights: true}, []formats.Role{2: formats.RoleName, 3: formats.RoleWeight}},
	} {
		fields := []formats.Field{{Name: "ID"}, {Name: "Pt_Id"}, {Name: "Elevation"}, {Name: "WEIGHT"}}
		check(t, attribute.AssignRoles(fields, c.options, "a.dbf"))
		if !slices.EqualFunc(fields, c.want, func(f formats.Field, role formats.Role) bool { return f.Role == role }) {
			t.Errorf("%+v: got %v", c.options.Columns, fields)
		}
	}
	wantError(t, attribute.AssignRoles(nil, formats.ReadOptions{Columns: formats.Columns{Name: "Nr"}, Weights: true}, "a.dbf"), `no field "Nr"`)
}

type brokenDisk struct{}

func (brokenDisk) ReadAt([]byte, int64) (int, error) { return 0, syscall.EIO }

func TestAReadErrorIsNotTheFilesFault(t *testing.T) {
	in := somePoints(t).with(".prj", []byte(somePRJ))
	for i := range in.delivery() {
		d := in.delivery()
		d[i].Data = brokenDisk{}
		if _, err := open(d, formats.ReadOptions{}); !errors.Is(err, syscall.EIO) {
			t.Errorf("%s: got %v", d[i].Name, err)
		}
	}
}
