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
	switch system, compound := crs.HeightSystem(); {
	case !compound:
		return ""
	case system.Depth:
		return formats.Depth
	case system.Ellipsoidal:
		return formats.Ellipsoidal
	}
	return formats.Orthometric
}
