// Package adjust takes a delivery of GNSS vectors through a network adjustment,
// and gives its stations back as points in the system of the control.
package adjust

import (
	"context"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/engine/network"
	"geowatchd/formats"
	"geowatchd/internal/ecef"
	"geowatchd/internal/spelling"
	"geowatchd/pipeline/internal/control"
	"geowatchd/pipeline/internal/system"
)

// Task is one network with its control.
type Task struct {
	// Name is that of the vectors' file.
	Name    string
	Survey  *formats.Survey
	Control *control.Stations
	// Source is the control's system, and Route leads from it to WGS 84.
	Source  *engine.CRS
	Route   engine.Options
	Options network.Options
	Notes   *formats.Notes
}

// Adjusted is the outcome of a Task.
type Adjusted struct {
	*network.Result
	// Into took the control into the vectors' frame. Steps are its steps, unless it only changed the form of the coordinates.
	Into  *engine.Transformer
	Steps []string
	// Points are the stations in the source system, as x, y and z.
	Points [3][]float64
}

// Run adjusts the network.
func (t Task) Run(ctx context.Context) (*Adjusted, error) {
	vectors, ends := make([]network.Vector, len(t.Survey.Vectors)), map[string]bool{}
	for k, v := range t.Survey.Vectors {
		vectors[k], ends[v.From], ends[v.To] = network.Vector(v), true, true
	}
	var reached []control.Station
	var known []network.Control
	for _, s := range t.Control.Stations {
		if ends[s.Name] {
			reached = append(reached, s)
		} else {
			known = append(known, network.Control{Name: s.Name})
		}
	}
	var f *frame
	// Without control the adjustment has the better message.
	if len(reached) > 0 {
		placed, joined, err := t.place(reached)
		if err != nil {
			return nil, err
		}
		known, f = append(placed, known...), joined
	}
	result, err := network.Adjust(ctx, vectors, known, t.Options)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be adjusted to %s: %w", t.Name, t.Control.FileName, err)
	}
	a := &Adjusted{Result: result, Into: f.into}
	if !f.sameAxes || f.into.Heights() != engine.HeightsEllipsoidal {
		a.Steps = f.into.Steps()
	}
	var lost []string
	if a.Points, lost = f.toSource(result.Stations); f.err != nil {
		return nil, f.err
	} else if len(lost) > 0 {
		return nil, fmt.Errorf("stations of %s have no position in %s: %s; check their vectors, or give the control in a system that covers them", t.Name, t.Source, spelling.List(lost))
	}
	return a, nil
}

// place takes the control into the vectors' frame.
func (t Task) place(stations []control.Station) ([]network.Control, *frame, error) {
	var (
		at                 [3][]float64
		heightless, beyond []string
	)
	label := func(s control.Station) string { return fmt.Sprintf("%.60q (line %d)", s.Name, s.Line) }
	for _, s := range stations {
		if math.IsNaN(s.At[2]) {
			heightless = append(heightless, label(s))
		}
		for axis := range at {
			at[axis] = append(at[axis], s.At[axis])
		}
	}
	if len(heightless) > 0 {
		return nil, nil, fmt.Errorf("control in %s has no height: %s; to hold a station in plan alone, give it a rough height and a large sigma_z, such as 100",
			t.Control.FileName, spelling.List(heightless))
	}
	f, err := joinFrame(t.Source, t.Route, at)
	if err != nil {
		return nil, nil, err
	}
	if f.assumed {
		t.Notes.Noticef("no registered shift takes the control from %s to WGS 84 as it stands, so its axes were taken for those of the vectors; adjust.datum sets another way", t.Source)
	}
	// A calibration gives elevations of its own, and the engine warns of the rest.
	if height := t.Control.Height; f.into.Heights() == engine.HeightsEllipsoidal && !system.NeedsZ(t.Source) && t.Route.Model == nil && t.Survey.Declared.Site == nil &&
		(height == formats.Orthometric || height == "" && !isSatelliteDatum(t.Source)) {
		t.Notes.Warnf("the heights in %s were taken as heights above the ellipsoid of %s, which they may not be; levelled ones would tilt the network by the slope of the geoid, "+
			"so name their system in source, or head the column \"ellipsoidal height\" if that is right", t.Control.FileName, t.Source)
	}
	warnings := f.into.HeightWarnings()
	if !f.sameAxes {
		warnings = slices.Concat(f.into.Warnings(), warnings)
	}
	for _, warning := range warnings {
		t.Notes.Warnf("the control in %s: %s", t.Control.FileName, warning)
	}
	if at = f.moved(f.into, at); f.err != nil {
		return nil, nil, f.err
	}
	placed := make([]network.Control, len(stations))
	for i, s := range stations {
		position, covariance := ecef.Vec{at[0][i], at[1][i], at[2][i]}, ecef.Symmetric(s.Covariance)
		if s.Local {
			covariance = position.FromHorizon(covariance)
		}
		if slices.ContainsFunc(position[:], math.IsNaN) {
			beyond = append(beyond, label(s))
		}
		placed[i] = network.Control{Name: s.Name, XYZ: position, Covariance: covariance.Upper(), Line: s.Line}
	}
	if len(beyond) > 0 {
		return nil, nil, fmt.Errorf("control in %s has no place in %s: %s; check that the control is in that system", t.Control.FileName, t.Source, spelling.List(beyond))
	}
	return placed, f, nil
}
