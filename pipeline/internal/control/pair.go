package control

import (
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/internal/spelling"
)

// controlPoint pairs two sides. The target's weight counts, or else the source's.
func controlPoint(source, target namedPoint) engine.ControlPoint {
	weights := target
	if !target.weighted {
		weights = source
	}
	return engine.ControlPoint{
		Name: source.name, Source: source.xyz, Target: target.xyz, Weight: weights.weight,
		Sigma: target.sigmas[allAxes], SigmaXYZ: [3]float64(target.sigmas[:]), SourceSigma: source.sigmas[allAxes], SourceSigmaXYZ: [3]float64(source.sigmas[:]),
	}
}

// pairable reports whether two sides have a place each, or a height each and one place.
func pairable(source, target namedPoint) bool {
	if source.lacksPlace() == target.lacksPlace() {
		return !source.lacksPlace()
	}
	return !math.IsNaN(source.xyz[2] + target.xyz[2])
}

// heightWarnings tells of heights above sea level that a space model takes as above the ellipsoid.
func heightWarnings(model string, points []engine.ControlPoint, sides ...*pointFile) (warnings []string) {
	if engine.IsPlaneModel(model) || !slices.ContainsFunc(points, func(p engine.ControlPoint) bool { return !math.IsNaN(p.Source[2] + p.Target[2]) }) {
		return nil
	}
	for _, side := range sides {
		if side.height == formats.Orthometric {
			warnings = append(warnings, fmt.Sprintf("control file %s: the %s heights count from sea level, but %s takes them as heights above the ellipsoid, "+
				"so the geoid goes into its parameters and residuals; for levelled heights, use a plane model with vertical: plane", side.name, side.side, model))
		}
	}
	return warnings
}

// pairRows pairs the two sides of one table.
func pairRows(source, target *pointFile) (points []engine.ControlPoint, warnings []string, err error) {
	targets := make(map[int64]namedPoint, len(target.points))
	for _, t := range target.points {
		targets[t.place] = t
	}
	var lacking []string
	for _, s := range source.points {
		if t, ok := targets[s.place]; ok && pairable(s, t) {
			points = append(points, controlPoint(s, t))
		} else {
			lacking = append(lacking, s.name)
		}
	}
	if len(lacking) > 0 {
		warnings = append(warnings, fmt.Sprintf("control file %s: not used for want of coordinates on one side: %s", source.name, spelling.List(lacking)))
	}
	return points, warnings, nil
}

// joinByName pairs the points that two files share, in the source's order.
func joinByName(source, target *pointFile) (points []engine.ControlPoint, warnings []string, err error) {
	var unlike []string
	seen := map[string]bool{}
	for _, s := range source.points {
		if s.isBlank() {
			continue
		}
		candidates, matches := target.byName[foldName(s.name)], 0
		for _, i := range candidates {
			if t := target.points[i]; t.name == s.name && pairable(s, t) {
				points = append(points, controlPoint(s, t))
				matches++
			}
		}
		if matches > 1 || matches == 1 && seen[s.name] {
			twice := source.name
			if matches > 1 {
				twice = target.name
			}
			return nil, nil, fmt.Errorf("the control point %q stands twice in %s (a duplicate name); remove or rename one", s.name, twice)
		}
		seen[s.name] = true
		if matches == 0 && len(candidates) > 0 && target.points[candidates[0]].name != s.name {
			unlike = append(unlike, s.name+" and "+target.points[candidates[0]].name)
		}
	}
	hint := ""
	if len(unlike) > 0 {
		warnings = append(warnings, "names that differ in letter case were not taken for one point: "+spelling.List(unlike))
		hint = "; " + warnings[0]
	}
	if len(points) == 0 {
		return nil, nil, fmt.Errorf("%s shares no point name with %s, so there are too few control points; give the common points the same names in both%s",
			source.name, target.name, hint)
	}
	return points, warnings, nil
}
