package pipeline_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"testing"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline"
)

// manyRows fill some dozens of batches. Rows that bad selects get a bad cell.
func manyRows(bad func(row int) bool) string {
	var text strings.Builder
	text.WriteString("name,x,y\n")
	for row := 1; row <= 100_000; row++ {
		if bad(row) {
			fmt.Fprintf(&text, "P%d,=oops,%d.5000\n", row, row)
		} else {
			fmt.Fprintf(&text, "P%d,%d.2500,%d.5000\n", row, row, row)
		}
	}
	return text.String()
}

func TestOutputKeepsTheOrderOfTheInput(t *testing.T) {
	in := manyRows(func(int) bool { return false })
	out, report := convert(t, newJob(t, "local", "local"), in)
	if out[".csv"].String() != in {
		t.Error("a job that changes nothing changed the file")
	}
	wantFile := pipeline.File{Name: "a.csv", SizeBytes: int64(len(in)), SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(in)))}
	if report.Inputs[0] != wantFile || report.Features != (pipeline.Features{Read: 100_000, Written: 100_000}) || report.Status != pipeline.StatusOK {
		t.Errorf("the report is %+v", report)
	}
	if want := (pipeline.Box{MinX: 1.25, MinY: 1.5, MaxX: 100_000.25, MaxY: 100_000.5}); *report.TargetExtent != want {
		t.Errorf("the extent is %+v, want %+v", report.TargetExtent, want)
	}
}

func TestBadRowsFailByTheFirstOrAreAllKept(t *testing.T) {
	in := manyRows(func(row int) bool { return row >= 50_000 && row%2500 == 0 })
	wantFailure(t, newJob(t, "local", "local"), in, "line 50001", "P50000,=oops", "read.bad_rows")

	job := newJob(t, "local", "local")
	job.Read.SkipBadRows = true
	out, report := convert(t, job, in)
	if want := (pipeline.Features{Read: 100_000, Written: 99_979, Skipped: 21}); report.Features != want {
		t.Errorf("counted %+v, want %+v", report.Features, want)
	}
	if rejected := out[".rejected.csv"].String(); strings.Count(rejected, "\n") != 22 || !strings.Contains(rejected, "\n100001,") {
		t.Errorf("the rejected rows are:\n%s", rejected)
	}
	wantWarning(t, report, "21 of 100000 rows")
	wantFailure(t, job, "name,x,y\nA,one,2\n", "none of the 1 rows")
}

func TestAnUndefinedPointIsABadRow(t *testing.T) {
	const in = "name,lon,lat\nA,35,31\n=B,35,131\nC,35,32\n"
	for _, job := range []*pipeline.Job{newJob(t, "wgs84", "utm-36n"), newJob(t, "wgs84", "EPSG:2039", "auto")} {
		wantFailure(t, job, in, "line 3")
		job.Read.SkipBadRows = true
		out, report := convert(t, job, in)
		if text := out[".csv"].String(); strings.Contains(text, "B") || strings.Contains(text, "NaN") || report.Features.Written != 2 {
			t.Errorf("the output is:\n%s", text)
		}
		if rejected := out[".rejected.csv"].String(); !strings.Contains(rejected, "'=B,35,131") {
			t.Errorf("the rejected row is not kept as text:\n%s", rejected)
		}
	}
}

func TestSwappedAxesFailAndStrayPointsWarn(t *testing.T) {
	for name, c := range map[string]struct {
		job *pipeline.Job
		in  string
	}{
		"by the source's area": {newJob(t, "EPSG:2039", "wgs84", "EPSG:1073"), "x,y\n604000,209000\n"},
		"by the target's area": {newJob(t, "wgs84", "utm-19s"), "x,y\n-46.5,-67.4\n"},
		"under auto":           {newJob(t, "EPSG:2039", "wgs84", "auto"), "x,y\n604000,209000\n"},
	} {
		t.Run(name, func(t *testing.T) { wantFailure(t, c.job, c.in, "swapped", "read.columns") })
	}
	job := newJob(t, "EPSG:2039", "wgs84", "EPSG:1073")
	_, report := convert(t, job, "x,y\n209000,604000\n604000,209000\n")
	wantWarning(t, report, "1 of 2 points lie outside the area of use of EPSG:2039")
	job.Read.IgnoreSwap = true
	_, report = convert(t, job, "x,y\n604000,209000\n")
	wantWarning(t, report, "1 of 1 points lie outside")
}

