package catalog

import (
	"iter"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// The EPSG methods that share a kind with others, but differ in their parameters.
const (
	offsetAndSlope   = 1046
	verticalOffset   = 9616
	similarity       = 9621
	affineParametric = 9624
)

var positionVectorMethods = []int{1033, 1053, 1061, 1063, 1065, 9606}

func (o Operation) value(i int) float64 { return o.row.number(operationValues + i) }

func (o Operation) three(first int) [3]float64 {
	return [3]float64{o.value(first), o.value(first + 1), o.value(first + 2)}
}

// Shift returns the shift of a Member, a LongitudeRotation or any kind of Helmert, from
// the values tx ty tz rx ry rz ppm px py pz, or from an offset in longitude.
func (o Operation) Shift() geodesy.Shift {
	if o.Kind == LongitudeRotation {
		// The datums' own meridians are applied in any case. What is left of the
		// offset is a turn about the polar axis.
		from, _ := Datum(o.row.code(operationFrom))
		to, _ := Datum(o.row.code(operationTo))
		arcsec := math.Round((o.value(0)-from.MeridianDeg+to.MeridianDeg)*3600e8) / 1e8
		if arcsec == 0 {
			return geodesy.Shift{}
		}
		return geodesy.Shift{Method: geodesy.Similarity, RotationArcsec: [3]float64{2: -arcsec}}
	}
	return geodesy.Shift{
		TranslationM: o.three(0), RotationArcsec: o.three(3), ScalePPM: o.value(6), PivotM: o.three(7),
		PositionVector: slices.Contains(positionVectorMethods, o.row.code(operationMethod)), TransposedInverse: o.three(3) != [3]float64{},
	}
}

// Rates returns the epoch and rates of a dated shift, whose values follow those of Shift.
func (o Operation) Rates() geodesy.ShiftRates {
	return geodesy.ShiftRates{
		EpochYear: o.value(10), TranslationMPerYear: o.three(11), RotationArcsecPerYear: o.three(14), ScalePPMPerYear: o.value(17),
	}
}

// Offset returns what a GeographicOffset or a VerticalOffset adds. The values are in
// EPSG's order. A mere change of unit or direction has none, and adds nothing.
func (o Operation) Offset() geodesy.Offset {
	// EPSG counts a vertical offset along the target's axis.
	up := 1.0
	if (Entry{systems.find(o.row.code(operationTarget))}).Vertical().Depth {
		up = -1
	}
	switch method, _ := o.Method(); {
	case o.Kind == GeographicOffset:
		return geodesy.Offset{LatArcsec: o.value(0), LonArcsec: o.value(1), UpM: o.value(2)}
	case method == verticalOffset:
		return geodesy.Offset{UpM: up * o.value(0)}
	case method == offsetAndSlope:
		return geodesy.Offset{
			OriginLatDeg: o.value(0), OriginLonDeg: o.value(1),
			UpM: up * o.value(2), SlopeNorthArcsec: up * o.value(3), SlopeEastArcsec: up * o.value(4),
		}
	}
	return geodesy.Offset{}
}

// Affine returns the map of a Plane operation. The values are in EPSG's order. Both
// systems of every current similarity and affine one have the easting first.
func (o Operation) Affine() geodesy.PlaneAffine {
	sourceM := Entry{systems.find(o.row.code(operationSource))}.Unit().Metres
	targetM := Entry{systems.find(o.row.code(operationTarget))}.Unit().Metres
	scale, rotationDeg := sourceM/targetM, 0.0
	switch method, _ := o.Method(); method {
	case affineParametric:
		return geodesy.PlaneAffine{
			A0: o.value(0) / targetM, A1: o.value(1), A2: o.value(2), B0: o.value(3) / targetM, B1: o.value(4), B2: o.value(5),
		}
	case similarity:
		scale, rotationDeg = o.value(2), o.value(3)
	}
	sin, cos := math.Sincos(rotationDeg * math.Pi / 180)
	return geodesy.PlaneAffine{
		A0: o.value(0) / targetM, A1: scale * cos, A2: scale * sin, B0: o.value(1) / targetM, B1: -scale * sin, B2: scale * cos,
	}
}

// Parts returns the steps of a Chain, in order and each turned to run the way the chain
// does. Steps that only change the unit or direction of heights are left out.
func (o Operation) Parts() (parts []Operation) {
	if o.Kind != Chain {
		return nil
	}
	// The registry does not say which steps run backwards, so each starts from its
	// end that is most like the place where the last one ended.
	system, datum, vertical := o.row.code(operationSource), o.row.code(operationFrom), o.row.code(operationFromVertical)
	likeness := func(part Operation) (score int) {
		for _, same := range []bool{part.FromVertical == vertical, Frame(part.From) == Frame(datum), part.Source == system} {
			if same {
				score++
			}
		}
		return score
	}
	for _, code := range o.row.codes(operationValues) {
		part := operation(operations.find(code))
		if back := part.Reverse(); likeness(back) > likeness(part) {
			part = back
		}
		parts, system, datum, vertical = append(parts, part), part.Target, part.To, part.ToVertical
	}
	if o.Reversed {
		slices.Reverse(parts)
		for i, part := range parts {
			parts[i] = part.Reverse()
		}
	}
	return parts
}

// Grid returns the file of an operation whose kind has one. The values are its row
// in the table of grids, the second file, and the name of a geoid model.
func (o Operation) Grid() geodesy.GridFile {
	if !o.Kind.HasGrid() {
		return geodesy.GridFile{}
	}
	file := gridFile(grids.find(o.row.code(operationValues)))
	file.Second = o.row.text(operationValues + 1)
	return file
}

// GeoidModel returns the name by which a Geoid is known, such as "GEOID18", or "".
func (o Operation) GeoidModel() string {
	if o.Kind != Geoid {
		return ""
	}
	return o.row.text(operationValues + 2)
}

// gridFile reads number, EPSG's name, PROJ's name, its older name, inverse, published.
func gridFile(r row) geodesy.GridFile {
	return geodesy.GridFile{EPSG: r.text(1), PROJ: r.text(2), OldPROJ: r.text(3), PROJInverse: r.code(4) != 0, Published: r.code(5) != 0}
}

// UsingGrid yields the operations whose file goes by a name, in any letter case.
func UsingGrid(name string) iter.Seq[Operation] {
	return func(yield func(Operation) bool) {
		for g := range grids.rows() {
			if file := gridFile(g); name == "" ||
				!strings.EqualFold(name, file.EPSG) && !strings.EqualFold(name, file.PROJ) && !strings.EqualFold(name, file.OldPROJ) {
				continue
			}
			for r := range operations.rows() {
				if OperationKind(r.text(operationKind)).HasGrid() && r.code(operationValues) == g.code(0) && !yield(operation(r)) {
					return
				}
			}
		}
	}
}
