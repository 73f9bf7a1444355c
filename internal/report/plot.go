package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine"
	"geowatchd/pipeline"
)

// The plot's measures, in its own pixels. The frame is as in the template.
const (
	plotWidth, plotHeight = 720.0, 400.0
	plotMargin            = 52.0
	longestArrow          = 46.0
	longestScaleBar       = 150.0
	// mostLabels is the number of points up to which all are named.
	mostLabels = 60
	labelRunes = 18
	// mostMarks keeps the page small.
	mostMarks = 200
	// widestView is how many times the size of the control the plot may show.
	widestView = 3.0
)

type point = [2]float64

// plot is the map of the control, as paths of SVG.
type plot struct {
	Hull, Extent string
	// Layers has a path for each class of symbol, so that 5,000 points are few elements.
	Layers []layer
	Labels []label
	// Bar is the scale of the map, and Arrow that of the residuals.
	Bar, Arrow                                     ruler
	Caption, Up                                    string
	HasRejected, HasCheck, HasDoubtful, HasHeights bool
}

type layer struct{ Class, Path string }

type label struct{ Class, X, Y, Anchor, Text string }

type ruler struct{ Path, Text string }

// frame is a box on the ground.
type frame struct{ low, high point }

func (f frame) with(p point) frame {
	return frame{point{min(f.low[0], p[0]), min(f.low[1], p[1])}, point{max(f.high[0], p[0]), max(f.high[1], p[1])}}
}

func (f frame) clamp(p point) point {
	return point{min(max(p[0], f.low[0]), f.high[0]), min(max(p[1], f.low[1]), f.high[1])}
}

func (f frame) size() point { return point{f.high[0] - f.low[0], f.high[1] - f.low[1]} }

func (f frame) grown(by float64) frame {
	return frame{point{f.low[0] - by, f.low[1] - by}, point{f.high[0] + by, f.high[1] + by}}
}

// mark is a control point on the ground.
type mark struct {
	*engine.FittedPoint
	at, residual point
	height       float64
}

func marksOf(a *engine.Adjustment) []mark {
	marks, heights := make([]mark, len(a.Points)), heightsByName(a)
	for i := range a.Points {
		p := &a.Points[i]
		m := mark{FittedPoint: p, residual: point(p.Residual)}
		m.at, _ = a.Plan(p.Target)
		if h := heights[p.Name]; h != nil && h.Status != engine.PointRejected {
			m.height = h.Residual[0]
		} else if len(p.Residual) == 3 {
			m.height = p.Residual[2]
		}
		if a.Axes[0] == "x" && len(p.Residual) == 3 && len(p.Target) == 3 {
			// Local axes need not lie in the plane of the map.
			to, _ := a.Plan([]float64{p.Target[0] + p.Residual[0], p.Target[1] + p.Residual[1], p.Target[2] + p.Residual[2]})
			m.residual = point{to[0] - m.at[0], to[1] - m.at[1]}
		}
		marks[i] = m
	}
	return marks
}

// thinned returns mostMarks at most: first those that need attention, and then others at even steps.
func thinned(marks []mark) []mark {
	if len(marks) <= mostMarks {
		return marks
	}
	var notable, ordinary []mark
	for _, m := range marks {
		if m.Status == engine.PointRejected || m.Suspect || m.Unchecked {
			notable = append(notable, m)
		} else {
			ordinary = append(ordinary, m)
		}
	}
	notable = notable[:min(len(notable), mostMarks/2)]
	count := min(len(ordinary), mostMarks-len(notable))
	for k := range count {
		notable = append(notable, ordinary[k*len(ordinary)/count])
	}
	return notable
}

// dataCorners returns the extent of the data on the side of the fit's target.
func dataCorners(r *pipeline.Report) (corners []point) {
	box := r.TargetExtent
	if r.Fit.Reversed {
		box = r.SourceExtent
	}
	if box == nil {
		return nil
	}
	for _, corner := range [][]float64{{box.MinX, box.MinY}, {box.MaxX, box.MinY}, {box.MaxX, box.MaxY}, {box.MinX, box.MaxY}} {
		if p, ok := r.Fit.Plan(corner); ok {
			corners = append(corners, p)
		}
	}
	return corners
}

