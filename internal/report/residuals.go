package report

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"

	"geowatchd/engine"
	"geowatchd/internal/inert"
	"geowatchd/pipeline"
)

// residualsCSV writes a row for each vector of a network, or else for each control
// point. What is unknown is empty.
func residualsCSV(b *bytes.Buffer, r *pipeline.Report) error {
	if r.Network != nil {
		return vectorsCSV(b, r.Network)
	}
	a := r.Fit
	axes, decimals := len(a.Axes), lengthDecimals(a)
	each := func(prefix string, suffixes []string) (names []string) {
		for _, suffix := range suffixes {
			names = append(names, prefix+"_"+suffix)
		}
		return names
	}
	given := 2
	for i := range a.Points {
		given = max(given, len(a.Points[i].Source), len(a.Points[i].Target))
	}
	if a.Vertical != nil {
		given = 3
	}
	xyz := []string{"x", "y", "z"}[:given]
	records := [][]string{slices.Concat(
		[]string{"name", "status"}, each("residual", a.Axes), []string{"residual_length"}, each("redundancy", a.Axes), each("standardized", a.Axes),
		[]string{"statistic", "critical"}, each("detectable", a.Axes), []string{"remark", "weight"}, each("source", xyz), each("target", xyz),
	)}
	inFull := func(v float64, decimals int) string { return strconv.FormatFloat(v, 'f', decimals, 64) }
	if a.Vertical != nil {
		records[0] = append(records[0], "status_up", "residual_up", "redundancy_up", "standardized_up", "statistic_up", "critical_up", "detectable_up", "remark_up")
	}
	heights := heightsByName(a)
	for _, p := range withBenchmarks(a) {
		cells := append(perAxis(nil, axes, p.Residual, decimals, fixed), fixed(length(p.Residual), decimals))
		cells = perAxis(perAxis(cells, axes, p.Redundancy, 3, fixed), axes, p.Standardized, 2, optional)
		cells = perAxis(append(cells, optional(p.Statistic, 2), optional(p.Critical, 2)), axes, p.Detectable, decimals, optional)
		if len(p.Residual) == 0 {
			cells[axes] = missing
		}
		cells = append(cells, remarkOn(p), strconv.FormatFloat(p.Weight, 'g', 10, 64))
		for _, side := range [][]float64{p.Source, p.Target} {
			if len(side) == 1 {
				cells = append(cells, missing, missing, inFull(side[0], -1))
			} else {
				cells = perAxis(cells, given, side, -1, inFull)
			}
		}
		if h := heights[p.Name]; h != nil {
			cells = append(cells, h.Status, fixed(h.Residual[0], decimals), fixed(h.Redundancy[0], 3), optional(h.Standardized[0], 2),
				optional(h.Statistic, 2), optional(h.Critical, 2), optional(h.Detectable[0], decimals), remarkOn(h))
		}
		cells = append(cells, make([]string, len(records[0])-2-len(cells))...)
		for j, cell := range cells {
			if cell == missing {
				cells[j] = ""
			}
		}
		records = append(records, append([]string{inert.Text(p.Name), p.Status}, cells...))
	}
	return csv.NewWriter(b).WriteAll(records)
}

func remarkOn(p *engine.FittedPoint) string {
	if _, class := standing(p); class != p.Status {
		return class
	}
	return ""
}

// withBenchmarks returns the control points, and then those that count by their height alone.
func withBenchmarks(a *engine.Adjustment) (points []*engine.FittedPoint) {
	for i := range a.Points {
		points = append(points, &a.Points[i])
	}
	for i := 0; a.Vertical != nil && i < len(a.Vertical.Points); i++ {
		if h := a.Vertical.Points[i]; len(h.Source) == 1 || len(h.Target) == 1 {
			points = append(points, &engine.FittedPoint{Name: h.Name, Status: "benchmark", Source: h.Source, Target: h.Target, Weight: h.Weight})
		}
	}
	return points
}
