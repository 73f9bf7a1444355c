package report

import (
	"cmp"
	"html"
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"geowatchd/internal/report/atlas"
)

// The measures of the map that shows where on Earth a delivery lies.
const (
	locatorWidth, locatorHeight = 760.0, 600.0
	// leastViewDeg, from south to north, shows the neighbours of most countries.
	leastViewDeg = 8.0
	// maxBorderBytes bounds the outlines of a wide view, or of a ragged coast.
	maxBorderBytes = 24_000
)

// locator draws the countries around some places, and the world with that view on it.
func (h markup) locator(lonLatDeg []point) {
	view, centre := locatorView(lonLatDeg)
	toScreen := screenOf(view)
	var dots pixelPath
	for _, at := range lonLatDeg {
		if at[0] = nearLongitude(at[0], centre[0]); pixel(toScreen(at)) != dots.at {
			dots.dot(toScreen(at))
		}
	}
	x, y := fixed(math.Remainder(centre[0], 360)+180, 1), fixed(90-centre[1], 1)
	h.raw(`<figure><svg class="map locator" viewBox="0 0 760 600" role="img" aria-label="Where on Earth the shapes lie">`,
		countriesIn(view), dots.element("places halo"), dots.element("places"),
		`<svg x="494" y="464" width="260" height="130" viewBox="0 0 360 180"><path class="sea" d="M0 0H360V180H0Z"/><path class="world" d="`, atlas.World,
		`"/><circle cx="`, x, `" cy="`, y, `" r="9"/></svg></svg><figcaption>Where they lie: around `, hemispheres(centre),
		". Coarse outlines, made with Natural Earth.</figcaption></figure>\n")
}

func hemispheres(at point) string {
	lon, eastWest, northSouth := math.Remainder(at[0], 360), "E", "N"
	if lon < 0 {
		eastWest = "W"
	}
	if at[1] < 0 {
		northSouth = "S"
	}
	return fixed(math.Abs(at[1]), 2) + "° " + northSouth + ", " + fixed(math.Abs(lon), 2) + "° " + eastWest
}

func nearLongitude(lonDeg, otherDeg float64) float64 {
	return otherDeg + math.Remainder(lonDeg-otherDeg, 360)
}

// locatorView returns a view around the places, on whole degrees so that
// deliveries from one district share it, and the middle of the places.
func locatorView(lonLatDeg []point) (view atlas.View, centre point) {
	box := frame{lonLatDeg[0], lonLatDeg[0]}
	for _, at := range lonLatDeg {
		box = box.with(point{nearLongitude(at[0], lonLatDeg[0][0]), at[1]})
	}
	centre = point{(box.low[0] + box.high[0]) / 2, (box.low[1] + box.high[1]) / 2}
	middle := point{math.Round(centre[0]), math.Round(centre[1])}
	aspect := locatorWidth / locatorHeight / max(math.Cos(middle[1]*math.Pi/180), 0.2)
	half := math.Ceil(max(leastViewDeg, 1.3*box.size()[1], 1.3*box.size()[0]/aspect) / 2)
	return atlas.View{Low: point{middle[0] - half*aspect, middle[1] - half}, High: point{middle[0] + half*aspect, middle[1] + half}}, centre
}

func screenOf(v atlas.View) func(point) point {
	return func(at point) point {
		return point{(at[0] - v.Low[0]) / (v.High[0] - v.Low[0]) * locatorWidth, (v.High[1] - at[1]) / (v.High[1] - v.Low[1]) * locatorHeight}
	}
}

type drawnView struct {
	view atlas.View
	svg  string
}

// lastView spares a backlog from one district the drawing of the same map.
var lastView atomic.Pointer[drawnView]

func countriesIn(view atlas.View) string {
	if last := lastView.Load(); last != nil && last.view == view {
		return last.svg
	}
	// The edges of the cut lie just outside the picture.
	rim := frame{view.Low, view.High}.grown((view.High[1] - view.Low[1]) / 100)
	toScreen, largest := screenOf(view), map[string]namedArea{}
	var rings [][]point
	for name, ring := range atlas.Countries(atlas.View{Low: rim.low, High: rim.high}) {
		for i := range ring {
			ring[i] = toScreen(ring[i])
		}
		centre, areaPx := atlas.Centroid(ring)
		if areaPx > largest[name].areaPx {
			largest[name] = namedArea{name, centre, areaPx}
		}
		if areaPx > 2 || view.High[1]-view.Low[1] <= leastViewDeg {
			rings = append(rings, append(slices.Clone(ring), ring[0]))
		}
	}
	var borders pixelPath
	for stepPx := 3; stepPx == 3 || len(borders.data) > maxBorderBytes && stepPx < 100; stepPx *= 2 {
		borders = pixelPath{stepPx: stepPx}
		for _, ring := range rings {
			borders.line(ring, func(at point) point { return at })
		}
	}
	svg := borders.element("land") + countryNames(slices.Collect(maps.Values(largest)))
	lastView.Store(&drawnView{view, svg})
	return svg
}

// namedArea is the largest piece of a country in the picture.
type namedArea struct {
	name   string
	centre point
	areaPx float64
}

// countryNames names the larger countries first, and leaves out a name that would cover another.
func countryNames(areas []namedArea) (svg string) {
	const runePx, linePx, most = 13.0, 28.0, 16
	slices.SortFunc(areas, func(a, b namedArea) int { return cmp.Or(cmp.Compare(b.areaPx, a.areaPx), cmp.Compare(a.name, b.name)) })
	// The world's inset is taken from the start.
	taken := []frame{{point{494, 464}, point{locatorWidth, locatorHeight}}}
	for _, a := range areas {
		half := point{runePx * float64(width(a.name)) / 2, linePx / 2}
		at := frame{half, point{locatorWidth - half[0], locatorHeight - half[1]}}.clamp(a.centre)
		box := frame{point{at[0] - half[0], at[1] - half[1]}, point{at[0] + half[0], at[1] + half[1]}}
		if len(taken) > most || slices.ContainsFunc(taken, func(f frame) bool {
			return box.low[0] < f.high[0] && f.low[0] < box.high[0] && box.low[1] < f.high[1] && f.low[1] < box.high[1]
		}) {
			continue
		}
		taken = append(taken, box)
		svg += `<text x="` + fixed(at[0], 0) + `" y="` + fixed(at[1]+8, 0) + `">` + html.EscapeString(a.name) + "</text>"
	}
	return svg
}
