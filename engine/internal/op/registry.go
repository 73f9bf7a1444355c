package op

import (
	"cmp"
	"fmt"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// kinds makes the operation of each kind of registered step. A kind without a line cannot be run.
var kinds = [...]struct {
	kind catalog.OperationKind
	make func(step) (Op, error)
}{
	{catalog.Member, registeredShift},
	{catalog.Helmert, registeredShift},
	{catalog.LongitudeRotation, registeredShift},
	{catalog.TimeDependent, datedShift},
	{catalog.TimeSpecific, datedShift},
	{catalog.GeographicOffset, registeredOffset},
	{catalog.Plane, registeredAffine},
	{catalog.HorizontalGrid, registeredGridShift},
	{catalog.NADCON5, registeredGridShift},
	{catalog.GeocentricGrid, registeredGridTranslation},
	{catalog.Triangulation, registeredTriangulation},
	{catalog.VerticalOffset, registeredRise},
	{catalog.Geoid, registeredHeightGrid},
	{catalog.VerticalGrid, registeredHeightGrid},
	{catalog.GeoidDifference, registeredHeightGrid},
}

func makerOf(kind catalog.OperationKind) func(step) (Op, error) {
	for _, k := range kinds {
		if k.kind == kind {
			return k.make
		}
	}
	return nil
}

// Title names a registered operation in a sentence.
func Title(o catalog.Operation) string {
	if o.Code == 0 {
		return o.Name
	}
	return fmt.Sprintf("EPSG:%d (%s)", o.Code, o.Name)
}

// Steps returns the parts of a chain, and any other operation by itself.
func Steps(o catalog.Operation) []catalog.Operation {
	if o.Kind == catalog.Chain {
		return o.Parts()
	}
	return []catalog.Operation{o}
}

// Registered returns an operation of the registry, which must lack nothing.
func Registered(o catalog.Operation, m Means) (Op, error) { return register(o, m, false) }

// RegisteredHeights is Registered for an operation that is wanted for what it does to heights.
func RegisteredHeights(o catalog.Operation, m Means) (Op, error) { return register(o, m, true) }

func register(o catalog.Operation, m Means, ofHeights bool) (Op, error) {
	if lack := m.Lack(NeedsOf(o)); !lack.None() {
		return nil, fmt.Errorf("%s needs %s", Title(o), lack)
	}
	r := registered{accuracyM: o.AccuracyM}
	for _, part := range Steps(o) {
		s := newStep(part, m, ofHeights)
		if o.Kind == catalog.Chain {
			s.name, s.area = s.name+", a step of "+Title(o), o.Area
		}
		build := makerOf(part.Kind)
		if ofHeights && (part.Kind == catalog.Member || part.Kind == catalog.GeographicOffset) {
			build = registeredRise
		}
		made, err := build(s)
		if err != nil {
			return nil, err
		}
		if part.Reversed {
			made = made.Inverse()
		}
		r.steps = append(r.steps, made)
	}
	return r, nil
}

// step is a registered operation that is no chain, in the registry's own direction.
type step struct {
	catalog.Operation
	// name is what a report calls it.
	name      string
	from, to  geodesy.Datum
	accuracyM float64
	area      *geodesy.Area
	means     Means
	ofHeights bool
}

func newStep(o catalog.Operation, m Means, ofHeights bool) step {
	if o.Reversed {
		o = o.Reverse()
	}
	s := step{Operation: o, name: o.Name, accuracyM: o.AccuracyM, area: o.Area, means: m, ofHeights: ofHeights}
	if o.Code != 0 {
		s.name = fmt.Sprintf("EPSG:%d, %s", o.Code, o.Name)
	}
	s.from, _ = catalog.Datum(o.From)
	s.to, _ = catalog.Datum(o.To)
	return s
}

// stated words the step, given how it works in each direction.
func (s step) stated(how, inverseHow string) Stated {
	what, from, to, accuracy := "Datum shift", s.from.Name, s.to.Name, "unknown"
	if s.ofHeights {
		what, from, to = "Heights", surfaceName(s.FromVertical, s.from), surfaceName(s.ToVertical, s.to)
	}
	if s.accuracyM >= 0 {
		accuracy = fmt.Sprintf("%g m", s.accuracyM)
	}
	words := func(from, to, how string) []string {
		return []string{fmt.Sprintf("%s from %s to %s by %s: %s; accuracy %s", what, from, to, s.name, how, accuracy)}
	}
	return Stated{Words: words(from, to, how), InverseWords: words(to, from, inverseHow), AccuracyM: s.accuracyM, Area: s.area}
}

// surfaceName names that from which heights count: a vertical datum, or else the ellipsoid of a geodetic one.
func surfaceName(vertical int, d geodesy.Datum) string {
	v, _ := catalog.VerticalDatum(vertical)
	return cmp.Or(v.Name, "the ellipsoid of "+d.Name)
}

// systems returns the registered systems of two codes.
func (s step) systems(codes ...int) (systems [2]geodesy.System, err error) {
	for i, code := range codes {
		entry, _ := catalog.Find(code)
		if systems[i], err = entry.System(); err != nil {
			return systems, fmt.Errorf("%s works in EPSG:%d: %w", Title(s.Operation), code, err)
		}
	}
	return systems, nil
}

// registered is one or more steps, for which together the registry states an accuracy.
type registered struct {
	steps     List
	accuracyM float64
}

func (r registered) Build(b *chain.Builder) { r.steps.build(b) }

func (r registered) Inverse() Op {
	r.steps = r.steps.Inverse()
	return r
}

func (r registered) Facts() Facts {
	f := r.steps.facts()
	f.AccuracyM = r.accuracyM
	return f
}