func TestAxesSwappedAgainstTheControlFail(t *testing.T) {
	// Near Hebron both orders lie inside the area of the Palestine Grid.
	table := "name,source_x,source_y,target_x,target_y\nA,159000,104000,209000,604000\nB,160000,105000,210000,605000\n"
	fitted := func(source, target string, inverse bool) *pipeline.Job {
		job := newJob(t, source, target)
		job.Control = &pipeline.Control{Table: opener("control.csv", &table), Fit: engine.FitOptions{Model: "shift"}, Inverse: inverse}
		return job
	}
	const swapped = "x,y\n104500,159500\n103900,160100\n"
	wantFailure(t, fitted("local", "local", false), swapped, "swapped", "control points")
	wantFailure(t, fitted("local", "local", true), "x,y\n604500,209500\n", "swapped")
	job := fitted("EPSG:28191", "EPSG:2039", false)
	wantFailure(t, job, swapped, "swapped", "read.swap")
	for _, in := range []string{"x,y\n104500,104500\n", swapped + "159500,104500\n"} {
		_, report := convert(t, job, in)
		wantWarning(t, report, "extrapolated")
	}
	job.Read.IgnoreSwap = true
	convert(t, job, swapped)

	// Where the two orders lie close together, neither proves anything.
	table = "name,source_x,source_y,target_x,target_y\nA,0,0,5,5\nB,100,20,105,25\n"
	convert(t, fitted("local", "local", false), "x,y\n10,80\n")
}

func TestMissingCoordinatesAreToldOf(t *testing.T) {
	out, report := convert(t, newJob(t, "local", "local"), "name,x,y\nA,1,2\nB,,\n")
	if got, want := out[".csv"].String(), "name,x,y\nA,1.0000,2.0000\nB,,\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	wantWarning(t, report, "1 of 2 rows have no coordinates")

	out, report = convert(t, newJob(t, "wgs84", "EPSG:4978"), "lon,lat\n0,0\n")
	if got, want := out[".csv"].String(), "x,y,z\n6378137.0000,0.0000,0.0000\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	wantWarning(t, report, "no height")
	wantFailure(t, newJob(t, "EPSG:4978", "wgs84"), "x,y,z\n6378137,0,0\n4500000,4500000,\n", "line 3")
}

func TestASpaceModelOnPlainNumbersTellsOfMissingHeights(t *testing.T) {
	job := newJob(t, "local", "local")
	var err error
	if job.Model, err = engine.NewModel(engine.ModelSpec{Name: "similarity", Convention: "position-vector", Parameters: map[string]float64{"rx": 3600}}); err != nil {
		t.Fatal(err)
	}
	_, report := convert(t, job, "x,y\n1000,2000\n")
	wantWarning(t, report, "no height")
}

func TestAChangedControlFileCountsFromTheNextDelivery(t *testing.T) {
	table := "name,source_x,source_y,target_x,target_y\nA,0,0,10,20\nB,8,8,18,28\n"
	job := newJob(t, "local", "local")
	job.Control = &pipeline.Control{Table: opener("control.csv", &table), Fit: engine.FitOptions{Model: "shift"}}
	for _, want := range []string{"11.0000,21.0000", "31.0000,21.0000"} {
		out, report := convert(t, job, "x,y\n1,1\n")
		if got := out[".csv"].String(); !strings.Contains(got, want) {
			t.Errorf("got %q, want %s", got, want)
		}
		if got, want := report.Control[0].SHA256, fmt.Sprintf("%x", sha256.Sum256([]byte(table))); got != want {
			t.Errorf("the report has the hash %s, want %s", got, want)
		}
		table = strings.NewReplacer(",10,", ",30,", ",18,", ",38,").Replace(table)
	}
}

func TestAControlFileThatIsBeingSavedIsWaitedFor(t *testing.T) {
	table := "name,source_x,source_y,target_x,target_y\nA,0,0,10,20\nB,8,8,18,2"
	job := newJob(t, "local", "local")
	job.Control = &pipeline.Control{Fit: engine.FitOptions{Model: "shift"}, Table: func() (formats.Delivery, io.Closer, error) {
		defer func() { table += "8" }()
		return opener("control.csv", &table)()
	}}
	if _, err := job.Check(t.Context()); !errors.Is(err, formats.ErrIncomplete) {
		t.Errorf("got %v, want an incomplete file", err)
	}
}

