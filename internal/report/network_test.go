package report

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"geowatchd/engine/network"
	"geowatchd/internal/ecef"
	"geowatchd/pipeline"
)

// tangle is the worst case for the page: long names to escape, and long vectors of every status.
func tangle(stations int) *pipeline.Report {
	r, n := rand.New(rand.NewPCG(1, 1)), new(pipeline.Network)
	name := func(i int) string { return fmt.Sprintf("=%d<script>%s", i, strings.Repeat("&", 30)) }
	ellipse := network.Ellipse{SemiMajorM: 0.01234, SemiMinorM: 0.00567, AzimuthDeg: 123}
	for i := range stations {
		s := network.Station{Name: name(i), XYZ: ecef.FromGeodetic(r.Float64(), r.Float64(), 0), Ellipse: ellipse}
		if i%3 == 0 {
			s.Control, n.Control = "fixed", append(n.Control, network.ControlMisfit{Name: s.Name, Suspect: true, HeldFirst: i%2 == 0})
		}
		n.Stations = append(n.Stations, pipeline.NetworkStation{Station: s})
		for _, status := range []string{network.Used, network.Rejected, network.Unchecked} {
			n.Vectors = append(n.Vectors, network.AdjustedVector{From: s.Name, To: name(r.IntN(stations)), Status: status, Suspect: i%5 == 1, Relative: ellipse})
		}
		n.Loops = append(n.Loops, network.Loop{Stations: []string{s.Name, s.Name, s.Name, s.Name, s.Name, s.Name}})
	}
	return &pipeline.Report{Network: n}
}

func TestANetworksPageIsSmallAndItsNamesStayText(t *testing.T) {
	for _, stations := range []int{1, 50, 2500} {
		var page, table bytes.Buffer
		r := tangle(stations)
		if err := renderHTML(&page, r); err != nil || page.Len() > 140_000 || strings.Contains(page.String(), "<script") || strings.Contains(page.String(), "NaN") {
			t.Errorf("%d stations: %d bytes, %v", stations, page.Len(), err)
		}
		if err := residualsCSV(&table, r); err != nil || strings.Contains(table.String(), "\n=") || strings.Count(table.String(), "\n") != 3*stations+1 {
			t.Errorf("%d stations: the residuals start %.300q, %v", stations, table.String(), err)
		}
	}
}

func TestAnEllipsePointsAlongItsAzimuth(t *testing.T) {
	var p pen
	p.ellipse(point{100, 100}, network.Ellipse{SemiMajorM: 2, SemiMinorM: 1, AzimuthDeg: 30}, 10)
	var x, y, major, minor, turn, dx, dy float64
	_, err := fmt.Sscanf(strings.NewReplacer("M", "", "a", " ").Replace(p.String()), "%f %f %f %f %f 0 1 %f %f", &x, &y, &major, &minor, &turn, &dx, &dy)
	// The screen's y runs down, and its angles clockwise from the right.
	if err != nil || math.Abs(dx-20)+math.Abs(dy+34.6)+math.Abs(x+dx/2-100)+math.Abs(y+dy/2-100) > 0.1 || turn != -60 || major != 2*minor {
		t.Errorf("got %s, %v", p.String(), err)
	}
}
