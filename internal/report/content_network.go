package report

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/network"
	"geowatchd/formats"
	"geowatchd/internal/inert"
	"geowatchd/internal/spelling"
	"geowatchd/pipeline"
)

// These take a standard ellipse, and a standard deviation, to 95 %.
const ellipse95, interval95 = 2.448, 1.960

// section is a table with its title, and a legend below it.
type section struct {
	Title, Legend string
	Table         table
}

// cut keeps the first rows, and says where the rest are.
func (s section) cut(rows int, rest string) section {
	if total := len(s.Table.Rows); total > rows {
		s.Table.Rows, s.Legend = s.Table.Rows[:rows], fmt.Sprintf("%d of %d are shown; %s has all. %s", rows, total, rest, s.Legend)
	}
	return s
}

func countVectors(n *pipeline.Network, match func(*network.AdjustedVector) bool) (count int) {
	for k := range n.Vectors {
		if match(&n.Vectors[k]) {
			count++
		}
	}
	return count
}

func networkVerdict(n *pipeline.Network) string {
	text := counted(int64(len(n.Stations)), "station") + " from " + counted(int64(len(n.Vectors)), "vector")
	for _, class := range []string{network.Rejected, "suspect", network.Unchecked} {
		if count := countVectors(n, func(v *network.AdjustedVector) bool { return vectorClass(v) == class }); count > 0 {
			text += fmt.Sprintf(", %d %s", count, class)
		}
	}
	return text + "; " + variance(n.Variance) + "."
}

func vectorClass(v *network.AdjustedVector) string {
	if v.Suspect {
		return "suspect"
	}
	return v.Status
}

func variance(v network.Variance) string {
	if v.Factor == nil {
		return "no degrees of freedom, so nothing is tested"
	}
	outcome := "passes"
	if *v.Factor > v.Test.High {
		outcome = "fails, too high for"
	} else if !v.Test.Passed {
		outcome = "fails, too low for"
	}
	return fmt.Sprintf("%d degrees of freedom, variance factor %s (%s the 95 %% test, %.3f to %.3f)", v.DOF, significant(*v.Factor, 3), outcome, v.Test.Low, v.Test.High)
}

// networkFacts follow the order of the work.
func networkFacts(n *pipeline.Network) []fact {
	o, weights := n.Options, "the vectors' own covariances"
	if o.CentringM > 0 || o.AntennaM > 0 {
		weights += fmt.Sprintf(", plus %g m of centring and %g m of antenna height at each end", o.CentringM, o.AntennaM)
	}
	if o.Scale != 1 {
		weights += fmt.Sprintf(", with the variances multiplied by %g", o.Scale)
	}
	var failed, repeated, weighted int
	for _, l := range n.Loops {
		if !l.Passed {
			failed++
		}
		if len(l.Vectors) == 2 {
			repeated++
		}
	}
	var heldFirst []string
	for _, c := range n.Control {
		if c.HeldFirst {
			heldFirst = append(heldFirst, shortName(c.Name))
		}
		if c.Weighted != nil {
			weighted++
		}
	}
	facts := []fact{
		{"Control", fmt.Sprintf("%d fixed and %d weighted", len(n.Control)-weighted, weighted)},
		{"Weights", weights},
		{"Blunders", fmt.Sprintf("%s, with a chance of %g that a clean network loses a vector", o.Blunders, o.Alpha)},
		{"Loops", fmt.Sprintf("%d, of which %d are repeated vectors; %d do not close", len(n.Loops), repeated, failed)},
		{"One held", spelling.List(heldFirst) + ": " + variance(n.OneHeld)},
	}
	const before = "before any rejection: "
	if b := n.BeforeRejection; b != nil {
		facts = append(facts, fact{"", before + variance(b.OneHeld)}, fact{"All held", variance(n.Variance)}, fact{"", before + variance(b.AllHeld)})
	} else {
		facts = append(facts, fact{"All held", variance(n.Variance)})
	}
	if len(n.Frame) > 0 {
		facts = append(facts, fact{"Frame", "the control went to the vectors' frame, and the stations came back, by these steps:"})
	}
	for _, step := range n.Frame {
		facts = append(facts, fact{"", step})
	}
	return facts
}

func shortName(name string) string {
	const mostRunes = 24
	if runes := []rune(name); len(runes) > mostRunes {
		return string(runes[:mostRunes-1]) + "…"
	}
	return name
}