func TestEachDeliveryIsFittedByItself(t *testing.T) {
	register := "name,x,y\nA,100,100\nB,200,200\nunused,0,0\nunused,1,1\n"
	job := newJob(t, "local", "local")
	job.Control = &pipeline.Control{Target: opener("register.csv", &register), Fit: engine.FitOptions{Model: "shift"}}
	for _, in := range []string{"name,x,y\nA,0,0\nB,100,100\nP,50,50\n", "name,x,y\nP,57,53\nB,107,103\nA,7,3\n"} {
		if out, _ := convert(t, job, in); !strings.Contains(out[".csv"].String(), "P,150.0000,150.0000") {
			t.Errorf("%q gave:\n%s", in, out[".csv"])
		}
	}
	wantFailure(t, job, "name,x,y\nA,0,0\nA,1,1\n", `"A" stands twice in a.csv`)
	wantFailure(t, job, "x,y\n0,0\n", "point names")
	wantFailure(t, job, "name,x,y\nA,0,0\nB,l00,100\n", "line 3")
}

// faultyWriter fails in its third batch.
type faultyWriter struct {
	fault   func() error
	batches int
}

func (w *faultyWriter) Write(*formats.Batch) error {
	if w.batches++; w.batches == 3 {
		return w.fault()
	}
	return nil
}

func (*faultyWriter) Finish() error { return nil }
func (*faultyWriter) Close() error  { return nil }

func TestAFaultMidwayEndsTheRunWithItsCause(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	in := delivery("a.csv", manyRows(func(int) bool { return false }))
	for _, c := range []struct {
		fault func() error
		want  func(error) bool
	}{
		{func() error { return syscall.ENOSPC }, func(err error) bool { return errors.Is(err, syscall.ENOSPC) }},
		{func() error { panic("boom") }, func(err error) bool { return strings.Contains(fmt.Sprint(err), "boom") }},
		{func() error { cancel(); return nil }, func(err error) bool { return errors.Is(err, context.Canceled) }},
	} {
		registry, err := formats.Default().With(formats.Format{Name: "faulty", Extensions: []string{".bad"},
			Create: func(formats.Sink, formats.Schema, formats.WriteOptions) (formats.Writer, error) {
				return &faultyWriter{fault: c.fault}, nil
			}})
		if err != nil {
			t.Fatal(err)
		}
		job := newJob(t, "local", "local")
		job.Formats, job.Write.Format = registry, "faulty"
		if _, err := job.Run(ctx, pipeline.Task{Input: in, Output: memorySink{}}); !c.want(err) {
			t.Errorf("got the error %v", err)
		}
	}
}

func TestAShapeTornAtThe180thMeridianIsToldOf(t *testing.T) {
	// In UTM zone 60 S the meridian lies near easting 819,000 at this northing.
	const in = "name,WKT\nacross,\"LINESTRING (810000 8120000,830000 8120000)\"\nwest,\"LINESTRING (800000 8120000,810000 8120000)\"\n"
	for _, target := range []string{"wgs84", "EPSG:3857"} {
		_, report := convert(t, newJob(t, "utm-60s", target), in)
		wantWarning(t, report, "1 of 2 shapes cross the 180th meridian")
	}
	_, report := convert(t, newJob(t, "wgs84", "EPSG:3857"), "name,WKT\nequator,\"LINESTRING (-180 0,180 0)\"\n")
	if report.Status != pipeline.StatusOK {
		t.Errorf("a line that was long already gave %q", report.Warnings)
	}
}

func TestAnUndefinedVertexIsQuoted(t *testing.T) {
	wantFailure(t, newJob(t, "wgs84", "utm-36n"), "name,WKT\nA,\"LINESTRING (33 31,123.5 1)\"\n", "the point (123.5, 1)")
}

func TestValidateRefusesWhatTheEngineWould(t *testing.T) {
	job := newJob(t, "wgs84", "utm-36n")
	if job.Heights = "orthometric"; job.Validate() == nil {
		t.Error("an unknown Heights passes")
	}
	if job.Heights, job.Saved = "", new(engine.Adjustment); job.Validate() == nil {
		t.Error("an adjustment that was neither fitted nor loaded passes")
	}
}
