package report

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"geowatchd/engine"
	"geowatchd/internal/spelling"
	"geowatchd/pipeline"
)

const (
	pageWidth = 100
	// labelWidth holds the longest label of a fact, and a gap.
	labelWidth = 15
)

// page is a text report as it is set.
type page struct{ *bytes.Buffer }

func (p page) delivery(r *pipeline.Report) {
	p.WriteString("Conversion report: " + printable(title(r)) + "\n\n")
	p.facts([]fact{{"Status", r.Status + ": " + verdict(r)}})
	if r.Fit != nil {
		p.facts([]fact{{"Fit", fitVerdict(r.Fit)}})
	}
	if r.Network != nil {
		p.facts([]fact{{"Network", networkVerdict(r.Network)}})
	}
	p.facts(summaryFacts(r))
	p.list("Warnings", r.Warnings, false)
	p.list("Notices", r.Notices, false)
	p.list("Steps", r.Steps, true)
	if r.Network != nil {
		p.network(r.Network)
	}
	if r.Fit != nil {
		p.fit(r.Fit)
	}
	p.sections(calibrationSection(r.Calibration, wholeName))
	p.heading("Files")
	p.facts(fileFacts(r))
	if r.PROJ != "" {
		p.heading("The same steps for PROJ's cct")
		p.WriteString(r.PROJ + "\n")
	}
}

func (p page) fit(a *engine.Adjustment) {
	p.heading("Parameters")
	p.facts(modelFacts(a))
	p.WriteByte('\n')
	p.table(parameterTable(a))
	p.heading("Statistics")
	p.facts(statisticFacts(a))
	p.heading(residualsTitle(a))
	p.table(residualTable(a))
	p.heading("Test of each point")
	p.table(testTable(a))
	p.WriteByte('\n')
	p.paragraph("", 0, testsLegend)
	if heights := a.Vertical; heights != nil {
		p.heading("Vertical fit")
		p.facts(append(modelFacts(heights), statisticFacts(heights)...))
		p.WriteByte('\n')
		p.table(parameterTable(heights))
		p.heading(residualsTitle(heights))
		p.table(residualTable(heights))
		p.heading("Test of each height")
		p.table(testTable(heights))
	}
	p.list("Notes", a.Notes, false)
}

func (p page) rankings(rankings []engine.Ranking) {
	t := table{Words: 1, Header: []string{"model", "leave-one-out", "RMS", "sigma0", "unknowns", "freedom"}}
	var unranked, others []string
	heading := "Models by leave-one-out error"
	for _, r := range rankings {
		name := modelName(r.Model, r.Degree)
		if r.Note != "" {
			unranked = append(unranked, name+": "+r.Note)
		}
		if r.RMS != nil && !slices.Equal(r.Rejected, rankings[0].Rejected) {
			others = append(others, name+": "+cmp.Or(spelling.List(r.Rejected), "none"))
		}
		if r.RMS != nil {
			t.Rows = append(t.Rows, row{Cells: []string{
				name, optional(r.LeaveOneOut, 4), optional(r.RMS, 4), optional(r.Sigma0, 4), strconv.Itoa(r.Unknowns), strconv.Itoa(r.DOF),
			}})
		}
	}
	if len(rankings) > 0 && rankings[0].Unit != "" {
		heading += " (" + rankings[0].Unit + ")"
	}
	p.WriteString(heading + "\n\n")
	p.table(t)
	p.WriteByte('\n')
	p.paragraph("", 0, "The leave-one-out error is the RMS of the distances by which each point is missed by the fit without it. "+
		"A model with a low RMS and a high leave-one-out error fits the noise. Of models with like errors, take the one with the fewest unknowns.")
	if len(rankings) > 0 && len(rankings[0].Rejected) > 0 {
		p.WriteByte('\n')
		p.paragraph("", 0, "Rejected as blunders by the best model, and not counted in any leave-one-out error: "+strings.Join(rankings[0].Rejected, ", ")+".")
	}
	p.list("Models that reject other points", others, false)
	p.list("Not ranked", unranked, false)
}

func (p page) repeat(c byte, n int) {
	for range n {
		p.WriteByte(c)
	}
}

func (p page) heading(text string) {
	p.WriteString("\n" + text + "\n")
	p.repeat('-', width(text))
	p.WriteByte('\n')
}

func (p page) facts(facts []fact) {
	for _, f := range facts {
		p.paragraph(f.Label, labelWidth, f.Text)
	}
}

// list writes nothing where there are no items.
func (p page) list(heading string, items []string, numbered bool) {
	if len(items) > 0 {
		p.heading(heading)
	}
	for i, item := range items {
		if numbered {
			p.paragraph(strconv.Itoa(i+1)+".", 3, item)
		} else {
			p.paragraph("-", 2, item)
		}
	}
}

// paragraph writes text after a label, on one line: a search for a phrase must
// find it, and a viewer wraps the line by itself.
func (p page) paragraph(label string, indent int, text string) {
	p.WriteString(label)
	p.repeat(' ', indent-len(label))
	p.WriteString(printable(text))
	p.WriteByte('\n')
}

func (p page) table(t table) {
	const gap = 2
	rows := append([]row{{Cells: t.Header}}, t.Rows...)
	widths := make([]int, len(t.Header))
	for _, r := range rows {
		for i, cell := range r.Cells {
			// One overlong name must not push every row off the page.
			widths[i] = max(widths[i], min(width(printable(cell)), pageWidth/3))
		}
	}
	column := 0
	for _, g := range t.Groups {
		span := gap * (g.Columns - 1)
		for _, w := range widths[column:][:g.Columns] {
			span += w
		}
		widths[column] += max(0, len(g.Name)-span)
		if column > 0 {
			p.repeat(' ', gap)
		}
		p.repeat(' ', span-len(g.Name))
		p.WriteString(g.Name)
		column += g.Columns
	}
	if column > 0 {
		p.WriteByte('\n')
	}
	for _, r := range rows {
		for i, cell := range r.Cells {
			cell = printable(cell)
			if i < t.Words {
				p.WriteString(cell)
			}
			p.repeat(' ', widths[i]-width(cell))
			if i >= t.Words {
				p.WriteString(cell)
			}
			if i < len(r.Cells)-1 {
				p.repeat(' ', gap)
			}
		}
		p.WriteByte('\n')
	}
}

func width(text string) int { return utf8.RuneCountInString(text) }

// printable keeps users' text from starting a line of its own, steering a
// terminal, or turning the numbers after it round.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && (unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