var eastNorthUp = []string{"east", "north", "up"}

func triple(values *[3]float64, factor float64, decimals int) []string {
	if values == nil {
		return []string{missing, missing, missing}
	}
	return []string{significant(values[0]*factor, decimals), significant(values[1]*factor, decimals), significant(values[2]*factor, decimals)}
}

// worstFirst orders things by a statistic that they may lack.
func worstFirst[T any](things []T, statistic func(T) *float64) []T {
	value := func(thing T) float64 { return *cmp.Or(statistic(thing), new(-1.0)) }
	return slices.SortedStableFunc(slices.Values(things), func(a, b T) int { return cmp.Compare(value(b), value(a)) })
}

func loopSection(n *pipeline.Network, name func(string) string) section {
	t := table{Words: 2, Groups: []group{{"", 3}, {"misclosure (mm)", 3}, {"", 2}}, Header: slices.Concat([]string{"loop", "test", "length (m)"}, eastNorthUp, []string{"ppm", "χ²"})}
	for _, l := range worstFirst(n.Loops, func(l network.Loop) *float64 { return &l.Statistic }) {
		const mostStations = 5
		var names []string
		for _, station := range l.Stations[:min(len(l.Stations), mostStations)] {
			names = append(names, name(station))
		}
		if len(l.Stations) > mostStations {
			names[mostStations-1] = fmt.Sprintf("%d more", len(l.Stations)-mostStations+1)
		}
		r, test := row{}, "passed"
		if !l.Passed {
			r.Class, test = "suspect", "FAILED"
		}
		r.Cells = slices.Concat([]string{strings.Join(names, " - "), test, fixed(l.LengthM, 0)}, triple(&l.MisclosureM, 1000, 1), []string{significant(l.PPM, 1), significant(l.Statistic, 1)})
		t.Rows = append(t.Rows, r)
	}
	return section{"Loop closures, worst first", "A loop of two stations is a repeated vector. Loops are closed before any vector is rejected.", t}
}

func controlSection(n *pipeline.Network, name func(string) string) section {
	t := table{Words: 2, Groups: []group{{"", 2}, {"misfit (mm)", 3}, {"", 1}}, Header: slices.Concat([]string{"station", "test"}, eastNorthUp, []string{"χ²"})}
	anyWeighted := slices.ContainsFunc(n.Control, func(c network.ControlMisfit) bool { return c.Weighted != nil })
	if anyWeighted {
		t.Groups, t.Header = append(t.Groups, group{"final residual (mm)", 3}), append(t.Header, eastNorthUp...)
	}
	for _, c := range worstFirst(n.Control, func(c network.ControlMisfit) *float64 { return c.Statistic }) {
		r, test, misfit := row{}, "passed", &c.MisfitM
		if c.HeldFirst {
			test, misfit = "held", nil
		} else if c.Suspect {
			r.Class, test = "suspect", "SUSPECT"
		}
		r.Cells = slices.Concat([]string{name(c.Name), test}, triple(misfit, 1000, 1), []string{optional(c.Statistic, 1)})
		if c.Weighted != nil {
			r.Cells = append(r.Cells, triple(&c.Weighted.ResidualM, 1000, 1)...)
		} else if anyWeighted {
			r.Cells = append(r.Cells, triple(nil, 0, 0)...)
		}
		t.Rows = append(t.Rows, r)
	}
	return section{"Control, with one station held", "A misfit is where the vectors alone put a station, minus where the control has it.", t}
}

func vectorSection(n *pipeline.Network, name func(string) string) section {
	t := table{
		Words: 3, Groups: []group{{"", 3}, {"residual (mm)", 3}, {"standardized", 3}, {"", 2}, {"95 % (mm)", 2}},
		Header: slices.Concat([]string{"from", "to", "status"}, eastNorthUp, eastNorthUp, []string{"χ²", "r", "plan", "up"}),
	}
	for _, v := range worstFirst(n.Vectors, func(v network.AdjustedVector) *float64 { return v.Statistic }) {
		status := vectorClass(&v)
		t.Rows = append(t.Rows, row{Class: status, Cells: slices.Concat(
			[]string{name(v.From), name(v.To), status}, triple(&v.ResidualM, 1000, 1), triple(v.Standardized, 1, 1),
			[]string{optional(v.Statistic, 1), fixed((v.Redundancy[0]+v.Redundancy[1]+v.Redundancy[2])/3, 2)},
			[]string{significant(v.Relative.SemiMajorM*ellipse95*1000, 1), significant(v.RelativeSigmaUpM*interval95*1000, 1)},
		)})
	}
	return section{"Vectors, with all control held, worst first", "A residual is adjusted minus observed. χ² tests it as a whole, and is 3 on average. " +
		"r is the share of an error that shows in it. The last two are the relative precision of the two stations.", t}
}

