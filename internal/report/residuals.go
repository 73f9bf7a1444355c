package report

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"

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
	xyz := []string{"x", "y", "z"}[:given]
	records := [][]string{slices.Concat(
		[]string{"name", "status"}, each("residual", a.Axes), []string{"residual_length"}, each("redundancy", a.Axes), each("standardized", a.Axes),
		[]string{"statistic", "critical"}, each("detectable", a.Axes), []string{"remark", "weight"}, each("source", xyz), each("target", xyz),
	)}
	inFull := func(v float64, decimals int) string { return strconv.FormatFloat(v, 'f', decimals, 64) }
	for i := range a.Points {
		p := &a.Points[i]
		cells := append(perAxis(nil, axes, p.Residual, decimals, fixed), fixed(length(p.Residual), decimals))
		cells = perAxis(perAxis(cells, axes, p.Redundancy, 3, fixed), axes, p.Standardized, 2, optional)
		cells = perAxis(append(cells, optional(p.Statistic, 2), optional(p.Critical, 2)), axes, p.Detectable, decimals, optional)
		remark := ""
		if _, class := standing(p); class != p.Status {
			remark = class
		}
		cells = append(cells, remark, strconv.FormatFloat(p.Weight, 'g', 10, 64))
		cells = perAxis(perAxis(cells, given, p.Source, -1, inFull), given, p.Target, -1, inFull)
		for j, cell := range cells {
			if cell == missing {
				cells[j] = ""
			}
		}
		records = append(records, append([]string{inert.Text(p.Name), p.Status}, cells...))
	}
	return csv.NewWriter(b).WriteAll(records)
}