// viewOf returns the box to show. Neither a wild point nor far data may shrink
// the control to a dot, so it also returns whether anything is cut off.
func viewOf(hull, others []point) (view frame, cut bool) {
	view = frame{hull[0], hull[0]}
	for _, p := range hull {
		view = view.with(p)
	}
	reach := max(view.size()[0], view.size()[1]) * (widestView - 1) / 2
	if reach == 0 {
		reach = math.Inf(1)
	}
	limit := view.grown(reach)
	for _, p := range others {
		view, cut = view.with(limit.clamp(p)), cut || limit.clamp(p) != p
	}
	if view.size() == (point{}) {
		view = view.grown(1)
	}
	return view, cut
}

func newPlot(r *pipeline.Report) plot {
	a := r.Fit
	marks, hull, extent := marksOf(a), a.Hull(), dataCorners(r)
	others, longest := append([]point{}, extent...), 0.0
	for _, m := range marks {
		if others = append(others, m.at); m.Status == engine.PointUsed || m.Status == engine.PointCheck && !m.Suspect {
			longest = max(longest, length(m.residual[:]), math.Abs(m.height))
		}
	}
	view, cut := viewOf(hull, others)
	scale := min((plotWidth-2*plotMargin)/view.size()[0], (plotHeight-2*plotMargin)/view.size()[1])
	toScreen := func(p point) point {
		// Browsers misdraw shapes that reach millions of pixels off the screen.
		p = view.grown(plotWidth / scale).clamp(p)
		return point{plotWidth/2 + scale*(p[0]-(view.low[0]+view.high[0])/2), plotHeight/2 - scale*(p[1]-(view.low[1]+view.high[1])/2)}
	}
	// Residuals below the last printed digit are noise, and get no arrow.
	longest = max(longest, 10*math.Pow10(-lengthDecimals(a)))
	if a.Smoothing != nil && a.LeaveOneOut != nil {
		// Nor may the small residuals of a spline, blown up, cover its distortion.
		longest = max(longest, 2**a.LeaveOneOut)
	}
	p := plot{Hull: outline(hull, toScreen), Extent: outline(extent, toScreen), Up: "N", HasHeights: a.Axes[len(a.Axes)-1] == "up" || a.Vertical != nil}
	if a.Unit == "" {
		p.Up = "y"
	}
	p.draw(thinned(marks), func(at point) point { return toScreen(view.clamp(at)) }, longestArrow/longest)

	ground, residual := roundLength(longestScaleBar/scale), roundLength(longest)
	var bar, arrow pen
	bar.line(point{0, -5}, point{}, point{ground * scale, 0}, point{ground * scale, -5})
	arrow.arrow(point{}, point{residual * longestArrow / longest, 0})
	p.Bar = ruler{bar.String(), withUnit(strconv.FormatFloat(ground, 'f', -1, 64), a.Unit)}
	if a.Unit == "m" && ground >= 1000 {
		p.Bar.Text = fixed(ground/1000, 0) + " km"
	}
	p.Arrow = ruler{arrow.String(), withUnit(strconv.FormatFloat(residual, 'f', -1, 64), a.Unit) + " residual"}
	p.Caption = "An arrow points from the given position towards the computed one. A dashed arrow is cut short."
	if path, caption := distortionField(a, hull, scale, toScreen); path != "" {
		p.Layers, p.Caption = slices.Insert(p.Layers, 0, layer{"field", path}), p.Caption+caption
	}
	if cut {
		p.Caption += " Some data or control lies far beyond this view; such a control point is drawn at its edge."
	}
	if len(marks) > mostMarks {
		p.Caption += " Of so many points, only some are drawn."
	}
	if len(extent) == 0 && r.TargetExtent != nil {
		p.Caption += " The extent of geocentric data is not drawn."
	}
	return p
}

// roundLength returns the greatest 1, 2 or 5 times a power of ten within limit.
func roundLength(limit float64) float64 {
	power := int(math.Floor(math.Log10(limit)))
	digit := "1"
	if lead := limit / math.Pow10(power); lead >= 5 {
		digit = "5"
	} else if lead >= 2 {
		digit = "2"
	}
	value, _ := strconv.ParseFloat(digit+"e"+strconv.Itoa(power), 64) // At worst it is infinite.
	return value
}

