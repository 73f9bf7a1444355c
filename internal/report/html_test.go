package report

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"geowatchd/engine"
	"geowatchd/formats"
	_ "geowatchd/formats/csv"
	"geowatchd/pipeline"
)

// pageOf converts a point list, and returns its page.
func pageOf(t *testing.T, source, target, text string, change func(*pipeline.Report)) string {
	t.Helper()
	job := &pipeline.Job{Picture: true, Read: pipeline.Read{IgnoreSwap: true}}
	job.Source, _ = engine.LookupCRS(source)
	job.Target, _ = engine.LookupCRS(target)
	in := formats.Delivery{{Name: "<b>.csv", SizeBytes: int64(len(text)), Data: strings.NewReader(text)}}
	r, err := job.Run(t.Context(), pipeline.Task{Input: in, Output: &memorySink{}})
	if err != nil {
		t.Fatal(err)
	}
	if change != nil {
		change(r)
	}
	var page bytes.Buffer
	if err := renderHTML(&page, r); err != nil {
		t.Fatal(err)
	}
	if strings.Contains(page.String(), "<b>") || strings.Contains(page.String(), "NaN") {
		t.Errorf("the page has a file's name as markup, or a NaN")
	}
	return page.String()
}

func TestThePageShowsTheCountry(t *testing.T) {
	for _, c := range []struct{ target, point, want string }{
		{"utm-17s", "-78.5,-0.2,0", `>Ecuador<.*0.20° S, 78.50° W`},
		{"wgs84-geocentric", "7.45,46.95,500", `>Switzerland<.*46.95° N, 7.45° E`},
		{"wgs84", "179.9,-16.5,0\n-179.9,-16.5,0", `>Fiji<.*16.50° S, 180.00° `},
	} {
		wantMatches(t, pageOf(t, "wgs84", c.target, "lon,lat,h\n"+c.point+"\n", nil), `class="dots" d="m`, c.want)
	}
	if page := pageOf(t, "local", "local", "x,y\n1,2\n3,4\n", nil); !strings.Contains(page, `class="dots"`) || strings.Contains(page, "Natural Earth") {
		t.Error("local numbers want a picture, and no map")
	}
}

func TestThePageIsSmallAtAnySize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var points, lines strings.Builder
	for range 50_000 {
		fmt.Fprintf(&points, "%.5f,%.5f\n", 360*random.Float64()-180, 170*random.Float64()-85)
	}
	for range 400 {
		x, y := -120+50*random.Float64(), 60+20*random.Float64()
		lines.WriteString(`"LINESTRING (`)
		for k := range 300 {
			fmt.Fprintf(&lines, "%.4f %.4f,", x+3*math.Sin(float64(k)), y+random.Float64())
		}
		fmt.Fprintf(&lines, "%.4f %.4f)\"\n", x, y)
	}
	wordy := func(r *pipeline.Report) {
		for range 500 {
			long := strings.Repeat("<", 3000)
			r.Warnings, r.Notices, r.Inputs = append(r.Warnings, long), append(r.Notices, long), append(r.Inputs, pipeline.File{Name: long})
		}
	}
	for _, text := range []string{"lon,lat\n" + points.String(), "wkt\n" + lines.String()} {
		if page := pageOf(t, "wgs84", "wgs84", text, wordy); len(page) >= 200_000 || !strings.Contains(page, "Natural Earth") {
			t.Errorf("the page has %d bytes", len(page))
		}
	}
}

func TestAStrayPointIsNotLostInTheSample(t *testing.T) {
	text := "lon,lat\n" + strings.Repeat("7.45,46.95\n", 20_000) + "-78.5,-0.2\n" + strings.Repeat("7.45,46.95\n", 20_000)
	pageOf(t, "wgs84", "wgs84", text, func(r *pipeline.Report) {
		if p := r.Picture; p.Whole || math.Abs(p.LonLatDeg[0][0]+78.5) > 1e-9 || p.Outlines[0].XY[0][0] != -78.5 {
			t.Errorf("the picture starts with %v, at %v", p.Outlines[0], p.LonLatDeg[0])
		}
	})
}
