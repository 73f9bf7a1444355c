package catalog

import (
	"iter"
	"slices"
	"strings"
	"sync"

	"geowatchd/engine/internal/geodesy"
)

// The columns of the operations table. Those without a code come first. The values
// depend on the kind, and are described where parameters.go reads them.
const (
	operationCode = iota
	operationFrom
	operationTo
	operationFromVertical
	operationToVertical
	operationSource
	operationTarget
	operationKind
	operationMethod
	operationDeprecated
	operationSuccessors
	operationAccuracy
	operationArea
	operationInterpolation
	operationPROJID
	operationName
	operationValues
)

// OperationKind says which formulas an operation needs, and so which of its methods has its parameters.
type OperationKind string

// The kinds of operation.
const (
	// Member is the null shift from a member of an ensemble, geodetic or vertical, to the ensemble.
	Member OperationKind = "member"
	// Helmert has 3, 7 or 10 parameters. It and LongitudeRotation have a Shift.
	Helmert           OperationKind = "helmert"
	LongitudeRotation OperationKind = "lon"
	// TimeDependent has a Shift and its Rates. So has TimeSpecific, whose rates are
	// zero, and which holds at their epoch alone.
	TimeDependent OperationKind = "rates"
	TimeSpecific  OperationKind = "epoch"
	// GeographicOffset and VerticalOffset have an Offset.
	GeographicOffset OperationKind = "offset"
	VerticalOffset   OperationKind = "voffset"
	// Plane has an Affine between two projected systems.
	Plane OperationKind = "plane"
	// Chain has Parts.
	Chain OperationKind = "chain"

	// The rest have a Grid. HorizontalGrid is NTv1, NTv2 or NADCON.
	HorizontalGrid OperationKind = "hgrid"
	NADCON5        OperationKind = "nadcon5"
	GeocentricGrid OperationKind = "xyzgrid"
	// Geoid holds the height above the ellipsoid of the target's vertical datum, be that one of heights or of depths.
	Geoid OperationKind = "geoid"
	// VerticalGrid is added to the source's heights, and GeoidDifference is subtracted from them.
	VerticalGrid    OperationKind = "vgrid"
	GeoidDifference OperationKind = "geoiddiff"
	// Triangulation works in the coordinates of its two systems or, between vertical
	// ones, in those of its Interpolation system.
	Triangulation    OperationKind = "tin"
	VelocityModel    OperationKind = "velocity"
	DeformationModel OperationKind = "deformation"
)

// HasGrid reports whether operations of the kind interpolate in a file.
func (k OperationKind) HasGrid() bool {
	return slices.Contains([]OperationKind{
		HorizontalGrid, NADCON5, GeocentricGrid, Geoid, VerticalGrid, GeoidDifference, Triangulation, VelocityModel, DeformationModel,
	}, k)
}

// Operation is a registered way from one system to another, in one step or several.
// Its parameters are decoded when asked for, and are always those published for the
// registry's own direction.
type Operation struct {
	// Code is 0 for a Member, and for an operation that only PROJ registers.
	Code int
	Name string
	Kind OperationKind
	// Source and Target are the codes of the two systems.
	Source, Target int
	// From and To are the codes of their geodetic datums, and 0 for a vertical system.
	From, To int
	// FromVertical and ToVertical are those of their vertical datums, where they have one.
	FromVertical, ToVertical int
	// Reversed is true where the ends have been swapped, so that the parameters run from Target to Source.
	Reversed bool
	// AccuracyM is negative where it is unknown.
	AccuracyM  float64
	Area       *geodesy.Area
	Deprecated bool

	row row
}

// FindOperation returns the operation with this code.
func FindOperation(code int) (Operation, bool) {
	r := operations.find(code)
	if r == "" || code == 0 {
		return Operation{}, false
	}
	return operation(r), true
}

