package dxf_test

import (
	"encoding/csv"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"geowatchd/formats"
	"geowatchd/internal/testenv"
)

// seen is what we read of one entity.
type seen struct {
	cells    map[string]string
	segments [][4]float64
}

func byHandle(all features) map[string]*seen {
	found := map[string]*seen{}
	for _, b := range all.batches {
		for i := range b.Features {
			f, cells := &b.Features[i], map[string]string{}
			for k, field := range all.schema.Fields {
				cells[field.Name] = string(b.Cell(f, k))
			}
			if found[cells["handle"]] == nil {
				found[cells["handle"]] = &seen{cells: cells}
			}
			for s, v := found[cells["handle"]], f.Vertices.Start; v < f.Vertices.End; v++ {
				w := min(v+1, f.Vertices.End-1)
				s.segments = append(s.segments, [4]float64{b.X[v], b.Y[v], b.X[w] - b.X[v], b.Y[w] - b.Y[v]})
			}
		}
	}
	return found
}

func (s *seen) distance(x, y float64) float64 {
	nearest := math.Inf(1)
	for _, l := range s.segments {
		share := max(0, min(((x-l[0])*l[2]+(y-l[1])*l[3])/(l[2]*l[2]+l[3]*l[3]+1e-30), 1))
		nearest = min(nearest, math.Hypot(x-l[0]-share*l[2], y-l[1]-share*l[3]))
	}
	return nearest
}

// GDAL's vertices lie on the true curves, and so within the tolerance of our lines.
func TestReadingAgainstGDAL(t *testing.T) {
	needEzdxf(t)
	testenv.Tool(t, "ogr2ogr")
	// GDAL draws leaders and multilines in full, and hangs a text from its first point.
	otherwise := []string{"LEADER", "MULTILEADER", "MLINE", "TEXT", "ATTDEF"}
	vertex := regexp.MustCompile(`[(,]([-\d.e+]+) ([-\d.e+]+)`)
	paths := []string{drawn(t, "R2018")}
	for _, name := range samples {
		paths = append(paths, sample(t, name))
	}
	for _, path := range paths {
		ours, compared := byHandle(mustRead(t, load(t, path), formats.ReadOptions{IgnoreDeclared: true})), 0
		rows, err := csv.NewReader(strings.NewReader(testenv.Run(t, "", "ogr2ogr", "--config", "DXF_INLINE_BLOCKS", "FALSE", "--config", "DXF_ENCODING", "UTF-8",
			"-f", "CSV", "/vsistdout/", path, "entities", "-lco", "GEOMETRY=AS_WKT", "-select", "EntityHandle,Layer,Text"))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range rows[1:] {
			s := ours[row[1]]
			if s == nil {
				continue
			}
			if compared++; s.cells["layer"] != row[2] || s.cells["entity"] == "TEXT" && s.cells["text"] != row[3] {
				t.Errorf("%s: got %v, want %q", path, s.cells, row[1:])
			}
			worst := 0.0
			for _, v := range vertex.FindAllStringSubmatch(row[0], -1) {
				x, _ := strconv.ParseFloat(v[1], 64)
				y, _ := strconv.ParseFloat(v[2], 64)
				worst = max(worst, s.distance(x, y))
			}
			// GDAL 3.6 drops the elevation of tilted planes, and draws the wrong half of
			// the circle for one bulge above 1.
			gdalErrs := row[2] == "tilted" && slices.Contains([]string{"POLYLINE", "HATCH", "CIRCLE"}, s.cells["entity"]) || row[1] == "2E5" && s.cells["entity"] == "POLYLINE"
			if worst > formats.ArcToleranceM && !gdalErrs && !slices.Contains(otherwise, s.cells["entity"]) {
				t.Errorf("%s: %s %s is off by %g", path, s.cells["entity"], row[1], worst)
			}
		}
		if compared < len(rows)/3 {
			t.Errorf("%s: only %d of %d entities were compared", path, compared, len(rows)-1)
		}
	}
}
