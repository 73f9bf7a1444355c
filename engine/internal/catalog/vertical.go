package catalog

import (
	"iter"
	"strconv"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// The columns of the table of vertical datums.
const (
	verticalCode = iota
	verticalDeprecated
	verticalName
	verticalESRI
	verticalAliases
)

// VerticalDatum returns the vertical datum with this code. No geodetic datum shares it.
func VerticalDatum(code int) (geodesy.VerticalDatum, bool) {
	r := verticalDatums.find(code)
	return geodesy.VerticalDatum{Code: r.code(verticalCode), Name: strings.TrimSuffix(r.text(verticalName), " ensemble")}, r != ""
}

// ESRIVerticalDatum returns ESRI's name for a vertical datum, or "".
func ESRIVerticalDatum(code int) string { return verticalDatums.find(code).text(verticalESRI) }

// VerticalDatumsNamed returns the vertical datums that have a name as their own or as
// ESRI's, or else those that have it as an alias. A current one hides the deprecated.
func VerticalDatumsNamed(name string) []int {
	var ranks [4][]int
	name = geodesy.FoldDatum(name)
	is := func(other string) bool {
		return name != "" && geodesy.FoldsTo(strings.TrimSuffix(other, " ensemble"), name)
	}
	for r := range verticalDatums.rows() {
		rank := -1
		for alias := range strings.SplitSeq(r.text(verticalAliases), "|") {
			if is(alias) {
				rank = 2
			}
		}
		if is(r.text(verticalName)) || is(r.text(verticalESRI)) {
			rank = 0
		}
		if rank >= 0 {
			rank += r.code(verticalDeprecated)
			ranks[rank] = append(ranks[rank], r.code(verticalCode))
		}
	}
	for _, codes := range ranks {
		if len(codes) > 0 {
			return codes
		}
	}
	return nil
}

// Vertical returns the definition of a vertical system, or of a compound one's vertical part.
func (e Entry) Vertical() geodesy.Vertical {
	if e.Kind() == Compound {
		_, e = e.Parts()
	}
	if e.Kind() != Vertical {
		return geodesy.Vertical{}
	}
	datum, _ := VerticalDatum(e.row.code(systemPart))
	return geodesy.Vertical{Code: e.Code(), Name: e.Name(), Datum: datum, Unit: e.Unit(), Depth: e.row.text(systemFlips) == "D"}
}

// VerticalsOn yields the vertical systems on a vertical datum, by code.
func VerticalsOn(datum int) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for e := range entries(systems.mentioning(datum, systemPart)) {
			if e.Kind() == Vertical && !yield(e) {
				return
			}
		}
	}
}

// Registered returns the registered system with the datum, unit and direction of v, or else v.
func Registered(v geodesy.Vertical) geodesy.Vertical {
	if v.Code != 0 || v.Datum.Code == 0 || v.Shift != 0 {
		return v
	}
	for e := range VerticalsOn(v.Datum.Code) {
		known := e.Vertical()
		if _, deprecated := e.Deprecated(); !deprecated && known.Unit.Metres == v.Unit.Metres && known.Depth == v.Depth {
			return known
		}
	}
	return v
}

// FindCompound returns the compound system of two parts; a current one, if there is one.
func FindCompound(horizontal, vertical int) (found Entry, ok bool) {
	parts := strconv.Itoa(horizontal) + " " + strconv.Itoa(vertical)
	for e := range entries(systems.containing("\t" + parts + "\t")) {
		if _, deprecated := e.Deprecated(); e.Kind() == Compound && (!ok || !deprecated) {
			if found, ok = e, true; !deprecated {
				break
			}
		}
	}
	return found, ok
}
