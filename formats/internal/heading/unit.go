package heading

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/angle"
	"geowatchd/engine/unit"
	"geowatchd/formats"
)

// Unit is the unit that a header states; the zero value is none.
type Unit struct {
	Text string
	// metres is a length's size, to within the ratio spread.
	metres, spread float64
	Style          angle.Style
}

// Fits reports whether coordinates on these axes can be in the unit.
func (u Unit) Fits(axes formats.Axes) bool {
	switch {
	case u.Text == "", axes.Kind == formats.AnyAxes:
		return true
	case axes.Kind == formats.Geographic:
		return u.Style != ""
	}
	return u.metres > 0 && (axes.MetresPerUnit == 0 || math.Abs(axes.MetresPerUnit/u.metres-1) <= u.spread)
}

// HeightAxes describes the third coordinate, which is a length in any system.
func HeightAxes(axes formats.Axes) formats.Axes {
	if axes.MetresPerHeight != 0 {
		return formats.Axes{Kind: formats.Grid, MetresPerUnit: axes.MetresPerHeight}
	}
	if axes.Kind == formats.Geographic {
		return formats.Axes{Kind: formats.Grid, MetresPerUnit: 1}
	}
	return axes
}

// UnitName words the unit of the axes.
func UnitName(axes formats.Axes) string {
	switch {
	case axes.Kind == formats.Geographic:
		return "angles"
	case axes.MetresPerUnit == 0:
		return "lengths"
	}
	return "the unit " + unit.OfSize(axes.MetresPerUnit).Name
}

// DegreesPerUnit is that of the axes, with its default.
func DegreesPerUnit(axes formats.Axes) float64 { return cmp.Or(axes.DegreesPerUnit, 1) }

// OwnStyle is how a geographic system's own unit is spelled.
func OwnStyle(axes formats.Axes) angle.Style {
	switch size := DegreesPerUnit(axes); {
	case math.Abs(size-0.9) < 1e-9:
		return angle.Gon
	case math.Abs(size-180/math.Pi) < 1e-9:
		return angle.Rad
	}
	return angle.DD
}

// Degrees is the unit of a header that says "deg" and leaves the spelling open.
const Degrees angle.Style = "degrees"

// isFoot recognises the spellings of a foot that leave open which one is meant,
// or that package unit does not know.
func isFoot(text string) bool {
	const feet = " ft feet foot "
	list := Words(text)
	if !slices.ContainsFunc(list, func(w string) bool { return Among(feet, w) }) ||
		slices.ContainsFunc(list, func(w string) bool { return !Among(feet+"u s us survey int intl international ", w) }) {
		return false
	}
	_, err := unit.Parse(text)
	return err != nil
}

// ParseUnit reads a unit of length, or a spelling of angles.
func ParseUnit(text string) (Unit, bool) {
	// Every foot, and every link, is within this of the international one.
	const familySpread = 2e-5
	u := Unit{Text: text}
	switch key := strings.Join(Words(text), ""); {
	case isFoot(text):
		u.metres, u.spread = 0.3048, familySpread
	case Among(" link links ", key):
		u.metres, u.spread = 0.201168, familySpread
	case Among(" م متر מטר ", key):
		u.metres, u.spread = 1, familySpread
	case Among(" deg degree degrees ", key), strings.TrimSpace(text) == "°":
		u.Style = Degrees
	case Among(" dd decimal decimaldegrees decdeg ", key):
		u.Style = angle.DD
	case key == "dms":
		u.Style = angle.DMS
	case key == "packed", strings.HasPrefix(strings.ToLower(strings.TrimLeft(text, "dD")), ".mmss"):
		u.Style = angle.Packed
	case Among(" rad radian radians ", key):
		u.Style = angle.Rad
	case Among(" gon gons grads ", key):
		u.Style = angle.Gon
	default:
		length, err := unit.Parse(text)
		if err != nil {
			return Unit{}, false
		}
		u.metres, u.spread = length.Metres, 1e-9
		if length == unit.Metre {
			u.spread = familySpread // The German legal metre is written m too.
		}
	}
	return u, true
}
