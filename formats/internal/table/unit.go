package table

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/angle"
	"geowatchd/engine/unit"
	"geowatchd/formats"
)

// headerUnit is the unit that a header states; the zero value is none.
type headerUnit struct {
	text string
	// metres is a length's size, to within the ratio spread.
	metres, spread float64
	style          angle.Style
}

// fits reports whether coordinates on these axes can be in the unit.
func (u headerUnit) fits(axes formats.Axes) bool {
	switch {
	case u.text == "", axes.Kind == formats.AnyAxes:
		return true
	case axes.Kind == formats.Geographic:
		return u.style != ""
	}
	return u.metres > 0 && (axes.MetresPerUnit == 0 || math.Abs(axes.MetresPerUnit/u.metres-1) <= u.spread)
}

// heightAxes describes the third coordinate, which is a length in any system.
func heightAxes(axes formats.Axes) formats.Axes {
	if axes.MetresPerHeight != 0 {
		return formats.Axes{Kind: formats.Grid, MetresPerUnit: axes.MetresPerHeight}
	}
	if axes.Kind == formats.Geographic {
		return formats.Axes{Kind: formats.Grid, MetresPerUnit: 1}
	}
	return axes
}

func unitName(axes formats.Axes) string {
	switch {
	case axes.Kind == formats.Geographic:
		return "angles"
	case axes.MetresPerUnit == 0:
		return "lengths"
	}
	return "the unit " + unit.OfSize(axes.MetresPerUnit).Name
}

func degreesPerUnit(axes formats.Axes) float64 { return cmp.Or(axes.DegreesPerUnit, 1) }

// ownStyle is how a geographic system's own unit is spelled.
func ownStyle(axes formats.Axes) angle.Style {
	switch size := degreesPerUnit(axes); {
	case math.Abs(size-0.9) < 1e-9:
		return angle.Gon
	case math.Abs(size-180/math.Pi) < 1e-9:
		return angle.Rad
	}
	return angle.DD
}

// degrees is the unit of a header that says "deg" and leaves the spelling open.
const degrees angle.Style = "degrees"

// isFoot recognises the spellings of a foot that leave open which one is meant,
// or that package unit does not know.
func isFoot(text string) bool {
	const feet = " ft feet foot "
	list := words(text)
	if !slices.ContainsFunc(list, func(w string) bool { return among(feet, w) }) ||
		slices.ContainsFunc(list, func(w string) bool { return !among(feet+"u s us survey int intl international ", w) }) {
		return false
	}
	_, err := unit.Parse(text)
	return err != nil
}

func parseUnit(text string) (headerUnit, bool) {
	// Every foot, and every link, is within this of the international one.
	const familySpread = 2e-5
	u := headerUnit{text: text}
	switch key := strings.Join(words(text), ""); {
	case isFoot(text):
		u.metres, u.spread = 0.3048, familySpread
	case among(" link links ", key):
		u.metres, u.spread = 0.201168, familySpread
	case among(" م متر מטר ", key):
		u.metres, u.spread = 1, familySpread
	case among(" deg degree degrees ", key), strings.TrimSpace(text) == "°":
		u.style = degrees
	case among(" dd decimal decimaldegrees decdeg ", key):
		u.style = angle.DD
	case key == "dms":
		u.style = angle.DMS
	case key == "packed", strings.HasPrefix(strings.ToLower(strings.TrimLeft(text, "dD")), ".mmss"):
		u.style = angle.Packed
	case among(" rad radian radians ", key):
		u.style = angle.Rad
	case among(" gon gons grads ", key):
		u.style = angle.Gon
	default:
		length, err := unit.Parse(text)
		if err != nil {
			return headerUnit{}, false
		}
		u.metres, u.spread = length.Metres, 1e-9
		if length == unit.Metre {
			u.spread = familySpread // The German legal metre is written m too.
		}
	}
	return u, true
}
