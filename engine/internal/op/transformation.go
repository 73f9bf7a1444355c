package op

import (
	"fmt"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// Heights says what becomes of z. engine.Heights documents the values.
type Heights string

// The ways to treat z.
const (
	HeightsKeep        Heights = "keep"
	HeightsScale       Heights = "scale"
	HeightsEllipsoidal Heights = "ellipsoidal"
	HeightsTransform   Heights = "transform"
	HeightsGeoid       Heights = "geoid"
	// HeightsFitted is never asked for: it follows from a vertical fit.
	HeightsFitted Heights = "fitted"
)

// Validate refuses any other value than those, or "" for the default.
func (h Heights) Validate() error {
	switch h {
	case "", HeightsKeep, HeightsScale, HeightsEllipsoidal, HeightsTransform, HeightsGeoid:
		return nil
	}
	return fmt.Errorf("heights is %q; write keep, scale, ellipsoidal, transform or {geoid: FILE}", h)
}

// ChangesSystem reports whether z goes from one system of heights to another.
func (h Heights) ChangesSystem() bool {
	return h == HeightsTransform || h == HeightsGeoid || h == HeightsFitted
}

// CarriesZ reports whether z goes through the operations.
func (h Heights) CarriesZ() bool { return h == HeightsEllipsoidal || h.ChangesSystem() }

// Transformation is the whole way from one system to another.
type Transformation struct {
	Source, Target geodesy.System
	// Ops may be in any order, and of any mix. The conversions out of and into
	// coordinates that they call for are not among them, but added as needed.
	Ops     List
	Heights Heights
	// SourceZ and TargetZ say what z is at each end, where Heights changes its system.
	SourceZ, TargetZ geodesy.Vertical
}

// Inverse returns the transformation that undoes t.
func (t Transformation) Inverse() Transformation {
	t.Source, t.Target, t.SourceZ, t.TargetZ, t.Ops = t.Target, t.Source, t.TargetZ, t.SourceZ, t.Ops.Inverse()
	return t
}

// Identity reports whether both systems give a point the same coordinates, and no operation moves it.
func (t Transformation) Identity() bool {
	for _, o := range t.Ops {
		if _, still := o.(NoShift); !still {
			return false
		}
	}
	a, b := t.Source, t.Target
	return a.Kind == geodesy.Local && b.Kind == geodesy.Local ||
		a.Kind == b.Kind && a.Conversion == b.Conversion && a.West == b.West && a.South == b.South &&
			a.Unit.Metres == b.Unit.Metres && a.DegreesPerUnit == b.DegreesPerUnit && a.Datum.MeridianDeg == b.Datum.MeridianDeg &&
			(a.Kind == geodesy.Geographic || a.Datum.Ellipsoid.AM == b.Datum.Ellipsoid.AM && a.Datum.Ellipsoid.F == b.Datum.Ellipsoid.F) &&
			(a.Site == b.Site || a.Site != nil && b.Site != nil && *a.Site == *b.Site)
}

// withConversions returns the operations with a conversion wherever the points
// must go from a system's coordinates onto the Earth, or back.
func (t Transformation) withConversions() (all List) {
	// in is the system that the points are in, or nil while they are on the Earth.
	in, started := &t.Source, false
	convert := func(s geodesy.System, reading, atAnEnd bool) {
		if !atAnEnd {
			s.Area = nil // Only the source's and the target's are counted.
		}
		all = append(all, conversion{s, reading, t.Heights})
	}
	for _, o := range t.Ops {
		facts := o.Facts()
		switch {
		case facts.From == nil && in != nil:
			convert(*in, true, !started)
		case facts.From != nil && in == nil:
			convert(*facts.From, false, false)
		}
		all, in, started = append(all, o), facts.To, true
	}
	if !started {
		convert(t.Source, true, true)
	}
	if !started || in == nil {
		convert(t.Target, false, true)
	}
	return all
}

// Chain returns the steps that move the points, with their PROJ pipeline.
func (t Transformation) Chain() (*chain.Chain, error) {
	b, identity := chain.ScalingZ(1), t.Identity()
	fromM, toM := 1.0, 1.0
	switch {
	case t.Heights.CarriesZ() && identity && (t.Heights == HeightsEllipsoidal || t.Source.Spatial()):
		b = chain.ReadingZ()
	case t.Heights == HeightsEllipsoidal:
		b = chain.CarryingZ()
	case t.Heights.ChangesSystem() && identity:
		b = chain.ScalingZ(metresUp(t.Source, t.SourceZ) / metresUp(t.Target, t.TargetZ))
	case t.Heights.ChangesSystem():
		b, fromM, toM = chain.MetricZ(), metresUp(t.Source, t.SourceZ), metresUp(t.Target, t.TargetZ)
	case t.scalesZ():
		b = chain.ScalingZ(t.Source.Unit.Metres / t.Target.Unit.Metres)
	}
	if identity {
		b.Pass(t.Source, t.Target.Area)
		return b.Chain()
	}
	b.ScaleZ(fromM)
	t.withConversions().build(b)
	b.ScaleZ(1 / toM)
	return b.Chain()
}

// metresUp returns what a unit of z comes to. In a system of three axes it is no height, and is left alone.
func metresUp(s geodesy.System, z geodesy.Vertical) float64 {
	switch {
	case s.Spatial():
		return 1
	case z.Depth:
		return -z.Unit.Metres
	}
	return z.Unit.Metres
}

func (t Transformation) scalesZ() bool {
	return t.Heights == HeightsScale && t.Source.Unit != t.Target.Unit
}

// Words describes every step, and last what becomes of z.
func (t Transformation) Words() (lines []string) {
	ops, identity := t.Ops, t.Identity()
	if !identity {
		ops = t.withConversions()
	}
	for _, o := range ops {
		lines = append(lines, o.Facts().Words...)
	}
	if identity {
		lines = append(lines, "No change to x and y: both systems give a point the same coordinates")
	}
	switch {
	case t.Heights.ChangesSystem():
		return append(lines, fmt.Sprintf("Heights: from %s (%s) to %s (%s)", t.SourceZ.Name, t.SourceZ.Unit.Name, t.TargetZ.Name, t.TargetZ.Unit.Name))
	case t.Heights == HeightsEllipsoidal && !identity:
		return append(lines, "Heights: z is carried through every step, and is not corrected for the geoid")
	case t.scalesZ():
		return append(lines, fmt.Sprintf("Heights: converted from %s to %s, and otherwise unchanged", t.Source.Unit.Name, t.Target.Unit.Name))
	}
	return append(lines, "Heights: copied as they are")
}
