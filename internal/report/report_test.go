package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline"
)

type memoryFile struct {
	bytes.Buffer
	io.WriterAt
	suffix string
}

// memorySink has no room for the file with the suffix full.
type memorySink struct {
	files []*memoryFile
	full  string
}

func (s *memorySink) Create(suffix string) (formats.Output, error) {
	if suffix == s.full {
		return nil, syscall.ENOSPC
	}
	s.files = append(s.files, &memoryFile{suffix: suffix})
	return s.files[len(s.files)-1], nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func rendered(tb testing.TB, r *pipeline.Report) (order []string, files map[string]string) {
	tb.Helper()
	sink := &memorySink{}
	if err := Write(sink, r); err != nil {
		tb.Fatal(err)
	}
	files = map[string]string{}
	for _, f := range sink.files {
		order, files[f.suffix] = append(order, f.suffix), f.String()
	}
	return order, files
}

func sampleReport(a *engine.Adjustment) *pipeline.Report {
	box := &pipeline.Box{MinX: 4500, MinY: 5000, MaxX: 5001, MaxY: 5605}
	r := &pipeline.Report{
		Version: 1, Status: "ok", Job: "cadastre", Source: "local", Target: "local", Heights: "keep", Steps: []string{"First step", "Second step"},
		Inputs: []pipeline.File{{Name: "a.csv", SizeBytes: 120, SHA256: strings.Repeat("ab", 32)}}, AccuracyM: new(1.5),
		Features: pipeline.Features{Read: 9, Written: 9}, SourceExtent: box, TargetExtent: box, PROJ: "+proj=noop", Fit: a,
	}
	if a != nil && len(a.Warnings) > 0 {
		r.Status, r.Warnings = "warning", a.Warnings
	}
	return r
}

// deakin is the example of Deakin, Coordinate Transformations for Cadastral Surveying, 2007.
func deakin() []engine.ControlPoint {
	nan := math.NaN()
	return []engine.ControlPoint{
		{Name: "1", Source: [3]float64{2000, 2000, nan}, Target: [3]float64{5000, 5000, nan}, Weight: 10},
		{Name: "5", Source: [3]float64{1640.966, 2330.131, nan}, Target: [3]float64{4641.116, 5330.333, nan}, Weight: 5},
		{Name: "7a", Source: [3]float64{2000.774, 2605.283, nan}, Target: [3]float64{5001.006, 5605.246, nan}, Weight: 1},
	}
}

func fitLocal(points []engine.ControlPoint, model string) (*engine.Adjustment, error) {
	local := must(engine.LookupCRS("local"))
	return engine.Fit(local, local, points, engine.FitOptions{Model: model})
}

func wantMatches(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("%s is not in:\n%s", pattern, text)
		}
	}
}

func TestADeliveryWithoutAFit(t *testing.T) {
	order, files := rendered(t, sampleReport(nil))
	if !slices.Equal(order, []string{".report.txt", ".report.html", ".report.json"}) || !json.Valid([]byte(files[".report.json"])) {
		t.Errorf("wrote %v", order)
	}
	wantMatches(t, files[".report.txt"], `ok: 9 of 9 features`, `a\.csv, 120 bytes`, `sha256 abab`, `2\. Second step`, `about 1\.5 m`, `\+proj=noop`)
}

func TestADeliveryWithAFit(t *testing.T) {
	order, files := rendered(t, sampleReport(must(fitLocal(deakin(), "conformal"))))
	if !slices.Equal(order, []string{".report.txt", ".residuals.csv", ".report.html", ".report.json"}) {
		t.Errorf("wrote %v", order)
	}
	wantMatches(t, files[".report.txt"], `7a +used +1 +0\.056\d +0\.0(49|50)\d`, `scale +1\.000014476`, `sigma0 .* = sqrt`, `RMS .* = sqrt`, `too few to test`)
	wantMatches(t, files[".residuals.csv"], `^name,status,residual_east,residual_north,`, `\n7a,used,0\.056\d,0\.0(49|50)\d,`)
	wantMatches(t, files[".report.html"], `(?s)class="verdict ok".*<svg class="map".*class="extent" d="M.*class="arrow" d="M.*<table>`, `0\.05 residual`)
}

func TestAFullDiskStopsBeforeTheJSON(t *testing.T) {
	sink := &memorySink{full: ".report.html"}
	if err := Write(sink, sampleReport(must(fitLocal(deakin(), "conformal")))); !errors.Is(err, syscall.ENOSPC) || len(sink.files) != 2 {
		t.Errorf("got %v after %d files", err, len(sink.files))
	}
}

