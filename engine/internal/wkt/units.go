package wkt

import (
	"math"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

var (
	lengthKeys = []string{"UNIT", "LENGTHUNIT"}
	angleKeys  = []string{"UNIT", "ANGLEUNIT"}
)

// axisUnit finds the unit of x and y: on the system, or in WKT2 on both axes.
func (r *reader) axisUnit(n *node, keys []string) *node {
	axes := n.all("AXIS")
	if len(axes) == 0 || axes[0].child(keys...) == nil {
		return r.need(n, keys...)
	}
	first := axes[0].child(keys...)
	if len(axes) > 1 && r.size(first) != r.size(r.need(axes[1], keys...)) {
		r.failf("the axes of %q have different units", n.name())
	}
	return first
}

func (r *reader) size(n *node) float64 {
	size := r.last(n, 1)
	if size < 1e-12 || size > 1e6 {
		r.failf("the unit %q has the size %g", n.name(), size)
		return 1
	}
	return size
}

// length goes by the size. The name only restores the digits of a size that was
// rounded: 0.304801 for the US survey foot is 0.6 m in two million feet. A size
// near the name's may hold a ground scale; one far from it is a mistake in either.
func (r *reader) length(n *node) unit.Length {
	metres, name := r.size(n), geodesy.Fold(n.name())
	named, err := unit.Parse(n.name())
	known := err == nil
	for u := range catalog.Units() {
		if !known && (name == geodesy.Fold(u.Name) || name == geodesy.Fold(u.ESRI)) {
			named, known = unit.OfSize(u.Metres), true
		}
	}
	switch {
	case known && geodesy.Rounds(metres, named.Metres, 6):
		return named
	case known && math.Abs(metres/named.Metres-1) > 0.01:
		r.failf("the unit %q is %.10g m, but is given the size %.10g m; mend whichever is wrong", n.name(), named.Metres, metres)
	}
	return unit.OfSize(metres)
}

// degrees returns the size of a unit of angle, exactly where it is a known one.
func (r *reader) degrees(n *node) float64 {
	degrees := r.size(n) * 180 / math.Pi
	for _, known := range []float64{1, 0.9, 1.0 / 60, 1.0 / 3600} {
		if math.Abs(degrees/known-1) < 1e-4 {
			return known
		}
	}
	return degrees
}
