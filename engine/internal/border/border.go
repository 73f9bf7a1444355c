// Package border tells which country a place may be in. The outlines are those of
// Natural Earth at 1:50,000,000, which are in the public domain; outlines.py extracts them.
package border

import (
	_ "embed"
	"math"
	"strings"
	"sync"
)

// outlines has a line for each country: its name as EPSG has it, and its closed rings, each an
// encoded polyline of longitudes and latitudes in hundredths of a degree.
//
//go:embed outlines.tsv
var outlines string

// marginDeg, about 6 km, is how far an outline may lie from the real border.
const marginDeg = 0.055

// Outline is the rings around a country's land and its holes, in degrees.
type Outline [][]point

type point struct{ x, y float64 }

var countries = sync.OnceValue(func() map[string]func() Outline {
	byName := map[string]func() Outline{}
	for line := range strings.Lines(outlines) {
		name, rings, _ := strings.Cut(strings.TrimSpace(line), "\t")
		byName[name] = sync.OnceValue(func() Outline { return decode(rings) })
	}
	return byName
})

// Knows reports whether a name is that of a country with an outline.
func Knows(name string) bool { return countries()[name] != nil }

// Of returns the outline of a country, which is empty for an unknown one.
func Of(name string) Outline {
	if !Knows(name) {
		return nil
	}
	return countries()[name]()
}

func decode(rings string) (o Outline) {
	for text := range strings.SplitSeq(rings, "\t") {
		next := func() (number int) {
			for shift, more := 0, true; more; shift, text = shift+5, text[1:] {
				number, more = number|int(text[0]-63)&31<<shift, text[0]-63 >= 32
			}
			return number>>1 ^ -(number & 1)
		}
		var ring []point
		for x, y := 0, 0; text != ""; {
			x += next()
			y += next()
			ring = append(ring, point{float64(x) / 100, float64(y) / 100})
		}
		o = append(o, ring)
	}
	return o
}

// MayHold reports whether a place lies within the outline, or too close to it to tell.
func (o Outline) MayHold(lonDeg, latDeg float64) (inside bool) {
	cos := math.Cos(latDeg * math.Pi / 180)
	for _, ring := range o {
		for i := 1; i < len(ring); i++ {
			ay, by := ring[i-1].y-latDeg, ring[i].y-latDeg
			if ay > marginDeg && by > marginDeg || ay < -marginDeg && by < -marginDeg {
				continue
			}
			// The edge runs from a along d, as seen from the place.
			ax, dx, dy := (ring[i-1].x-lonDeg)*cos, (ring[i].x-ring[i-1].x)*cos, by-ay
			along := min(max(-(ax*dx+ay*dy)/(dx*dx+dy*dy), 0), 1)
			if math.Hypot(ax+along*dx, ay+along*dy) <= marginDeg {
				return true
			}
			if (ay > 0) != (by > 0) && ax-ay*dx/dy > 0 {
				inside = !inside
			}
		}
	}
	return inside
}
