// Package op holds the operations: whatever moves coordinates between datums, height
// systems or planes. A Transformation is a list of them between two systems.
//
// Each kind is one file with one type that satisfies Op. A kind that the registry has
// also gets a line in the table of registry.go.
package op

import (
	"math"
	"slices"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// Op is one operation, in the direction in which it is applied. It is immutable.
type Op interface {
	// Build adds the operation's steps to a chain, each with its PROJ string.
	Build(*chain.Builder)
	// Inverse returns the operation that undoes this one.
	Inverse() Op
	// Facts says how good it is, where, and what it takes.
	Facts() Facts
}

// Facts is what can be known of an operation without running it.
type Facts struct {
	// Words describe it in a report, with its parameters: a line for each step.
	Words    []string
	Warnings []string
	// AccuracyM is negative where it is unknown.
	AccuracyM float64
	// Area is where it applies, or nil for anywhere. The chain counts the points outside it.
	Area *geodesy.Area
	// From and To are set by an operation that takes the coordinates of one system as
	// they stand, and gives those of another. The others work on the Earth: on latitude,
	// longitude and height, or on geocentric coordinates.
	From, To *geodesy.System
	// Flat is true where it has no way to carry z.
	Flat bool
	// Level is true where it moves a point to another datum, but leaves its height on the old ellipsoid.
	Level bool
}

// Stated is the facts that the maker of an operation supplies, where its numbers do not tell them.
type Stated struct {
	Words, InverseWords []string
	Warnings            []string
	AccuracyM           float64
	Area                *geodesy.Area
}

func (s Stated) facts() Facts {
	return Facts{Words: s.Words, Warnings: s.Warnings, AccuracyM: s.AccuracyM, Area: s.Area}
}

func (s Stated) level() Facts {
	f := s.facts()
	f.Level = true
	return f
}

func (s Stated) inverse() Stated {
	s.Words, s.InverseWords = s.InverseWords, s.Words
	return s
}

// List is operations in the order in which they are applied.
type List []Op

// Inverse returns the list that undoes l.
func (l List) Inverse() List {
	inverse := make(List, len(l))
	for i, o := range l {
		inverse[len(l)-1-i] = o.Inverse()
	}
	return inverse
}

// Has reports whether the facts of any operation pass a test.
func (l List) Has(test func(Facts) bool) bool {
	return slices.ContainsFunc(l, func(o Op) bool { return test(o.Facts()) })
}

// facts sums those of operations on the Earth. Each tests its own area.
func (l List) facts() Facts {
	sum := Facts{AccuracyM: l.AccuracyM()}
	for _, o := range l {
		f := o.Facts()
		sum.Words, sum.Warnings, sum.Level = append(sum.Words, f.Words...), append(sum.Warnings, f.Warnings...), sum.Level || f.Level
	}
	return sum
}

// Warnings returns those of every operation.
func (l List) Warnings() (warnings []string) {
	for _, o := range l {
		warnings = append(warnings, o.Facts().Warnings...)
	}
	return warnings
}

// AccuracyM is the sum of the parts, and negative where one is unknown.
func (l List) AccuracyM() (sum float64) {
	for _, o := range l {
		switch m := o.Facts().AccuracyM; {
		case m < 0:
			return -1
		case sum == 0 || m == 0:
			sum += m
		default:
			sum = math.Round((sum+m)*1e6) / 1e6 // 0.1 and 0.2 make 0.3.
		}
	}
	return sum
}

// build has each operation test the points against its area, and add its steps.
func (l List) build(b *chain.Builder) {
	for _, o := range l {
		b.Check(o.Facts().Area, chain.OperationArea)
		o.Build(b)
	}
}
