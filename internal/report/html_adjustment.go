package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"slices"
	"sync"

	"geowatchd/engine"
	"geowatchd/pipeline"
)

var (
	//go:embed fit.html
	fitSource string
	//go:embed network.html
	networkSource string
	//go:embed adjustment.css
	adjustmentStyle string
)

var adjustmentTemplate = sync.OnceValues(func() (*template.Template, error) {
	const all = `{{with .Network}}{{template "network" .}}{{end}}{{with .Fit}}{{template "fit" .}}{{end}}{{template "sections" .Pairs}}`
	return template.New("adjustments").Funcs(template.FuncMap{"rows": htmlRows, "text": printable}).Parse(fitSource + networkSource + all)
})

type fitPage struct {
	Figures, Model, Statistics []fact
	Notes                      []string
	Parameters                 table
	Residuals, Tests           []section
	Plot                       plot
	// Vertical has the model, statistics and tables of the heights' fit, or is nil.
	Vertical *fitPage
}

// adjustments returns the parts of the page about a network, a fit and a calibration's pairs.
func adjustments(r *pipeline.Report) ([]byte, error) {
	if r.Network == nil && r.Fit == nil && r.Calibration == nil {
		return nil, nil
	}
	t, err := adjustmentTemplate()
	if err != nil {
		return nil, err
	}
	var parts struct {
		Network *networkPage
		Fit     *fitPage
		Pairs   []section
	}
	rows := 100
	if r.Network != nil {
		parts.Network, rows = newNetworkPage(r.Network), 20
	}
	if a := r.Fit; a != nil {
		parts.Fit = newFitPage(a, section{Title: "Test of each point", Legend: testsLegend}, rows)
		parts.Fit.Figures, parts.Fit.Plot = keyFigures(a), newPlot(r)
		if a.Vertical != nil {
			parts.Fit.Vertical = newFitPage(a.Vertical, section{Title: "Test of each height"}, rows/4)
		}
	}
	parts.Pairs = []section{calibrationSection(r.Calibration, shortName).cut(50, "the text report")}
	var b bytes.Buffer
	err = t.Execute(&b, parts)
	return b.Bytes(), err
}

func newFitPage(a *engine.Adjustment, tests section, rows int) *fitPage {
	tests.Table = testTable(a)
	return &fitPage{
		Model: modelFacts(a), Statistics: statisticFacts(a), Notes: a.Notes, Parameters: parameterTable(a),
		Residuals: []section{markedFirst(section{Title: residualsTitle(a), Table: residualTable(a)}, rows)}, Tests: []section{markedFirst(tests, rows)},
	}
}

// markedFirst cuts a long table, and keeps the rows that need attention.
func markedFirst(s section, rows int) section {
	if len(s.Table.Rows) > rows {
		plain := func(r row) bool { return r.Class == "" || r.Class == engine.PointUsed }
		marked := slices.DeleteFunc(slices.Clone(s.Table.Rows), plain)
		s.Table.Rows = append(marked, slices.DeleteFunc(s.Table.Rows, func(r row) bool { return !plain(r) })...)
	}
	return s.cut(rows, "the residuals file")
}

func keyFigures(a *engine.Adjustment) []fact {
	decimals, worst := lengthDecimals(a), 0.0
	for i := range a.Points {
		if p := &a.Points[i]; p.Status == engine.PointUsed {
			worst = max(worst, length(p.Residual))
		}
	}
	rms, largest, sigma0 := withUnit(fixed(a.RMS, decimals), a.Unit), withUnit(fixed(worst, decimals), a.Unit), optional(a.Sigma0, 3)
	if !a.Sigma0IsRatio {
		sigma0 = withUnit(optional(a.Sigma0, decimals), a.Unit)
	}
	if a.Smoothing != nil {
		return []fact{{"Model", a.Model}, {"Leave-one-out error", withUnit(optional(a.LeaveOneOut, decimals), a.Unit)}, {"RMS", rms}, {"Largest residual", largest}}
	}
	if a.DOF == 0 {
		rms, largest = "not checked", missing
	}
	return []fact{
		{"Model", modelName(a.Model, a.Degree)}, {"RMS", rms}, {"sigma0", sigma0}, {"Largest residual", largest}, {"Degrees of freedom", fixed(float64(a.DOF), 0)},
	}
}

// htmlRows writes a table's rows, escaping each cell. The template's own loop
// reflects on every cell, which is slow for thousands of points.
func htmlRows(t table) template.HTML {
	var b bytes.Buffer
	for _, r := range t.Rows {
		b.WriteString(`<tr class="` + template.HTMLEscapeString(r.Class) + `">`)
		for i, cell := range r.Cells {
			if i < t.Words {
				b.WriteString(`<td class="words"><bdi>` + template.HTMLEscapeString(shortened(printable(cell), 60)) + "</bdi></td>")
			} else {
				b.WriteString("<td>" + template.HTMLEscapeString(cell) + "</td>")
			}
		}
		b.WriteString("</tr>\n")
	}
	return template.HTML(b.String())
}
