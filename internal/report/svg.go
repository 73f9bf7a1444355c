package report

import (
	"math"
	"strconv"
)

// pixelPath writes the data of an SVG path in few bytes: whole pixels, each
// relative to the one before.
type pixelPath struct {
	data []byte
	at   [2]int
	// stepPx is the least step that is drawn.
	stepPx int
}

func pixel(p point) [2]int { return [2]int{int(math.Round(p[0])), int(math.Round(p[1]))} }

func (p *pixelPath) step(command byte, to [2]int) {
	p.data = append(p.data, command)
	for axis := range to {
		d := to[axis] - p.at[axis]
		if axis == 1 && d >= 0 {
			p.data = append(p.data, ' ')
		}
		p.data = strconv.AppendInt(p.data, int64(d), 10)
	}
	p.at = to
}

// dot shows as the round cap of its stroke.
func (p *pixelPath) dot(at point) {
	p.step('m', pixel(at))
	p.data = append(p.data, "h0"...)
}

// line draws points of the ground. One that is smaller than a step becomes a dot.
func (p *pixelPath) line(points []point, toScreen func(point) point) {
	p.step('m', pixel(toScreen(points[0])))
	start := len(p.data)
	for i, ground := range points[1:] {
		to, least := pixel(toScreen(ground)), max(p.stepPx, 1)
		if i == len(points)-2 {
			least = 1
		}
		if max(to[0]-p.at[0], p.at[0]-to[0], to[1]-p.at[1], p.at[1]-to[1]) >= least {
			p.step('l', to)
		}
	}
	if len(p.data) == start {
		p.data = append(p.data, "h0"...)
	}
}

// element returns the path with its class, and nothing for an empty one.
func (p *pixelPath) element(class string) string {
	if len(p.data) == 0 {
		return ""
	}
	return `<path class="` + class + `" d="` + string(p.data) + `"/>`
}
