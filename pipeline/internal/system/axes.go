package system

import (
	"geowatchd/engine"
	"geowatchd/formats"
)

// Axes describes a system to a format. Nil leaves it to the file.
func Axes(crs *engine.CRS) formats.Axes {
	if crs == nil {
		return formats.Axes{}
	}
	axes := formats.Axes{Kind: formats.Grid, MetresPerUnit: crs.Unit().Metres, DegreesPerUnit: crs.DegreesPerUnit()}
	axes.West, axes.South = crs.Reversed()
	axes.Down = HeightKind(crs) == formats.Depth
	switch crs.Kind() {
	case engine.Geographic, engine.Spherical:
		axes.Kind = formats.Geographic
	case engine.Geocentric:
		axes.Kind = formats.Cartesian
	}
	return axes
}

// WithHeights adds to some axes what z is, for a job that changes its system.
func WithHeights(axes formats.Axes, z engine.HeightSystem) formats.Axes {
	axes.Height, axes.MetresPerHeight = kindOf(z), z.Unit.Metres
	return axes
}

// NeedsZ reports whether x and y alone do not place a point in the system.
func NeedsZ(crs *engine.CRS) bool {
	kind := crs.Kind()
	return kind == engine.Geocentric || kind == engine.Topocentric || kind == engine.Spherical
}

// HeightKind returns what the vertical part of a system measures from.
func HeightKind(crs *engine.CRS) formats.HeightKind {
	if crs == nil {
		return ""
	}
	if system, compound := crs.HeightSystem(); compound {
		return kindOf(system)
	}
	return ""
}

func kindOf(system engine.HeightSystem) formats.HeightKind {
	switch {
	case system.Depth:
		return formats.Depth
	case system.Ellipsoidal:
		return formats.Ellipsoidal
	}
	return formats.Orthometric
}
