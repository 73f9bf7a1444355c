package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine"
)

func modelName(model string, degree int) string {
	if degree > 0 {
		return model + ", degree " + strconv.Itoa(degree)
	}
	return model
}

func fitTitle(a *engine.Adjustment) string {
	text := modelName(a.Model, a.Degree)
	if a.Smoothing != nil {
		text += ", smoothing " + strconv.FormatFloat(*a.Smoothing, 'g', -1, 64)
	}
	if a.ConformalCassini {
		text += ", on conformal Cassini eastings"
	}
	if a.Convention != "" {
		text += ", " + a.Convention + " convention"
	}
	return text
}

func countStatus(a *engine.Adjustment, status string) (n int64) {
	for i := range a.Points {
		if a.Points[i].Status == status {
			n++
		}
	}
	return n
}

// lengthDecimals shows a tenth of a millimetre, or more for control finer than that.
func lengthDecimals(a *engine.Adjustment) int {
	if a.DOF > 0 && a.Smoothing == nil && a.RMS > 1e-6 && a.RMS < 5e-4 {
		return 6
	}
	return 4
}

func length(v []float64) (l float64) {
	for _, part := range v {
		l = math.Hypot(l, part)
	}
	return l
}

func fitVerdict(a *engine.Adjustment) string {
	text := verdictOn(a, "control point")
	if a.Vertical != nil {
		text += " " + verdictOn(a.Vertical, "height")
	}
	return text
}

func verdictOn(a *engine.Adjustment, noun string) string {
	text, hidden := counted(countStatus(a, engine.PointUsed), noun)+" used", ""
	if n := countStatus(a, engine.PointRejected); n > 0 {
		text += fmt.Sprintf(", %d rejected", n)
	}
	if n := countStatus(a, engine.PointCheck); n > 0 {
		text += ", " + counted(n, "check point")
	}
	switch {
	case a.DOF == 0 && a.LeaveOneOut == nil:
		return text + "; nothing checks the fit."
	case !slices.ContainsFunc(a.Points, func(p engine.FittedPoint) bool { return p.Status == engine.PointUsed && p.Statistic != nil }):
		text += ", too few to test for blunders"
	case !slices.ContainsFunc(a.Points, func(p engine.FittedPoint) bool { return p.Suspect || p.Status == engine.PointRejected }):
		text, hidden = text+", no blunder found", " "+hiddenBlunder(a)
	}
	text += "; RMS " + withUnit(fixed(a.RMS, lengthDecimals(a)), a.Unit)
	if a.Smoothing != nil {
		// A spline can make its RMS as small as it likes.
		text += ", leave-one-out " + withUnit(optional(a.LeaveOneOut, 4), a.Unit)
	}
	return text + "." + hidden
}

// hiddenBlunder tells of the largest detectable blunder among the used points.
func hiddenBlunder(a *engine.Adjustment) string {
	largest, name := 0.0, ""
	for i := range a.Points {
		p := &a.Points[i]
		for _, size := range p.Detectable {
			switch {
			case p.Status != engine.PointUsed:
			case size == nil:
				return "A blunder of any size could hide at " + p.Name + "."
			case *size > largest:
				largest, name = *size, p.Name
			}
		}
	}
	decimals := min(max(1-int(math.Floor(math.Log10(largest))), 0), 6)
	return "A blunder of up to " + withUnit(fixed(largest, decimals), a.Unit) + " could hide, at " + name + "."
}

func modelFacts(a *engine.Adjustment) []fact {
	facts := []fact{{"Model", fitTitle(a)}, {"Formula", a.Formula}}
	if a.Reversed {
		facts = append(facts, fact{"Direction", "fitted from " + a.Source + " to " + a.Target + ", and applied the other way"})
	}
	return facts
}

func parameterTable(a *engine.Adjustment) table {
	t := table{Words: 2, Header: []string{"parameter", "unit", "value", "std. deviation"}}
	for _, name := range a.Order {
		p, own := a.Parameters[name]
		r := row{}
		if !own {
			p, r.Class = a.Derived[name], "derived"
			name += " (derived)"
		}
		sigma := missing
		switch {
		case p.Undetermined:
			sigma, r.Class = "undetermined", "unchecked"
		case p.Fixed:
			sigma = "fixed"
		case p.Sigma != nil && isCoefficient(name):
			sigma = strconv.FormatFloat(*p.Sigma, 'g', 3, 64)
		case p.Sigma != nil:
			sigma = fixed(*p.Sigma, parameterDecimals(name))
		}
		value := fixed(p.Value, parameterDecimals(name))
		if isCoefficient(name) || p.Fixed {
			value = strconv.FormatFloat(p.Value, 'g', 15, 64)
		}
		r.Cells = []string{name, p.Unit, value, sigma}
		t.Rows = append(t.Rows, r)
	}
	return t
}

// isCoefficient tells the terms that multiply a coordinate, and so need all their digits.
func isCoefficient(name string) bool { return (name[0] == 'a' || name[0] == 'b') && name[1:] != "0" }

// parameterDecimals keeps a tenth of a millimetre at 10,000 km from the origin,
// so that the values can be typed back in.
func parameterDecimals(name string) int {
	switch {
	case strings.HasPrefix(name, "scale"):
		return 12
	case strings.HasPrefix(name, "rotation"), strings.HasPrefix(name, "skew"):
		return 10
	case name[0] == 'r', name == "ppm":
		return 6
	}
	return 4
}