func stationSection(n *pipeline.Network, name func(string) string) section {
	t := table{
		Words: 2, Groups: []group{{"", 5}, {"std. deviation (mm)", 3}, {"95 % ellipse (mm)", 3}},
		Header: slices.Concat([]string{"station", "control", "x", "y", "z"}, eastNorthUp, []string{"major", "minor", "azimuth"}),
	}
	decimals := 4
	if n.Angular {
		decimals = 9
	}
	for _, s := range n.Stations {
		at, e := triple(nil, 0, 0), s.Ellipse
		if c := s.Coordinates; c != nil {
			at = []string{fixed(c[0], decimals), fixed(c[1], decimals), fixed(c[2], 4)}
		}
		ellipse := []string{significant(e.SemiMajorM*ellipse95*1000, 1), significant(e.SemiMinorM*ellipse95*1000, 1), fixed(e.AzimuthDeg, 0) + "°"}
		if e.SemiMajorM == 0 {
			ellipse = triple(nil, 0, 0)
		}
		t.Rows = append(t.Rows, row{Cells: slices.Concat([]string{name(s.Name), s.Control}, at, triple(&s.SigmaM, 1000, 1), ellipse)})
	}
	legend := "Coordinates are in " + n.System + ". Deviations and ellipses are a priori"
	if n.Factor != nil {
		legend += "; multiply them by " + significant(math.Sqrt(*n.Factor), 3) + ", the root of the variance factor, to have them a posteriori"
	}
	return section{"Adjusted stations", legend + ".", t}
}

func calibrationSection(pairs []formats.CalibrationPair, name func(string) string) section {
	t := table{Words: 3, Groups: []group{{"", 3}, {"residual (m)", 3}}, Header: []string{"GNSS point", "grid point", "use", "x", "y", "height"}}
	for _, p := range pairs {
		t.Rows = append(t.Rows, row{Cells: []string{name(p.GNSSName), name(p.GridName), p.Use, optional(p.ResidualM[0], 4), optional(p.ResidualM[1], 4), optional(p.ResidualM[2], 4)}})
	}
	return section{"Calibration pairs", "A residual is the calibrated GNSS position minus the grid point.", t}
}

// vectorsCSV has a row for each vector, in the file's order. What is unknown is empty.
func vectorsCSV(b *bytes.Buffer, n *pipeline.Network) error {
	header := []string{"from", "to", "status", "line", "length"}
	for _, figure := range []string{"residual", "standardized", "redundancy"} {
		for _, axis := range eastNorthUp {
			header = append(header, figure+"_"+axis)
		}
	}
	records := [][]string{append(header, "statistic", "relative_semi_major", "relative_semi_minor", "relative_azimuth", "relative_sigma_up", "remark")}
	for _, v := range n.Vectors {
		remark := ""
		if v.Suspect {
			remark = "suspect"
		} else if v.Rejection > 0 {
			remark = "rejection " + strconv.Itoa(v.Rejection)
		}
		figures := slices.Concat(triple(&v.ResidualM, 1, 5), triple(v.Standardized, 1, 2), triple(&v.Redundancy, 1, 3), []string{
			optional(v.Statistic, 2), fixed(v.Relative.SemiMajorM, 5), fixed(v.Relative.SemiMinorM, 5), fixed(v.Relative.AzimuthDeg, 1), fixed(v.RelativeSigmaUpM, 5), remark,
		})
		for i, cell := range figures {
			if cell == missing {
				figures[i] = ""
			}
		}
		records = append(records, append([]string{inert.Text(v.From), inert.Text(v.To), v.Status, strconv.FormatInt(v.Line, 10), fixed(v.LengthM, 4)}, figures...))
	}
	return csv.NewWriter(b).WriteAll(records)
}
