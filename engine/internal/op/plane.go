package op

import (
	"slices"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// Map is a map of the plane.
type Map interface {
	// Apply maps the points in place. Where it is undefined it gives NaN.
	Apply(x, y []float64)
	// PROJ returns the same map as steps of a PROJ pipeline, each without its
	// "+step", or nil where PROJ has no such steps.
	PROJ() []string
}

// Plane maps the x and y of one system to those of another, each in its own unit.
type Plane struct {
	Stated
	From, To        geodesy.System
	Map, InverseMap Map
	// Before projects a geographic From for the map, and After unprojects the result for a geographic To.
	Before, After *geodesy.Conversion
}

// WorkingPlane returns the system, in metres, in which a map takes a geographic one.
func WorkingPlane(s geodesy.System, c geodesy.Conversion) geodesy.System {
	return geodesy.System{Name: "the model's working grid", Kind: geodesy.Projected, Datum: s.Datum, Conversion: c, Unit: unit.Metre}
}

// Build also tests the points against the areas of the two systems.
func (p Plane) Build(b *chain.Builder) {
	if p.Before != nil {
		b.Read(p.From)
		b.Check(p.From.Area, chain.SourceArea)
		b.Write(WorkingPlane(p.From, *p.Before))
	} else {
		b.CheckPlain(p.From, chain.SourceArea)
	}
	b.Map(func(x, y, _ []float64) { p.Map.Apply(x, y) }, p.Map.PROJ())
	if p.After != nil {
		b.Read(WorkingPlane(p.To, *p.After))
		b.Write(p.To)
	} else {
		b.CheckPlain(p.To, chain.TargetArea)
	}
}

// Inverse implements Op.
func (p Plane) Inverse() Op {
	return Plane{Stated: p.inverse(), From: p.To, To: p.From, Map: p.InverseMap, InverseMap: p.Map, Before: p.After, After: p.Before}
}

// Facts implements Op.
func (p Plane) Facts() Facts {
	f := p.facts()
	f.From, f.To, f.Flat = &p.From, &p.To, true
	if p.Before != nil {
		f.Words = slices.Concat(systemSteps(WorkingPlane(p.From, *p.Before), false, HeightsKeep), f.Words)
	}
	if p.After != nil {
		f.Words = slices.Concat(f.Words, systemSteps(WorkingPlane(p.To, *p.After), true, HeightsKeep))
	}
	return f
}
