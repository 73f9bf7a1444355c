package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"geowatchd/engine/network"
	"geowatchd/internal/ecef"
	"geowatchd/pipeline"
)

// The drawing's measures, in its own pixels. The frame is as in the template.
const (
	drawingWidth, drawingHeight = 720.0, 520.0
	drawingMargin               = 48.0
	largestEllipse              = 30.0
)

// These bound the drawing at about 60 kB.
const (
	mostLines, mostMarkedLines = 2000, 250
	mostSymbols, mostEllipses  = 400, 200
	// Relative ellipses would only clutter a network of more vectors.
	mostRelative = 60
)

// drawing is the plan of a network, as paths of SVG.
type drawing struct {
	Layers []layer
	Labels []label
	// Bar is the scale of the plan, and Ellipse that of the ellipses.
	Bar, Ellipse ruler
	// Has tells which layers are not empty, by class.
	Has map[string]bool
	// Thinned says that not all is drawn, and Shortened that some control is drawn nearer than it is.
	Thinned, Shortened bool

	// at has the stations on the screen, and farM the distance of those that are drawn nearer.
	at   map[string]point
	farM map[string]float64
	// marks are the symbols that no label may cover.
	marks []frame
}

func (d *drawing) add(class string, p *pen) {
	if p.Len() > 0 {
		d.Layers, d.Has[class] = append(d.Layers, layer{class, p.String()}), true
	}
}

// project puts the stations on the screen, as seen from above, and returns the
// pixels in a metre. Distant reference stations must not shrink the new ones to a
// dot, so they are drawn at the edge, in their true direction.
func (d *drawing) project(stations []pipeline.NetworkStation) (scale float64) {
	site := slices.DeleteFunc(slices.Clone(stations), func(s pipeline.NetworkStation) bool { return s.Control != "" })
	if len(site) < 3 {
		site = stations
	}
	var middle ecef.Vec
	for _, s := range site {
		middle = middle.Add(ecef.Vec(s.XYZ).Scale(1 / float64(len(site))))
	}
	horizon := middle.Horizon()
	plan := func(s pipeline.NetworkStation) point {
		local := horizon.Apply(ecef.Vec(s.XYZ).Sub(middle))
		return point{local[0], local[1]}
	}
	radiusM := 0.5
	for _, s := range site {
		radiusM = max(radiusM, math.Hypot(plan(s)[0], plan(s)[1]))
	}
	view := frame{}.grown(0.5)
	for _, s := range stations {
		p := plan(s)
		if distanceM := math.Hypot(p[0], p[1]); distanceM > widestView*radiusM {
			p, d.farM[s.Name], d.Shortened = point{p[0] * 1.3 * radiusM / distanceM, p[1] * 1.3 * radiusM / distanceM}, distanceM, true
		}
		view, d.at[s.Name] = view.with(p), p
	}
	scale = min((drawingWidth-2*drawingMargin)/view.size()[0], (drawingHeight-2*drawingMargin)/view.size()[1])
	for name, p := range d.at {
		d.at[name] = point{drawingWidth/2 + scale*(p[0]-(view.low[0]+view.high[0])/2), drawingHeight/2 - scale*(p[1]-(view.low[1]+view.high[1])/2)}
	}
	return scale
}

func drawNetwork(n *pipeline.Network) drawing {
	d := drawing{Has: map[string]bool{}, at: map[string]point{}, farM: map[string]float64{}}
	scale := d.project(n.Stations)
	d.drawLines(n, network.Used)
	d.drawLines(n, network.Unchecked)
	d.drawEllipses(n)
	d.drawLines(n, "suspect")
	d.drawLines(n, network.Rejected)
	d.drawStations(n)
	var bar pen
	groundM := roundLength(longestScaleBar / scale)
	bar.line(point{0, -5}, point{}, point{groundM * scale, 0}, point{groundM * scale, -5})
	if d.Bar = (ruler{bar.String(), strconv.FormatFloat(groundM, 'f', -1, 64) + " m"}); groundM >= 1000 {
		d.Bar.Text = fixed(groundM/1000, 0) + " km"
	}
	return d
}