func (p *plot) draw(marks []mark, toScreen func(point) point, arrowScale float64) {
	classes := []string{"height", "arrow", "arrow cut", engine.PointUsed, engine.PointCheck, "doubtful", engine.PointRejected}
	pens := map[string]*pen{}
	for _, class := range classes {
		pens[class] = &pen{}
	}
	size := 5.0
	if len(marks) > mostLabels {
		size = 2.5
	}
	for _, m := range marks {
		at, step := toScreen(m.at), point{m.residual[0] * arrowScale, -m.residual[1] * arrowScale}
		arrows := pens["arrow"]
		if long := length(step[:]); long > longestArrow*1.001 {
			step, arrows = point{step[0] * longestArrow / long, step[1] * longestArrow / long}, pens["arrow cut"]
		}
		arrows.arrow(at, step)
		if p.HasHeights && m.height != 0 {
			pens["height"].line(at, point{at[0], at[1] - min(max(m.height*arrowScale, -longestArrow), longestArrow)})
		}
		pens[m.Status].symbol(m.Status, at, size)
		doubtful := m.Suspect || m.Unchecked
		if doubtful {
			pens["doubtful"].symbol("ring", at, 2*size)
		}
		p.HasRejected, p.HasCheck = p.HasRejected || m.Status == engine.PointRejected, p.HasCheck || m.Status == engine.PointCheck
		p.HasDoubtful = p.HasDoubtful || doubtful
		if len(marks) <= mostLabels || len(p.Labels) < mostLabels && (doubtful || m.Status == engine.PointRejected) {
			p.Labels = append(p.Labels, labelOf(m, at, step))
		}
	}
	for _, class := range classes {
		p.Layers = append(p.Layers, layer{class, pens[class].String()})
	}
}

// labelOf sets a name on the side away from the point's arrow.
func labelOf(m mark, at, step point) label {
	name := []rune(printable(m.Name))
	if len(name) > labelRunes {
		name = append(name[:labelRunes-1], '…')
	}
	const gap, runeWidth = 11, 7
	anchor, x, y, room := "start", at[0]+gap, at[1]+gap, float64(gap+runeWidth*len(name))
	if step[0] > 0 && at[0] > room || at[0] > plotWidth-room {
		anchor, x = "end", at[0]-gap
	}
	if step[1] > 0 {
		y = at[1] - gap/2
	}
	return label{m.Status, fixed(x, 1), fixed(y, 1), anchor, string(name)}
}

// pen writes the data of an SVG path.
type pen struct{ strings.Builder }

func (p *pen) line(points ...point) {
	command := "M"
	for _, at := range points {
		p.WriteString(command + fixed(at[0], 1) + " " + fixed(at[1], 1))
		command = "L"
	}
}

func (p *pen) arrow(from, step point) {
	long := length(step[:])
	if long < 1 {
		return
	}
	tip, head := point{from[0] + step[0], from[1] + step[1]}, min(6, long/2)/long
	x, y := step[0]*head, step[1]*head
	p.line(from, tip)
	p.line(point{tip[0] - x + y/2, tip[1] - y - x/2}, tip, point{tip[0] - x - y/2, tip[1] - y + x/2})
}

// symbol tells the kinds of point apart by shape, so that they print in black.
func (p *pen) symbol(kind string, at point, size float64) {
	off := func(x, y float64) point { return point{at[0] + x*size, at[1] + y*size} }
	switch kind {
	case engine.PointUsed:
		p.line(off(0, -1.15), off(1, 0.65), off(-1, 0.65))
		p.WriteString("Z")
	case engine.PointCheck:
		p.line(off(-0.8, -0.8), off(0.8, -0.8), off(0.8, 0.8), off(-0.8, 0.8))
		p.WriteString("Z")
	case engine.PointRejected:
		p.line(off(-1, -1), off(1, 1))
		p.line(off(-1, 1), off(1, -1))
	default:
		radius := fixed(size, 1)
		p.line(off(-1, 0))
		p.WriteString("a" + radius + " " + radius + " 0 1 1 0 .1")
	}
}

func outline(corners []point, toScreen func(point) point) string {
	if len(corners) == 0 {
		return ""
	}
	var p pen
	screen := make([]point, len(corners))
	for i, corner := range corners {
		screen[i] = toScreen(corner)
	}
	p.line(screen...)
	return p.String() + "Z"
}
