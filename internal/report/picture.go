package report

import (
	"cmp"
	"math"
	"strconv"

	"geowatchd/formats"
	"geowatchd/pipeline"
)

// The picture's measures. It is drawn at twice its size on a screen, for whole pixels to be fine enough.
const (
	pictureWidth, pictureHeight = 760.0, 600.0
	pictureMargin               = 44.0
	metresPerDegree             = 111_195.0
)

// picture draws a delivery's shapes with north up, in at most about room bytes.
func (h markup) picture(p *pipeline.Picture, room int) {
	toScreen, metresPerPx := pictureView(p)
	var dots, lines, areas pixelPath
	drawn := 0
	// Coarser lines come first, and fewer shapes last.
	for stepPx := 1; stepPx <= 8 && drawn < len(p.Outlines); stepPx *= 2 {
		dots, lines, areas, drawn = pixelPath{}, pixelPath{stepPx: stepPx}, pixelPath{stepPx: stepPx}, 0
		for _, o := range p.Outlines {
			if len(dots.data)+len(lines.data)+len(areas.data) > room {
				break
			}
			switch drawn++; {
			case len(o.XY) == 0:
			case o.Geometry == formats.Line || o.Geometry == formats.MultiPatch:
				lines.line(o.XY, toScreen)
			case o.Geometry == formats.Polygon:
				areas.line(o.XY, toScreen)
			default:
				for _, at := range o.XY {
					dots.dot(toScreen(at))
				}
			}
		}
	}
	dotClass := "dots"
	if drawn > 300 {
		dotClass = "dots fine"
	}
	h.raw(`<figure><svg class="map picture" viewBox="0 0 760 600" role="img" aria-label="The converted shapes">`,
		areas.element("areas"), lines.element("lines"), dots.element(dotClass))
	if metresPerPx > 0 {
		lengthM := roundLength(pictureWidth / 4 * metresPerPx)
		text := strconv.FormatFloat(lengthM, 'f', -1, 64) + " m"
		if lengthM >= 1000 {
			text = fixed(lengthM/1000, 0) + " km"
		}
		h.raw(`<path class="bar" d="M16 578v8h`, fixed(lengthM/metresPerPx, 0), `v-8"/><text x="24" y="576">`, text, `</text>`)
	}
	caption := "The shapes as they were written."
	if !p.Whole || drawn < len(p.Outlines) {
		caption = "An even sample of the shapes that were written, over their whole extent."
	}
	h.raw("</svg><figcaption>", caption, "</figcaption></figure>\n")
}

// pictureView returns the way from the ground to the picture, and the size of a
// pixel, or 0 where that is unknown.
func pictureView(p *pipeline.Picture) (toScreen func(point) point, metresPerPx float64) {
	e, axes := p.Extent, p.Axes
	centre, stretch, metresPerUnit := point{e.MinX/2 + e.MaxX/2, e.MinY/2 + e.MaxY/2}, point{1, -1}, axes.MetresPerUnit
	if axes.Kind == formats.Geographic {
		degreesPerUnit := cmp.Or(axes.DegreesPerUnit, 1)
		stretch[0], metresPerUnit = max(math.Cos(centre[1]*degreesPerUnit*math.Pi/180), 0.05), metresPerDegree*degreesPerUnit
	}
	scale := min((pictureWidth-2*pictureMargin)/((e.MaxX-e.MinX)*stretch[0]), (pictureHeight-2*pictureMargin)/(e.MaxY-e.MinY))
	if !(scale > 0 && scale < 1e15) {
		scale, metresPerUnit = 0, 0
	}
	for axis, reversed := range [2]bool{axes.West, axes.South} {
		if reversed {
			stretch[axis] = -stretch[axis]
		}
	}
	if scale > 0 {
		metresPerPx = metresPerUnit / scale
	}
	return func(at point) point {
		return point{pictureWidth/2 + (at[0]-centre[0])*stretch[0]*scale, pictureHeight/2 + (at[1]-centre[1])*stretch[1]*scale}
	}, metresPerPx
}