func midway(a, b point) point { return point{(a[0] + b[0]) / 2, (a[1] + b[1]) / 2} }

func cellOf(p point, size float64) point {
	return point{math.Round(p[0]/size) * size, math.Round(p[1]/size) * size}
}

// thin keeps the first of the things that share a key, and coarsens the keys until few enough are left.
func thin[T any, K comparable](things []T, most int, key func(thing T, cellSize float64) K) []T {
	for size := 2.0; len(things) > most; size *= 1.2 {
		seen := map[K]bool{}
		things = slices.DeleteFunc(things, func(thing T) bool {
			k := key(thing, size)
			repeated := seen[k]
			seen[k] = true
			return repeated
		})
	}
	return things
}

func (d *drawing) drawLines(n *pipeline.Network, class string) {
	var lines [][2]point
	for k := range n.Vectors {
		if v := &n.Vectors[k]; vectorClass(v) == class {
			lines = append(lines, [2]point{d.at[v.From], d.at[v.To]})
		}
	}
	most, all := mostMarkedLines, len(lines)
	if class == network.Used {
		most = mostLines
	}
	lines = thin(lines, most, func(l [2]point, size float64) [2]point { return [2]point{cellOf(l[0], size), cellOf(l[1], size)} })
	d.Thinned = d.Thinned || len(lines) < all
	var p, crosses pen
	for _, l := range lines {
		from, to := cellOf(l[0], 1), cellOf(l[1], 1)
		fmt.Fprintf(&p, "M%g %gl%g %g", from[0], from[1], to[0]-from[0], to[1]-from[1])
		// A cross shows a rejected vector that is too short to be seen, and prints in black.
		if class == network.Rejected {
			cross := frame{midway(from, to), midway(from, to)}.grown(4)
			fmt.Fprintf(&crosses, "M%.0f %.0fl8 8m0-8l-8 8", cross.low[0], cross.low[1])
			d.marks = append(d.marks, cross)
		}
	}
	d.add("vector-"+class, &p)
	d.add("rejected", &crosses)
}

func (d *drawing) drawEllipses(n *pipeline.Network) {
	// The largest in each place is the one to keep.
	stations := slices.SortedStableFunc(slices.Values(n.Stations), func(a, b pipeline.NetworkStation) int {
		return cmp.Compare(b.Ellipse.SemiMajorM, a.Ellipse.SemiMajorM)
	})
	largestM := stations[0].Ellipse.SemiMajorM * ellipse95
	if largestM == 0 {
		return
	}
	stations = thin(stations, mostEllipses, func(s pipeline.NetworkStation, size float64) point { return cellOf(d.at[s.Name], size) })
	d.Thinned = d.Thinned || len(stations) < len(n.Stations)
	// Many ellipses are drawn smaller, so that they do not hide each other.
	scale := min(largestEllipse, 150/math.Sqrt(float64(len(stations)))) / largestM
	var points, relative, bar pen
	for _, s := range stations {
		points.ellipse(d.at[s.Name], s.Ellipse, ellipse95*scale)
	}
	for _, v := range n.Vectors {
		if len(n.Vectors) <= mostRelative && d.farM[v.From]+d.farM[v.To] == 0 && v.Status != network.Rejected {
			relative.ellipse(midway(d.at[v.From], d.at[v.To]), v.Relative, ellipse95*scale)
		}
	}
	d.add("relative", &relative)
	d.add("ellipse", &points)
	sizeMM := roundLength(largestEllipse * 1.5 / scale * 1000)
	bar.line(point{0, -5}, point{}, point{-sizeMM / 1000 * scale, 0}, point{-sizeMM / 1000 * scale, -5})
	d.Ellipse = ruler{bar.String(), "ellipses: " + strconv.FormatFloat(sizeMM, 'f', -1, 64) + " mm"}
}

