package report

import (
	"io"

	"geowatchd/pipeline"
)

// Network writes the adjustment of a report's vectors as text, with all warnings.
func Network(w io.Writer, r *pipeline.Report) error {
	return writePage(w, func(p page) {
		p.facts([]fact{{"Network", title(r)}, {"Control in", r.Source}, {"Result", networkVerdict(r.Network)}})
		p.list("Warnings", r.Warnings, false)
		p.list("Notices", r.Notices, false)
		p.network(r.Network)
	})
}

func wholeName(name string) string { return name }

func (p page) network(n *pipeline.Network) {
	const mostLoops = 20
	p.heading("Adjustment")
	p.facts(networkFacts(n))
	p.sections(loopSection(n, wholeName).cut(mostLoops, "the JSON report"), controlSection(n, wholeName), vectorSection(n, wholeName), stationSection(n, wholeName))
}

// sections writes those that have rows.
func (p page) sections(sections ...section) {
	for _, s := range sections {
		if len(s.Table.Rows) > 0 {
			p.heading(s.Title)
			p.table(s.Table)
			p.WriteByte('\n')
			p.paragraph("", 0, s.Legend)
		}
	}
}

// networkPage is the network's part of the HTML report. Its size is bounded.
type networkPage struct {
	Figures, Facts []fact
	Drawing        drawing
	Sections       []section
}

func newNetworkPage(n *pipeline.Network) *networkPage {
	largestM := 0.0
	for _, s := range n.Stations {
		largestM = max(largestM, s.Ellipse.SemiMajorM)
	}
	return &networkPage{
		Facts: networkFacts(n), Drawing: drawNetwork(n),
		Figures: []fact{
			{"Stations", fixed(float64(len(n.Stations)), 0)}, {"Vectors", fixed(float64(len(n.Vectors)), 0)}, {"Degrees of freedom", fixed(float64(n.DOF), 0)},
			{"Variance factor", optional(n.Factor, 3)}, {"Largest 95 % ellipse", significant(largestM*ellipse95*1000, 1) + " mm"},
		},
		Sections: []section{
			loopSection(n, shortName).cut(8, "the JSON report"), controlSection(n, shortName).cut(20, "the text report"),
			vectorSection(n, shortName).cut(35, "the residuals file"), stationSection(n, shortName).cut(50, "the text report"),
		},
	}
}
