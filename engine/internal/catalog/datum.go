package catalog

import (
	"cmp"
	"iter"
	"math"
	"strings"
	"sync"

	"geowatchd/engine/internal/geodesy"
)

// WGS84 is the code of the datum through which others are joined.
const WGS84 = 6326

// The columns of the datums table. The twin is the same datum with longitudes from Greenwich.
const (
	datumCode = iota
	datumEllipsoid
	datumMeridian
	datumTwin
	datumGeographic
	datumDeprecated
	datumName
	datumESRI
	datumAliases
)

// Datum returns the datum with this code.
func Datum(code int) (geodesy.Datum, bool) {
	r := datums.find(code)
	return geodesy.Datum{
		Code:        r.code(datumCode),
		Name:        strings.TrimSuffix(r.text(datumName), " ensemble"),
		Ellipsoid:   ellipsoid(ellipsoids.find(r.code(datumEllipsoid))).Ellipsoid,
		MeridianDeg: meridians.find(r.code(datumMeridian)).number(1),
	}, r != ""
}

// Frame returns one code for all datums that differ in the prime meridian alone,
// as NTF and NTF (Paris) do.
func Frame(datum int) int { return cmp.Or(twinFrames()[datum], datum) }

// twinFrames has the frames of the few datums that are not their own.
var twinFrames = sync.OnceValue(func() map[int]int {
	frames := map[int]int{}
	for r := range datums.rows() {
		if frame := r.code(datumTwin); frame != 0 {
			frames[r.code(datumCode)] = frame
		}
	}
	return frames
})

// Geographic returns the usual geographic system on a datum.
func Geographic(datum int) Entry {
	return Entry{systems.find(datums.find(datum).code(datumGeographic))}
}

// Geographic3DOn returns the system of latitude, longitude and ellipsoidal height on a datum, if it has one.
func Geographic3DOn(datum int) (Entry, bool) {
	for e := range On(datum) {
		if _, deprecated := e.Deprecated(); e.Kind() == Geographic3D && !deprecated {
			return e, true
		}
	}
	return Entry{}, false
}

// ESRIDatum returns ESRI's name for a datum, or "". ESRI keeps the prime meridian apart.
func ESRIDatum(code int) string {
	return cmp.Or(datums.find(code).text(datumESRI), datums.find(Frame(code)).text(datumESRI))
}

// DatumsNamed returns the datums that go by a name, in ranks: those whose own or ESRI name
// it is, those whose geographic system has it, and those that have it as an alias. So NAD83
// is the datum of 1986 before it is HARN. In each, current datums rank before deprecated ones.
func DatumsNamed(name string) (ranks [6][]int) {
	for _, bearer := range datumNames()[geodesy.FoldDatum(name)] {
		ranks[bearer.rank] = append(ranks[bearer.rank], bearer.code)
	}
	return ranks
}

type nameBearer struct{ code, rank int }

// writtenNames are names in real files that neither EPSG nor ESRI lists today.
var writtenNames = []struct {
	datum int
	names string
}{
	{6140, "North_American_1983_CSRS98"},
	{6152, "NAD83_HPGN|North_American_1983_HPGN"},
	{6171, "RGF93"},
	{6258, "EUREF89|EUREF_1989"},
	{6269, "NAD_1983|North_American_Datum_of_1983"},
	{6267, "NAD_1927|North_American_Datum_of_1927"},
	{6619, "SWEREF_1999"},
}

var datumNames = sync.OnceValue(func() map[string][]nameBearer {
	const own, geographic, alias = 0, 2, 4
	index := make(map[string][]nameBearer, 2048)
	add := func(code, rank int, names string) {
		for name := range strings.SplitSeq(names, "|") {
			if key := geodesy.FoldDatum(name); key != "" {
				index[key] = append(index[key], nameBearer{code, rank})
			}
		}
	}
	for r := range datums.rows() {
		code, deprecated := r.code(datumCode), r.code(datumDeprecated)
		add(code, own+deprecated, r.text(datumName))
		add(code, own+deprecated, r.text(datumESRI))
		add(code, geographic+deprecated, systems.find(r.code(datumGeographic)).text(systemName))
		add(code, alias+deprecated, r.text(datumAliases))
	}
	for _, written := range writtenNames {
		add(written.datum, geographic, written.names)
	}
	return index
})

// Twins returns the datums that share a frame.
func Twins(frame int) []int {
	twins := []int{frame}
	for r := range datums.mentioning(frame, datumTwin) {
		twins = append(twins, r.code(datumCode))
	}
	return twins
}

// Ellipsoid is a registered ellipsoid.
type Ellipsoid struct {
	geodesy.Ellipsoid
	Code       int
	ESRI       string
	Deprecated bool
}

// ellipsoid reads code, a, 1/f or else b, name, ESRI name, deprecated.
func ellipsoid(r row) Ellipsoid {
	e := geodesy.Ellipsoid{Name: r.text(4), AM: r.number(1)}
	if inverseF := r.number(2); inverseF != 0 {
		e.F = 1 / inverseF
	} else if r != "" {
		e.F = (e.AM - r.number(3)) / e.AM
	}
	return Ellipsoid{Ellipsoid: e, Code: r.code(0), ESRI: r.text(5), Deprecated: r.code(6) != 0}
}

// Ellipsoids yields every ellipsoid, by code.
func Ellipsoids() iter.Seq[Ellipsoid] {
	return func(yield func(Ellipsoid) bool) {
		for r := range ellipsoids.rows() {
			if !yield(ellipsoid(r)) {
				return
			}
		}
	}
}

// Meridian returns the name and longitude of the registered prime meridian that
// a printed longitude stands for.
func Meridian(printedDeg float64) (name string, deg float64, ok bool) {
	for r := range meridians.rows() {
		// Six decimals pass; Paris and Paris RGS are 2e-5 degrees apart.
		if math.Abs(r.number(1)-printedDeg) < 1e-6 {
			return r.text(2), r.number(1), true
		}
	}
	return "", printedDeg, false
}

// Unit is a registered unit of length.
type Unit struct {
	Name, ESRI string
	Metres     float64
}

// Units yields every unit of length, by code.
func Units() iter.Seq[Unit] {
	return func(yield func(Unit) bool) {
		for r := range units.rows() {
			if !yield(Unit{Metres: r.number(1), Name: r.text(2), ESRI: r.text(3)}) {
				return
			}
		}
	}
}

// area reads code, west, south, east, north, name.
func area(code int) *geodesy.Area {
	r := areas.find(code)
	if r == "" {
		return nil
	}
	return &geodesy.Area{WestDeg: r.number(1), SouthDeg: r.number(2), EastDeg: r.number(3), NorthDeg: r.number(4), Name: r.text(5)}
}