// ellipse draws two arcs between the ends of the major axis.
func (p *pen) ellipse(at point, e network.Ellipse, scale float64) {
	major, minor := e.SemiMajorM*scale, max(e.SemiMinorM*scale, 0.1)
	if major < 0.5 {
		return
	}
	sin, cos := math.Sincos(e.AzimuthDeg * math.Pi / 180)
	// Radii that are a little short are scaled up to span the ends, which keeps the centre in place.
	arc := fmt.Sprintf("a%.3g %.3g %.0f 0 1 ", 0.99*major, 0.99*minor, e.AzimuthDeg-90)
	fmt.Fprintf(p, "M%.1f %.1f%s%.1f %.1f%[3]s%.1[6]f %.1f", at[0]-major*sin, at[1]+major*cos, arc, 2*major*sin, -2*major*cos, -2*major*sin, 2*major*cos)
}

func (d *drawing) drawStations(n *pipeline.Network) {
	// Suspect control comes first, then the ends of bad vectors, then other control.
	rank := map[string]int{}
	for _, c := range n.Control {
		if rank[c.Name] = 1; c.Suspect {
			rank[c.Name] = 3
		}
	}
	for _, v := range n.Vectors {
		if v.Suspect || v.Status == network.Rejected {
			rank[v.From], rank[v.To] = max(rank[v.From], 2), max(rank[v.To], 2)
		}
	}
	stations := slices.SortedStableFunc(slices.Values(n.Stations), func(a, b pipeline.NetworkStation) int { return rank[b.Name] - rank[a.Name] })
	d.label(stations, func(name string) bool { return len(stations) <= mostLabels || rank[name] > 0 })
	type place struct {
		cell    point
		control bool
	}
	var dots, control, suspect pen
	for _, s := range thin(stations, mostSymbols, func(s pipeline.NetworkStation, size float64) place {
		return place{cellOf(d.at[s.Name], size), s.Control != ""}
	}) {
		switch p := d.at[s.Name]; {
		case s.Control != "":
			if fmt.Fprintf(&control, "M%.0f %.0fl6 11h-12z", p[0], p[1]-7); rank[s.Name] == 3 {
				suspect.symbol("ring", p, 11)
			}
		case len(n.Stations) <= mostSymbols:
			fmt.Fprintf(&dots, "M%.0f %.0fh.1", p[0], p[1])
		}
	}
	d.add("station", &dots)
	d.add("used", &control)
	d.add("doubtful", &suspect)
}

// label names the stations where there is room. A phone sets larger letters, and
// so shows only those labels that have room for them too.
func (d *drawing) label(stations []pipeline.NetworkStation, wanted func(name string) bool) {
	const gap, runeWidth, lineHeight, onPhone = 9, 7.5, 13, 1.8
	taken, most := [2][]frame{d.marks}, mostLabels
	if len(stations) > mostLabels {
		most /= 3
	}
	fits := func(box frame, others []frame) bool {
		return box.low[0] > 0 && box.high[0] < drawingWidth && !slices.ContainsFunc(others, func(o frame) bool {
			return box.low[0] < o.high[0] && o.low[0] < box.high[0] && box.low[1] < o.high[1] && o.low[1] < box.high[1]
		})
	}
	for _, s := range stations {
		if len(d.Labels) == most || !wanted(s.Name) {
			break
		}
		text, p := printable(shortName(s.Name)), d.at[s.Name]
		if farM := d.farM[s.Name]; farM > 0 {
			text += " (" + strconv.FormatFloat(math.Round(farM/100)/10, 'f', -1, 64) + " km)"
		}
		for _, side := range []point{{1, -1}, {-1, -1}, {1, 1}, {-1, 1}} {
			corner := point{p[0] + side[0]*gap, p[1] + side[1]*gap + max(side[1], 0)*lineHeight/2}
			box := func(size float64) frame {
				return frame{corner, corner}.with(point{corner[0] + side[0]*size*runeWidth*float64(width(text)), corner[1] - size*lineHeight})
			}
			if !fits(box(1), taken[0]) {
				continue
			}
			l := label{Class: "minor", X: fixed(corner[0], 0), Y: fixed(corner[1], 0), Anchor: map[float64]string{1: "start", -1: "end"}[side[0]], Text: text}
			if taken[0] = append(taken[0], box(1)); fits(box(onPhone), taken[1]) {
				l.Class, taken[1] = "", append(taken[1], box(onPhone))
			}
			d.Labels = append(d.Labels, l)
			break
		}
	}
}