func TestNamesStayText(t *testing.T) {
	control := deakin()
	control[0].Name, control[1].Name, control[2].Name = `=1+1`, `<script>"a",</svg>`, "x\nStatus ok\x1b[2J\u202e"
	control[1].Weight = 0
	control[1].Target[0] += 100
	r := sampleReport(must(fitLocal(control, "shift")))
	r.Job, r.Inputs[0].Name = "<script>", "</title><script>\n"
	_, files := rendered(t, r)
	if page := files[".report.html"]; regexp.MustCompile(`<script|https?:|src=|href=|url\(`).MatchString(page) || !strings.Contains(page, "&lt;script&gt;") {
		t.Error(page)
	}
	if text := files[".report.txt"]; strings.ContainsAny(text, "\x1b\u202e") || strings.Count(text, "\nStatus") != 1 {
		t.Error(text)
	}
	rows := must(csv.NewReader(strings.NewReader(files[".residuals.csv"])).ReadAll())
	if rows[1][0] != "'=1+1" || rows[2][0] != control[1].Name || rows[3][0] != control[2].Name {
		t.Errorf("%q", rows)
	}
}

// Whatever control a fit accepts must render, with no figure that is not a number.
func TestEveryFitRenders(t *testing.T) {
	random, notANumber, fitted := rand.New(rand.NewPCG(1, 2)), regexp.MustCompile(`NaN|Inf\b|%!|ZgotmplZ`), 0
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	for range 500 {
		size, offset, noise := pick(1e-3, 1, 1e3, 1e6), pick(0, 1e7), pick(0, 1e-5, 1e-5, 0.3)
		control := make([]engine.ControlPoint, 1+random.IntN(9))
		for i := range control {
			p := &control[i]
			p.Name, p.Weight = strconv.Itoa(i), pick(1, 1, 1, 1, 0, 1e-6, 1e9)
			for axis := range 3 {
				p.Source[axis] = offset + size*float64(random.IntN(6))
				p.Target[axis] = p.Source[axis] + size*noise*random.NormFloat64()*pick(1, 1, 1, 1, 1, 1, 1e6)
			}
			p.Target[2] *= pick(1, 1, math.NaN())
		}
		a, err := fitLocal(control, engine.ModelNames()[random.IntN(11)])
		if err != nil {
			continue
		}
		fitted++
		_, files := rendered(t, sampleReport(must(engine.LoadFit(must(a.Save())))))
		for suffix, text := range files {
			if at := notANumber.FindStringIndex(text); at != nil {
				t.Fatalf("%s of %s on %v has %s", suffix, a.Model, control, text[max(0, at[0]-80):at[1]])
			}
		}
	}
	if fitted < 100 {
		t.Errorf("only %d sets could be fitted", fitted)
	}
}

func TestADamagedFitIsRefusedOrRenders(t *testing.T) {
	lines := strings.Split(string(must(must(fitLocal(deakin(), "conformal")).Save())), "\n")
	number, refused := regexp.MustCompile(`-?[0-9][-0-9.e]*(,?)$`), 0
	for i, line := range lines {
		for _, edited := range []string{"", number.ReplaceAllString(line, "0$1"), number.ReplaceAllString(line, "-99$1")} {
			if edited == line {
				continue
			}
			a, err := engine.LoadFit([]byte(strings.Join(slices.Concat(lines[:i], []string{edited}, lines[i+1:]), "\n")))
			if err != nil {
				refused++
				continue
			}
			a.Coverage([]float64{1}, []float64{2}, nil)
			a.Sigmas([]float64{1}, []float64{2}, nil, [3][]float64{{0}, {0}})
			rendered(t, sampleReport(a))
		}
	}
	if refused == 0 {
		t.Error("no damage is noticed")
	}
}

func TestAWildPointDoesNotShrinkThePlot(t *testing.T) {
	view, cut := viewOf([]point{{0, 0}, {100, 0}, {100, 100}}, []point{{1e6, 50}})
	if want := (frame{point{0, 0}, point{200, 100}}); view != want || !cut {
		t.Errorf("got %v, %t", view, cut)
	}
}

func TestRankings(t *testing.T) {
	local := must(engine.LookupCRS("local"))
	var b strings.Builder
	if err := Rankings(&b, must(engine.Compare(local, local, deakin(), engine.FitOptions{}))); err != nil {
		t.Fatal(err)
	}
	wantMatches(t, b.String(), `\nconformal +0\.\d+ +0\.0449 +0\.0627 +4 +2\n`, `affine: nothing checks`, `polynomial, degree 2: too few`)
}

func BenchmarkWrite(b *testing.B) {
	for name, a := range map[string]*engine.Adjustment{"plain": nil, "fit": must(fitLocal(deakin(), "conformal"))} {
		b.Run(name, func(b *testing.B) {
			r := sampleReport(a)
			b.ReportAllocs()
			for b.Loop() {
				if err := Write(&memorySink{}, r); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
