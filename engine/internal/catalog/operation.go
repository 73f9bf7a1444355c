package catalog

import (
	"iter"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// The columns of the operations table. The successor is 0 for a deprecated
// operation, and a code for a superseded one. The values are tx ty tz rx ry rz
// ppm px py pz, or a longitude offset, or the codes of the steps.
const (
	operationCode = iota
	operationFrom
	operationTo
	operationKind
	operationSuccessor
	operationAccuracy
	operationArea
	operationName
	operationValues
)

// Operation is a registered way from one datum to another, in one step or several.
type Operation struct {
	// Code is 0 for the null shift between an ensemble and one of its members.
	Code int
	Name string
	// From and To are datum codes.
	From, To int
	// AccuracyM is negative where it is unknown.
	AccuracyM  float64
	Area       *geodesy.Area
	Deprecated bool
	// SupersededBy is the code of the operation that EPSG now prefers, or 0.
	SupersededBy int
	// Steps run from From to To. There are none where Needs is set.
	Steps []geodesy.Operation
	// Needs says what it would take to run the operation.
	Needs string
}

// NeedsGrid is the Needs of an operation that interpolates in a file.
const NeedsGrid = "a grid file"

// FindOperation returns the operation with this code.
func FindOperation(code int) (Operation, bool) {
	r := operations.find(code)
	if r == "" || code == 0 {
		return Operation{}, false
	}
	return operation(r), true
}

// Operations yields every operation, by code.
func Operations() iter.Seq[Operation] {
	return func(yield func(Operation) bool) {
		for r := range operations.rows() {
			if !yield(operation(r)) {
				return
			}
		}
	}
}

// Between returns the operations that join two datums, whatever their prime
// meridians, turned to run from the first to the second. A second of 0 is any other.
func Between(from, to int) []Operation {
	sources, targets := Twins(Frame(from)), []int(nil)
	if to != 0 {
		targets = Twins(Frame(to))
	}
	joins := func(a, b int) bool {
		return slices.Contains(sources, a) && !slices.Contains(sources, b) && (to == 0 || slices.Contains(targets, b))
	}
	var found []Operation
	for _, source := range sources {
		for r := range operations.mentioning(source, operationFrom, operationTo) {
			switch a, b := r.code(operationFrom), r.code(operationTo); {
			case joins(a, b):
				found = append(found, operation(r))
			case joins(b, a):
				found = append(found, operation(r).Reverse())
			}
		}
	}
	return found
}

// Reverse returns the operation that undoes o.
func (o Operation) Reverse() Operation {
	steps := make([]geodesy.Operation, len(o.Steps))
	for i, step := range o.Steps {
		steps[len(steps)-1-i] = step.Reverse()
	}
	o.From, o.To, o.Steps = o.To, o.From, steps
	return o
}

func operation(r row) Operation {
	o := Operation{
		Code: r.code(operationCode), Name: r.text(operationName), From: r.code(operationFrom), To: r.code(operationTo),
		AccuracyM: -1, Area: area(r.code(operationArea)),
		Deprecated: r.text(operationSuccessor) == "0", SupersededBy: r.code(operationSuccessor),
	}
	if r.text(operationAccuracy) != "" {
		o.AccuracyM = r.number(operationAccuracy)
	}
	switch r.text(operationKind) {
	case "grid":
		o.Needs = NeedsGrid
	case "epoch":
		o.Needs = "the date of each coordinate"
	case "offset":
		o.Needs = "offsets in latitude and longitude"
	case "steps":
		o.Steps = concatenate(o.From, r.text(operationValues))
	default:
		step := geodesy.Operation{Code: o.Code, Name: o.Name, AccuracyM: o.AccuracyM, Area: o.Area}
		step.From, _ = Datum(o.From)
		step.To, _ = Datum(o.To)
		step.Shift = shift(r, step.From, step.To)
		o.Steps = []geodesy.Operation{step}
	}
	return o
}

// concatenate turns each step to start where the last one ended, since the
// registry does not say which of them run backwards.
func concatenate(datum int, codes string) (steps []geodesy.Operation) {
	for code := range strings.FieldsSeq(codes) {
		o := operation(operations.find(atoi(code)))
		if Frame(o.From) != Frame(datum) {
			o = o.Reverse()
		}
		steps, datum = append(steps, o.Steps...), o.To
	}
	return steps
}

func shift(r row, from, to geodesy.Datum) geodesy.Shift {
	if r.text(operationKind) == "lon" {
		// The datums' own meridians are applied in any case. What is left of the
		// offset is a turn about the polar axis.
		arcsec := math.Round((r.number(operationValues)-from.MeridianDeg+to.MeridianDeg)*3600e8) / 1e8
		if arcsec == 0 {
			return geodesy.Shift{}
		}
		return geodesy.Shift{Method: geodesy.Similarity, RotationArcsec: [3]float64{2: -arcsec}}
	}
	s := geodesy.Shift{PositionVector: r.text(operationKind) == "pv", ScalePPM: r.number(operationValues + 6)}
	for i := range 3 {
		s.TranslationM[i] = r.number(operationValues + i)
		s.RotationArcsec[i] = r.number(operationValues + 3 + i)
		s.PivotM[i] = r.number(operationValues + 7 + i)
	}
	s.TransposedInverse = s.RotationArcsec != [3]float64{}
	return s
}
