package report

import (
	"strconv"

	"geowatchd/engine"
)

// fieldStep is the distance, in pixels, between the arrows of a distortion field.
const fieldStep = 20.0

// distortionField draws what a spline adds to its conformal part, on a lattice within the hull.
// It returns the arrows and their scale in words, or nothing for another model.
func distortionField(a *engine.Adjustment, hull []point, pixelsPerUnit float64, toScreen func(point) point) (path, caption string) {
	if _, ok := a.Distortion(hull[0]); !ok {
		return "", ""
	}
	box := frame{hull[0], hull[0]}
	for _, p := range hull {
		box = box.with(p)
	}
	var places, shifts []point
	step, longest := fieldStep/pixelsPerUnit, 0.0
	for x := box.low[0] + step/2; x < box.high[0]; x += step {
		for y := box.low[1] + step/2; y < box.high[1]; y += step {
			if shift, ok := a.Distortion(point{x, y}); ok && within(hull, point{x, y}, step/2) {
				places, shifts, longest = append(places, point{x, y}), append(shifts, shift), max(longest, length(shift[:]))
			}
		}
	}
	if longest < 1e-4 {
		return "", ""
	}
	var arrows pen
	for i, shift := range shifts {
		arrows.thinArrow(toScreen(places[i]), point{shift[0] * fieldStep / longest, -shift[1] * fieldStep / longest})
	}
	return arrows.String(), " The grey arrows are the distortion: what the spline adds to its conformal part. The longest is " +
		withUnit(strconv.FormatFloat(longest, 'f', lengthDecimals(a)-1, 64), a.Unit) + "."
}

// within reports whether a point lies within a margin of an anticlockwise hull.
func within(hull []point, p point, margin float64) bool {
	a := hull[len(hull)-1]
	for _, b := range hull {
		edge := point{b[0] - a[0], b[1] - a[1]}
		if edge[0]*(p[1]-a[1])-edge[1]*(p[0]-a[0]) < -margin*length(edge[:]) {
			return false
		}
		a = b
	}
	return true
}

// thinArrow is centred on its place, and written in few bytes, as there are hundreds.
func (p *pen) thinArrow(at, step point) {
	head := 0.5 * min(1, 7/max(length(step[:]), 1))
	x, y := step[0]*head, step[1]*head
	p.WriteString("M" + fixed(at[0]-step[0]/2, 0) + " " + fixed(at[1]-step[1]/2, 0) + "l")
	for i, v := range []float64{step[0], step[1], -x + y/2, -y - x/2} {
		if i > 0 {
			p.WriteByte(' ')
		}
		p.WriteString(fixed(v, 1))
	}
}
