package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"sync"

	"geowatchd/engine"
	"geowatchd/pipeline"
)

//go:embed report.html
var pageSource string

//go:embed network.html
var networkSource string

var pageTemplate = sync.OnceValues(func() (*template.Template, error) {
	return template.New("report").Funcs(template.FuncMap{"rows": htmlRows, "text": printable}).Parse(networkSource + pageSource)
})

type htmlPage struct {
	*pipeline.Report
	Title, Verdict, FitVerdict, ResidualsTitle, TestsLegend string
	Figures, Summary, Model, Statistics, Files              []fact
	Parameters, Residuals, Tests                            table
	Plot                                                    plot
	Adjustment                                              *networkPage
	Pairs                                                   []section
}

func renderHTML(b *bytes.Buffer, r *pipeline.Report) error {
	t, err := pageTemplate()
	if err != nil {
		return err
	}
	p := htmlPage{Report: r, Title: title(r), Verdict: verdict(r), Summary: summaryFacts(r), Files: fileFacts(r)}
	p.Pairs = []section{calibrationSection(r.Calibration, shortName).cut(50, "the text report")}
	if r.Network != nil {
		p.Adjustment = newNetworkPage(r.Network)
	}
	if a := r.Fit; a != nil {
		p.FitVerdict, p.ResidualsTitle, p.TestsLegend = fitVerdict(a), residualsTitle(a), testsLegend
		p.Figures, p.Model, p.Statistics = keyFigures(a), modelFacts(a), statisticFacts(a)
		p.Parameters, p.Residuals, p.Tests, p.Plot = parameterTable(a), residualTable(a), testTable(a), newPlot(r)
	}
	return t.Execute(b, p)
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
				b.WriteString(`<td class="words"><bdi>` + template.HTMLEscapeString(printable(cell)) + "</bdi></td>")
			} else {
				b.WriteString("<td>" + template.HTMLEscapeString(cell) + "</td>")
			}
		}
		b.WriteString("</tr>\n")
	}
	return template.HTML(b.String())
}
