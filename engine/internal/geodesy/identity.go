package geodesy

import (
	"math"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Fold reduces a name to its letters and digits in lower case, so that
// "Clarke 1880 (Benoit)" meets "Clarke_1880_Benoit". A plus sign counts,
// because CH1903+ is not CH1903.
func Fold(name string) string { return strings.Map(foldRune, name) }

func foldRune(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '+' {
		return unicode.ToLower(r)
	}
	return -1
}

// FoldsTo reports whether Fold(name) is folded, and stops at the first difference.
func FoldsTo(name, folded string) bool {
	for _, r := range name {
		if r = foldRune(r); r >= 0 {
			first, size := utf8.DecodeRuneInString(folded)
			if size == 0 || first != r {
				return false
			}
			folded = folded[size:]
		}
	}
	return folded == ""
}

// FoldDatum is Fold without the affixes that ESRI and WKT2 give a datum's name.
func FoldDatum(name string) string {
	if len(name) > 2 && strings.EqualFold(name[:2], "D_") {
		name = name[2:]
	}
	return strings.TrimSuffix(Fold(name), "ensemble")
}

// Within reports whether both axes of two ellipsoids agree to a tolerance.
func (e Ellipsoid) Within(o Ellipsoid, toleranceM float64) bool {
	return math.Abs(e.AM-o.AM) <= toleranceM && math.Abs(e.BM()-o.BM()) <= toleranceM
}

// UnnamedDatum returns the datum of which only the ellipsoid is known, under the
// name that GDAL gives such a datum.
func UnnamedDatum(e Ellipsoid) Datum {
	return Datum{Name: "Unknown based on " + e.Name + " ellipsoid", Ellipsoid: e}
}

// Unnamed reports whether the datum has neither a code nor a name that says
// more than its ellipsoid does.
func (d Datum) Unnamed() bool {
	if d.Code != 0 {
		return false
	}
	name := FoldDatum(d.Name)
	for _, prefix := range []string{"unknown", "unnamed", "notspecified", "undefined", "userdefined"} {
		if strings.HasPrefix(name, prefix) {
			return true
		}
	}
	return name == "" || name == Fold(d.Ellipsoid.Name)
}

// Rounds reports whether printed is exact, rounded to at least so many decimals.
func Rounds(printed, exact float64, decimals int) bool {
	for scale := math.Pow10(decimals); scale < 1e13; scale *= 10 {
		scaled := printed * scale
		if math.Abs(scaled-math.Round(scaled)) <= 1e-15*math.Abs(scaled) {
			// The margin lets a value that ends in 5 round either way.
			return math.Abs(printed-exact)*scale <= 0.5001
		}
	}
	return math.Abs(printed-exact) <= 1e-12
}