// FindPROJOperation returns the operation with this PROJID, in any letter case.
func FindPROJOperation(id string) (Operation, bool) {
	for r := range operations.rows() {
		if r.code(operationCode) != 0 {
			break
		}
		if id != "" && strings.EqualFold(r.text(operationPROJID), id) {
			return operation(r), true
		}
	}
	return Operation{}, false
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

// Joining returns the operations of every kind that lead from one datum to another,
// turned to run that way. Either may be geodetic, whatever its prime meridian, or
// vertical; so a geoid joins one of each. A second of 0 is any other.
func Joining(from, to int) []Operation {
	return JoiningIf(from, to, func(Operation) bool { return true })
}

// JoiningIf is Joining for the operations that pass a test. The test sees only their
// datums, Kind, Reversed and Deprecated, so that one that fails it costs next to nothing.
func JoiningIf(from, to int, wanted func(Operation) bool) (found []Operation) {
	if from == 0 {
		return nil
	}
	// An end is a geodetic datum and a vertical one.
	from, to = Frame(from), Frame(to)
	has := func(datum, vertical, frame int) bool { return vertical == frame || Frame(datum) == frame }
	joins := func(o Operation) bool {
		leaves := !has(o.To, o.ToVertical, from) || o.FromVertical != o.ToVertical
		return has(o.From, o.FromVertical, from) && (to == 0 && leaves || to != 0 && has(o.To, o.ToVertical, to) && !has(o.From, o.FromVertical, to))
	}
	for _, r := range operationsOn()[from] {
		o := outline(r)
		if !joins(o) {
			o = o.Reverse()
		}
		switch {
		case !joins(o) || !wanted(o):
		case o.Reversed:
			found = append(found, operation(r).Reverse())
		default:
			found = append(found, operation(r))
		}
	}
	return found
}

// operationsOn has the rows of the operations under each frame and vertical datum at their ends.
var operationsOn = sync.OnceValue(func() map[int][]row {
	index := make(map[int][]row, 1024)
	for r := range operations.rows() {
		var ends [operationToVertical + 1]int
		for i, rest := 0, string(r); i < len(ends); i++ {
			var cell string
			cell, rest, _ = strings.Cut(rest, "\t")
			if ends[i] = Frame(atoi(cell)); i >= operationFrom && ends[i] != 0 && !slices.Contains(ends[operationFrom:i], ends[i]) {
				index[ends[i]] = append(index[ends[i]], r)
			}
		}
	}
	return index
})

// BetweenSystems returns the operations registered for two systems themselves, turned
// to run from the first to the second. A second of 0 is any other.
func BetweenSystems(source, target int) (found []Operation) {
	for r := range operations.mentioning(source, operationSource, operationTarget) {
		switch a, b := r.code(operationSource), r.code(operationTarget); {
		case a == source && (b == target || target == 0):
			found = append(found, operation(r))
		case b == source && (a == target || target == 0):
			found = append(found, operation(r).Reverse())
		}
	}
	return found
}

// Reverse returns the operation that undoes o.
func (o Operation) Reverse() Operation {
	o.Source, o.Target, o.From, o.To = o.Target, o.Source, o.To, o.From
	o.FromVertical, o.ToVertical, o.Reversed = o.ToVertical, o.FromVertical, !o.Reversed
	return o
}

// PROJID returns the name under which PROJ registers an operation that EPSG lacks, or "".
func (o Operation) PROJID() string { return o.row.text(operationPROJID) }

// Method returns the code and name of EPSG's method; 0 and "" for a Member, a Chain or a Triangulation.
func (o Operation) Method() (code int, name string) {
	code = o.row.code(operationMethod)
	return code, methods.find(code).text(1)
}

// MethodCode is Method without the name.
func (o Operation) MethodCode() int { return o.row.code(operationMethod) }

// Interpolation returns the code of the system in whose coordinates a grid or slope
// is laid out. It is 0 where the registry names none, as it is then the source's.
func (o Operation) Interpolation() int { return o.row.code(operationInterpolation) }

// Successors returns the operations between the same two systems that EPSG prefers to this one.
func (o Operation) Successors() []int { return o.row.codes(operationSuccessors) }

// outline decodes the fields by which JoiningIf sifts.
func outline(r row) Operation {
	var cells [operationDeprecated + 1]string
	for i, rest := 0, string(r); i < len(cells); i++ {
		cells[i], rest, _ = strings.Cut(rest, "\t")
	}
	return Operation{
		Code: atoi(cells[operationCode]), Kind: OperationKind(cells[operationKind]), Source: atoi(cells[operationSource]), Target: atoi(cells[operationTarget]),
		From: atoi(cells[operationFrom]), To: atoi(cells[operationTo]), FromVertical: atoi(cells[operationFromVertical]), ToVertical: atoi(cells[operationToVertical]),
		Deprecated: atoi(cells[operationDeprecated]) != 0, row: r,
	}
}

func operation(r row) Operation {
	o := outline(r)
	o.Name, o.AccuracyM, o.Area = r.text(operationName), -1, area(r.code(operationArea))
	if r.text(operationAccuracy) != "" {
		o.AccuracyM = r.number(operationAccuracy)
	}
	return o
}
