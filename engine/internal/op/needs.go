package op

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
)

// Means are what a job has to run registered operations with.
type Means struct {
	Grids Shelf
	// EpochYear is the date of the coordinates, or 0.
	EpochYear float64
}

// Needs is what an operation takes, beside the registry's parameters.
type Needs struct {
	Grids []geodesy.GridFile
	// Dated is true for the date of the coordinates, and OnlyYear is set where that can be but one.
	Dated    bool
	OnlyYear float64
	// Model names a model of ground motion, which cannot be run.
	Model string
}

// sameEpochYears allows for an epoch that is given as a date. The plates move 3 mm in that time, at most.
const sameEpochYears = 0.05

// NeedsOf returns what a registered operation takes.
func NeedsOf(o catalog.Operation) (n Needs) {
	switch {
	case o.Kind == catalog.Chain:
		for _, part := range o.Parts() {
			n = n.And(NeedsOf(part))
		}
	case makerOf(o.Kind) == nil:
		n.Model = fmt.Sprintf("the %s model %s", o.Kind, o.Grid().EPSG)
	case o.Kind.HasGrid():
		n.Grids = []geodesy.GridFile{o.Grid()}
	case o.Kind == catalog.TimeSpecific:
		n.Dated, n.OnlyYear = true, o.Rates().EpochYear
	case o.Kind == catalog.TimeDependent:
		n.Dated = true
	}
	return n
}

// And returns the needs of two operations together.
func (n Needs) And(other Needs) Needs {
	n.Grids = slices.Clip(n.Grids)
	for _, g := range other.Grids {
		if !slices.ContainsFunc(n.Grids, func(had geodesy.GridFile) bool { return FileName(had) == FileName(g) }) {
			n.Grids = append(n.Grids, g)
		}
	}
	n.Dated, n.OnlyYear, n.Model = n.Dated || other.Dated, max(n.OnlyYear, other.OnlyYear), max(n.Model, other.Model)
	return n
}

// None reports whether nothing is needed.
func (n Needs) None() bool { return len(n.Grids) == 0 && !n.Dated && n.Model == "" }

// Lack returns those of the needs that are not met.
func (m Means) Lack(n Needs) Needs {
	lack := Needs{Model: n.Model}
	if n.Dated && (m.EpochYear == 0 || n.OnlyYear != 0 && math.Abs(m.EpochYear-n.OnlyYear) > sameEpochYears) {
		lack.Dated, lack.OnlyYear = true, n.OnlyYear
	}
	if m.Grids.empty() {
		lack.Grids = n.Grids
		return lack
	}
	for _, g := range n.Grids {
		if m.Grids.Find(g) == "" {
			lack.Grids = append(lack.Grids, g)
		}
	}
	return lack
}

// String words a lack, to follow "needs".
func (n Needs) String() string {
	if n.Model != "" {
		return n.Model + ", which is not supported"
	}
	var parts, names []string
	for _, g := range n.Grids {
		names = append(names, FileName(g))
	}
	switch {
	case len(names) == 1:
		parts = append(parts, "a grid file that is not at hand, "+names[0])
	case len(names) > 1:
		parts = append(parts, "grid files that are not at hand, "+strings.Join(names, ", "))
	}
	switch {
	case n.OnlyYear != 0:
		parts = append(parts, fmt.Sprintf("the date of the coordinates, as epoch, to be %g: it holds for no other", n.OnlyYear))
	case n.Dated:
		parts = append(parts, "the date of the coordinates, as epoch")
	}
	return strings.Join(parts, ", and ")
}
