package route

import (
	"slices"
	"strings"
	"sync"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
)

// leg is one operation of a path, in the direction in which it is run. It is immutable.
type leg struct {
	catalog.Operation
	needs op.Needs
	// steps are the parts of a chain, or else the operation itself, in either direction.
	steps []catalog.Operation
	// null is true for a shift that moves no point in space.
	null bool
	// own is set for a shift that the registry lacks.
	own *ownShift
}

// ownShift is given in its published direction.
type ownShift struct {
	from, to geodesy.Datum
	shift    geodesy.Shift
}

func newLeg(o catalog.Operation) *leg {
	l := &leg{Operation: o, steps: op.Steps(o)}
	for _, step := range l.steps {
		l.needs = l.needs.And(op.NeedsOf(step))
	}
	s, ok := l.shift()
	l.null = ok && crs.SameShift(s, geodesy.Shift{})
	return l
}

func ownLeg(name string, from, to geodesy.Datum, s geodesy.Shift, area *geodesy.Area) *leg {
	return &leg{
		Operation: catalog.Operation{Name: name, Kind: catalog.Helmert, From: from.Code, To: to.Code, AccuracyM: -1, Area: area},
		own:       &ownShift{from, to, s}, null: crs.SameShift(s, geodesy.Shift{}),
	}
}

func (l *leg) reverse() *leg { return &leg{l.Reverse(), l.needs, l.steps, l.null, l.own} }

func (l *leg) title() string { return op.Title(l.Operation) }

func (l *leg) start() geodesy.Datum {
	switch {
	case l.own == nil:
		d, _ := catalog.Datum(l.From)
		return d
	case l.Reversed:
		return l.own.to
	}
	return l.own.from
}

func (l *leg) end() geodesy.Datum { return l.reverse().start() }

// ofHeights reports whether the leg starts or ends on a vertical datum.
func (l *leg) ofHeights() bool { return l.FromVertical != 0 || l.ToVertical != 0 }

// shift returns the parameters of a leg that is one shift, and needs nothing.
func (l *leg) shift() (s geodesy.Shift, ok bool) {
	switch {
	case l.own != nil:
		s = l.own.shift
	case l.Kind == catalog.Member || l.Kind == catalog.Helmert || l.Kind == catalog.LongitudeRotation:
		s = l.Shift()
	default:
		return s, false
	}
	s.Reversed = s.Reversed != l.Reversed
	return s, true
}

// has reports whether the leg, or a step of it, passes a test.
func (l *leg) has(test func(catalog.Operation) bool) bool {
	return slices.ContainsFunc(l.steps, test)
}

// turnsLongitudes reports whether the leg starts with a longitude rotation by another angle
// than its datums' prime meridians are apart. Yugoslavia took Ferro to lie 14" east of
// where Austria did, so its rotation suits no data that counts from Greenwich.
func (l *leg) turnsLongitudes() bool {
	if !l.has(func(o catalog.Operation) bool { return o.Kind == catalog.LongitudeRotation }) {
		return false
	}
	first := op.Steps(l.Operation)[0]
	return first.Kind == catalog.LongitudeRotation && first.Shift().Method == geodesy.Similarity
}

// The EPSG methods that are told apart within their kind.
const (
	nadcon    = 9613
	nadcon52D = 1074
)

func hasMethod(code int) func(catalog.Operation) bool {
	return func(o catalog.Operation) bool { return o.MethodCode() == code }
}

// onlyByName reports whether a step is a map of the plane or a mere offset. A GIS takes neither for a datum shift.
func onlyByName(o catalog.Operation) bool {
	return o.Kind == catalog.Plane || o.Kind == catalog.GeographicOffset
}

// isLevel reports whether a step leaves heights on the old ellipsoid.
func isLevel(o catalog.Operation) bool {
	return onlyByName(o) || o.Kind == catalog.HorizontalGrid || o.Kind == catalog.Triangulation || hasMethod(nadcon52D)(o)
}

// country returns the land that the leg's area is named for, which comes before any " - ".
func (l *leg) country() string {
	if l.Area == nil {
		return ""
	}
	name, _, _ := strings.Cut(l.Area.Name, " - ")
	return name
}

// withdrawn reports whether auto leaves the leg out. One whose successor needs a grid stays, as
// does a grid, since the successor may not be at hand.
func (l *leg) withdrawn() bool {
	return l.Deprecated || l.erratum() != "" || len(l.needs.Grids) == 0 && l.successor() != nil
}

// erratum says what is wrong with an operation that the registry has not withdrawn, or is "".
func (l *leg) erratum() string {
	switch l.Code {
	case 9142, 9143:
		// Read as a coordinate frame rotation in centesimal seconds, Kosovo's shift meets Serbia's within about a metre.
		return "lands 1.6 km from the other shifts for Kosovo, as its rotations seem to be registered in the wrong unit and with the wrong sign"
	}
	return ""
}

// successor returns the operation that EPSG prefers to this one, if it takes no more to run.
func (l *leg) successor() *leg {
	if l.own != nil || l.Deprecated {
		return nil
	}
	for _, code := range l.Successors() {
		if o, ok := catalog.FindOperation(code); ok {
			if next := newLeg(o); !l.needs.None() || next.needs.None() && !next.has(onlyByName) {
				return next
			}
		}
	}
	return nil
}

// memo keeps what has been worked out from the catalogue, which never changes.
type memo[K comparable, V any] struct{ known sync.Map }

func (m *memo[K, V]) get(key K, compute func() V) V {
	if v, ok := m.known.Load(key); ok {
		return v.(V)
	}
	v := compute()
	m.known.Store(key, v)
	return v
}

var knownLegs memo[[2]int, []*leg]

// joining is catalog.Joining, less what is deprecated or suits only another prime meridian.
// The result is shared, and must not be changed.
func joining(from, to int) []*leg {
	return knownLegs.get([2]int{from, to}, func() []*leg { return joiningIf(from, to, func(catalog.Operation) bool { return true }) })
}

func joiningIf(from, to int, wanted func(catalog.Operation) bool) (legs []*leg) {
	for _, o := range catalog.JoiningIf(from, to, func(o catalog.Operation) bool { return !o.Deprecated && wanted(o) }) {
		if l := newLeg(o); (l.From == from || !l.turnsLongitudes()) && (to == 0 || l.To == to || !l.reverse().turnsLongitudes()) {
			legs = append(legs, l)
		}
	}
	return legs
}

// shifts returns the legs between two geodetic datums that auto may take. A second of 0 is any other.
func shifts(from, to int) []*leg {
	return keep(joining(from, to), func(l *leg) bool { return !l.ofHeights() && !l.withdrawn() })
}

// keep returns the elements that pass a test, in a new slice.
func keep[T any](all []T, test func(T) bool) (kept []T) {
	for _, element := range all {
		if test(element) {
			kept = append(kept, element)
		}
	}
	return kept
}

// prefer is keep, unless that would leave nothing.
func prefer[T any](all []T, test func(T) bool) []T {
	if kept := keep(all, test); len(kept) > 0 {
		return kept
	}
	return all
}