func statisticFacts(a *engine.Adjustment) []fact {
	decimals := lengthDecimals(a)
	sigma0 := "unknown, as there is no redundancy"
	if a.Sigma0 != nil {
		value := withUnit(fixed(*a.Sigma0, decimals), a.Unit)
		if a.Sigma0IsRatio {
			value = fixed(*a.Sigma0, 3) + " (weights are 1/sigma², so 1 is as stated)"
		}
		sigma0 = value + " = sqrt(sum of weight x residual² / degrees of freedom)"
	}
	facts := []fact{
		{"Freedom", fmt.Sprintf("%s of freedom = %d observed coordinates - %d unknowns", counted(int64(a.DOF), "degree"), a.Observations, a.Unknowns)},
		{"sigma0", sigma0},
		{"RMS", withUnit(fixed(a.RMS, decimals), a.Unit) + " = sqrt(sum of residual length² / points used)"},
	}
	if a.LeaveOneOut != nil {
		facts = append(facts, fact{"Leave-one-out", withUnit(optional(a.LeaveOneOut, decimals), a.Unit) + " = the RMS of what the fit without each point misses it by"})
	}
	if a.PlanSigma0 != nil {
		facts = append(facts, fact{"Plan, height", "sigma0 " + withUnit(optional(a.PlanSigma0, decimals), a.Unit) + " and " + withUnit(optional(a.HeightSigma0, decimals), a.Unit) + "; each is tested by itself"})
	}
	if t := a.VarianceTest; t != nil {
		outcome := map[bool]string{true: "passed", false: "FAILED"}[t.Passed]
		facts = append(facts, fact{"Variance test", fmt.Sprintf("%s: (sigma0 / %g)² = %s, and the limit is %s", outcome, t.Sigma, significant(t.Statistic, 2), fixed(t.Critical, 2))})
	}
	test := map[string]string{
		"f":           "F-test of each point against the fit without it",
		"baarda":      "Baarda's test of each point against the stated sigma",
		"spline":      "each point against the spline through the others, as the control is bent",
		"fixed-level": "each point's greatest standardized residual against a fixed level",
	}[a.BlunderTest.Method]
	if alpha := a.BlunderTest.Alpha; alpha > 0 {
		test += fmt.Sprintf(", at %.4g %% for the whole set", 100*alpha)
	}
	facts = append(facts, fact{"Blunder test", test + " (blunders: " + a.BlunderTest.Action + ")"})
	if tolerance := a.BlunderTest.Tolerance; tolerance > 0 {
		facts = append(facts, fact{"Tolerance", withUnit(strconv.FormatFloat(tolerance, 'f', -1, 64), a.Unit) + ", met at every used and check point"})
	}
	return facts
}

// standing returns a point's status in words, and the class of its row.
func standing(p *engine.FittedPoint) (words, class string) {
	switch {
	case p.Suspect:
		return p.Status + ", suspect", "suspect"
	case p.Unchecked:
		return p.Status + ", not checked", "unchecked"
	}
	return p.Status, p.Status
}

// perAxis appends a cell for each axis, of which the point may lack the last.
func perAxis[V float64 | *float64](cells []string, axes int, values []V, decimals int, format func(V, int) string) []string {
	for axis := range axes {
		if axis < len(values) {
			cells = append(cells, format(values[axis], decimals))
		} else {
			cells = append(cells, missing)
		}
	}
	return cells
}

func residualsTitle(a *engine.Adjustment) string {
	title := "Residuals: computed minus given"
	if len(a.Axes) == 1 {
		title = "Residuals of the heights: computed minus given"
	}
	if a.Unit == "" {
		return title
	}
	return title + " (" + a.Unit + ")"
}

func residualTable(a *engine.Adjustment) table {
	t, decimals := table{Words: 2, Header: slices.Concat([]string{"point", "status", "weight"}, a.Axes, []string{"length"})}, lengthDecimals(a)
	for i := range a.Points {
		p := &a.Points[i]
		words, class := standing(p)
		cells := perAxis([]string{p.Name, words, strconv.FormatFloat(p.Weight, 'g', 6, 64)}, len(a.Axes), p.Residual, decimals, fixed)
		t.Rows = append(t.Rows, row{class, append(cells, fixed(length(p.Residual), decimals))})
	}
	return t
}

const testsLegend = "Redundancy is the share of a point's error that shows in its residual: near 0, nothing checks the point. " +
	"A standardized residual is the residual over its own standard deviation. A point fails where its statistic exceeds the limit. " +
	"The detectable blunder is the smallest that the test finds four times in five. A dash stands for what the control cannot tell."

func testTable(a *engine.Adjustment) table {
	axes := len(a.Axes)
	t := table{
		Words:  1,
		Groups: []group{{"", 1}, {"redundancy", axes}, {"standardized", axes}, {"test", 2}, {"detectable", axes}},
		Header: slices.Concat([]string{"point"}, a.Axes, a.Axes, []string{"statistic", "limit"}, a.Axes),
	}
	decimals := lengthDecimals(a) - 1
	for i := range a.Points {
		p := &a.Points[i]
		_, class := standing(p)
		cells := perAxis([]string{p.Name}, axes, p.Redundancy, 2, fixed)
		cells = append(perAxis(cells, axes, p.Standardized, 2, optional), optional(p.Statistic, 2), optional(p.Critical, 2))
		t.Rows = append(t.Rows, row{class, perAxis(cells, axes, p.Detectable, decimals, optional)})
	}
	return t
}

// heightsByName returns the points of the vertical fit, if there is one.
func heightsByName(a *engine.Adjustment) map[string]*engine.FittedPoint {
	heights := map[string]*engine.FittedPoint{}
	for i := 0; a.Vertical != nil && i < len(a.Vertical.Points); i++ {
		heights[a.Vertical.Points[i].Name] = &a.Vertical.Points[i]
	}
	return heights
}
