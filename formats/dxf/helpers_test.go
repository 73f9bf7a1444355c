package dxf_test

import (
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"geowatchd/formats"
	_ "geowatchd/formats/dxf"
	"geowatchd/formats/internal/movetest"
	"geowatchd/formats/internal/scratch"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/testenv"
)

func format() formats.Format {
	f, _ := formats.Default().Lookup("dxf")
	return f
}

var metres = formats.Axes{Kind: formats.Grid, MetresPerUnit: 1}

// tagged spells tags that are given as CODE=VALUE, parted by spaces. A "·" is a space in a value.
func tagged(text string) string {
	var out strings.Builder
	for tag := range strings.FieldsSeq(text) {
		code, value, _ := strings.Cut(tag, "=")
		out.WriteString(strings.Repeat(" ", max(0, 3-len(code))) + code + "\n" + strings.ReplaceAll(value, "·", " ") + "\n")
	}
	return out.String()
}

func section(name, content string) string {
	return " 0=SECTION 2=" + name + " " + content + " 0=ENDSEC "
}

// drawing spells a file of these entities, with other sections before them.
func drawing(entities string, before ...string) string {
	return tagged(strings.Join(before, " ") + section("ENTITIES", entities) + "0=EOF")
}

// untagged undoes tagged, with numbers rounded to six decimals.
func untagged(file string) string {
	lines := strings.Split(strings.ReplaceAll(file, "\r", ""), "\n")
	var all []string
	for i := 0; i+1 < len(lines); i += 2 {
		value := lines[i+1]
		if v, err := strconv.ParseFloat(value, 64); err == nil && strings.ContainsAny(value, ".e") {
			value = strconv.FormatFloat(math.Round(v*1e6)/1e6+0, 'f', -1, 64)
		}
		all = append(all, strings.TrimSpace(lines[i])+"="+strings.ReplaceAll(value, " ", "·"))
	}
	return strings.Join(all, " ")
}

func wantTags(t *testing.T, file string, runs ...string) {
	t.Helper()
	for _, run := range runs {
		if got := untagged(file); !strings.Contains(got+" ", strings.Join(strings.Fields(run), " ")+" ") {
			t.Errorf("the output lacks\n%s\nin\n%.3000s", run, got)
		}
	}
}

func wantSaid(t *testing.T, lines []string, words string) {
	t.Helper()
	if !slices.ContainsFunc(lines, func(l string) bool { return strings.Contains(l, words) }) {
		t.Errorf("%q is not among %q", words, lines)
	}
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

func delivery(file string) formats.Delivery {
	return formats.Delivery{{Name: "plan.dxf", SizeBytes: int64(len(file)), Data: strings.NewReader(file)}}
}

type sink struct{ scratch.File }

func (s *sink) Create(string) (formats.Output, error) { return &s.File, nil }

func (s *sink) text(tb testing.TB) string {
	data, err := io.ReadAll(io.NewSectionReader(&s.File, 0, s.SizeBytes()))
	if err := errors.Join(err, s.Close()); err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

// affine is x' = ax + by + c, y' = dx + ey + f, z' = kz.
type affine [7]float64

func (m affine) mover() *movetest.Mover {
	return &movetest.Mover{Options: formats.WriteOptions{From: metres, Axes: metres}, Func: func(x, y, z float64) (float64, float64, float64) {
		return m[0]*x + m[1]*y + m[2], m[3]*x + m[4]*y + m[5], m[6] * z
	}}
}

var (
	identity = affine{1, 0, 0, 0, 1, 0, 1}
	shift    = affine{1, 0, 1000, 0, 1, 2000, 1}
	// quarterTurn also doubles all sizes.
	quarterTurn = affine{0, -2, 1000, 2, 0, 2000, 2}
	exchange    = affine{0, 1, 0, 1, 0, 0, 1}
)

type rewritten struct {
	file     string
	notes    formats.Notes
	declared formats.Declared
	err      error
}

func rewrite(tb testing.TB, file string, m *movetest.Mover, o formats.ReadOptions) (r rewritten) {
	out := new(sink)
	o.Notes, o.Axes = &r.notes, metres
	r.err = format().Rewrite(formats.Rewriting{Input: delivery(file), Read: o, Output: out, SkipBadRows: m.SkipBadRows,
		Layer: func(_ string, s formats.Schema) (formats.Mover, error) {
			r.declared = s.Declared
			return m, nil
		}})
	r.file = out.text(tb)
	return r
}

func mustRewrite(t *testing.T, file string, m *movetest.Mover) rewritten {
	t.Helper()
	r := rewrite(t, file, m, formats.ReadOptions{})
	if r.err != nil {
		t.Fatal(r.err)
	}
	return r
}

// features is a whole drawing as it is read.
type features struct {
	schema  formats.Schema
	batches []*formats.Batch
	notes   formats.Notes
	rejects []formats.RowError
}

func readAll(file string, o formats.ReadOptions) (all features, err error) {
	o.Notes, o.Axes = &all.notes, metres
	r, err := format().Open(delivery(file), o)
	if err != nil {
		return all, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	for all.schema = r.Schema(); ; {
		b := new(formats.Batch)
		if err := r.Read(b); errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return all, err
		}
		all.batches, all.rejects = append(all.batches, b), append(all.rejects, b.Rejects...)
	}
}

func mustRead(t *testing.T, file string, o formats.ReadOptions) features {
	t.Helper()
	all, err := readAll(file, o)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// rows spells each feature: its kind, its vertices to 0.1 mm with "~" before the
// middle of an arc and "/" between parts, and the fields that have a value.
func (all features) rows() (rows []string) {
	kinds := map[formats.Geometry]string{formats.Point: "point", formats.MultiPoint: "points", formats.Line: "line", formats.Polygon: "polygon"}
	number := func(v float64) string { return strconv.FormatFloat(math.Round(v*1e4)/1e4+0, 'f', -1, 64) }
	for _, b := range all.batches {
		for i := range b.Features {
			f := &b.Features[i]
			row := kinds[all.schema.GeometryOf(f)]
			for v := f.Vertices.Start; v < f.Vertices.End; v++ {
				if v > f.Vertices.Start && slices.ContainsFunc(b.Parts[f.Parts.Start:f.Parts.End], func(p formats.Part) bool { return p.Vertices.Start == v }) {
					row += " /"
				}
				if row += " "; slices.Contains(shape.ArcMiddles(b, f.Vertices), v) {
					row += "~"
				}
				if row += number(b.X[v]) + "," + number(b.Y[v]); all.schema.HasZ {
					row += "," + number(b.Z[v])
				}
			}
			for k, field := range all.schema.Fields {
				if !b.IsNull(f, k) {
					row += " " + field.Name + "=" + string(b.Cell(f, k))
				}
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func wantRows(t *testing.T, all features, want ...string) {
	t.Helper()
	if got := all.rows(); !slices.Equal(got, want) || len(all.rejects) > 0 {
		t.Errorf("got\n%s\nand the bad rows %v, want\n%s", strings.Join(got, "\n"), all.rejects, strings.Join(want, "\n"))
	}
}

// debianPython is the one that sees Debian's packages.
const debianPython = "/usr/bin/python3"

func needEzdxf(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("ezdxf is slow to start")
	}
	if exec.CommandContext(t.Context(), testenv.Tool(t, debianPython), "-c", "import importlib.util as u; assert u.find_spec('ezdxf')").Run() != nil {
		testenv.Missing(t, "python3-ezdxf")
	}
}

func load(tb testing.TB, path string) string {
	tb.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

func save(t *testing.T, file string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "plan.dxf")
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
