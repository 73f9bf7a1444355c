package op

import (
	"fmt"
	"strings"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// Shift is a datum shift by parameters. Between local systems it takes the numbers as geocentric.
type Shift struct {
	Stated
	Shift    geodesy.Shift
	From, To geodesy.Ellipsoid
}

// NamedShift returns a shift between two datums that is known by a name.
func NamedShift(name string, from, to geodesy.Datum, s geodesy.Shift, area *geodesy.Area) Shift {
	return step{name: name, from: from, to: to, accuracyM: -1, area: area}.shift(s, "")
}

func registeredShift(s step) (Op, error) { return s.shift(s.Shift(), ""), nil }

// datedShift is a time-dependent or time-specific Helmert at the date of the coordinates.
func datedShift(s step) (Op, error) {
	year := s.means.EpochYear
	return s.shift(s.Rates().At(s.Shift(), year), fmt.Sprintf("at the epoch %.7g, ", year)), nil
}

func (s step) shift(there geodesy.Shift, when string) Shift {
	back := there
	back.Reversed = !there.Reversed
	return Shift{Stated: s.stated(when+ShiftWords(there), when+ShiftWords(back)), Shift: there, From: s.from.Ellipsoid, To: s.to.Ellipsoid}
}

// Build implements Op.
func (s Shift) Build(b *chain.Builder) { b.Shift(s.Shift, s.From, s.To) }

// Inverse implements Op.
func (s Shift) Inverse() Op {
	s.Stated, s.From, s.To, s.Shift.Reversed = s.inverse(), s.To, s.From, !s.Shift.Reversed
	return s
}

// Facts implements Op.
func (s Shift) Facts() Facts { return s.facts() }

// ShiftWords gives a shift's formula and its parameters as published.
func ShiftWords(s geodesy.Shift) string {
	if s.Method == geodesy.Helmert && s.TranslationM == [3]float64{} && s.RotationArcsec == [3]float64{} && s.ScalePPM == 0 {
		return "a null shift, which moves no point in space"
	}
	three := func(prefix string, v [3]float64, unit string) string {
		return fmt.Sprintf("%[1]sx %.12[2]g%[5]s, %[1]sy %.12[3]g%[5]s, %[1]sz %.12[4]g%[5]s", prefix, v[0], v[1], v[2], unit)
	}
	formula, parts := "geocentric translation", []string{three("t", s.TranslationM, " m")}
	if s.RotationArcsec != [3]float64{} || s.ScalePPM != 0 {
		formula = "7-parameter Helmert"
		if s.Method == geodesy.Similarity {
			formula = "similarity with exact rotations"
		}
		parts = append(parts, three("r", s.RotationArcsec, `"`), fmt.Sprintf("scale %.12g ppm", s.ScalePPM))
		if s.PivotM != [3]float64{} {
			formula, parts = "Molodensky-Badekas", append(parts, "pivot "+three("p", s.PivotM, " m"))
		}
		if s.PositionVector {
			formula += ", position-vector convention"
		} else {
			formula += ", coordinate-frame convention"
		}
	}
	switch s.Method {
	case geodesy.MolodenskyStandard:
		formula = "standard Molodensky"
	case geodesy.MolodenskyAbridged:
		formula = "abridged Molodensky"
	}
	switch {
	case s.Reversed && s.TransposedInverse && s.RotationArcsec != [3]float64{}:
		formula = "reverse, by the transposed matrix, of the " + formula
	case s.Reversed:
		formula = "exact inverse of the " + formula
	}
	return formula + " (" + strings.Join(parts, ", ") + ")"
}
