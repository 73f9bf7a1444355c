package catalog

import (
	"cmp"
	"fmt"
	"iter"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// The columns of the systems table. The part is a projected system's conversion,
// a vertical one's datum, or a compound one's two systems. The successor of a deprecated system may be 0.
const (
	systemCode = iota
	systemDatum
	systemKind
	systemUnit
	systemPart
	systemFlips
	systemArea
	systemSuccessor
	systemName
	systemESRI
	systemMoved
)

// Kind is what the registry calls a system's type.
type Kind string

// The kinds of entry.
const (
	Geographic2D Kind = "2"
	Geographic3D Kind = "3"
	Geocentric   Kind = "X"
	Projected    Kind = "P"
	Compound     Kind = "C"
	Vertical     Kind = "V"
)

const (
	grad = 9105
	// transverseMercator3D only adds that the height is passed on.
	transverseMercator3D = 1111
)

// Entry is a registered coordinate system, decoded as far as it is asked.
type Entry struct{ row row }

// Find returns the entry with this code.
func Find(code int) (Entry, bool) {
	r := systems.find(code)
	return Entry{r}, r != ""
}

// Entries yields every system, by code.
func Entries() iter.Seq[Entry] { return entries(systems.rows()) }

// On yields the systems on a datum, by code.
func On(datum int) iter.Seq[Entry] { return entries(systems.mentioning(datum, systemDatum)) }

func entries(rows iter.Seq[row]) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		for r := range rows {
			if !yield(Entry{r}) {
				return
			}
		}
	}
}

// Code returns the EPSG code.
func (e Entry) Code() int { return e.row.code(systemCode) }

// Kind returns the type of the system.
func (e Entry) Kind() Kind { return Kind(e.row.text(systemKind)) }

// Name returns EPSG's name.
func (e Entry) Name() string { return e.row.text(systemName) }

// ESRI returns ESRI's name, or "".
func (e Entry) ESRI() string { return e.row.text(systemESRI) }

// Aliases returns the short and former names of EPSG and ESRI, with "|" between them.
func (e Entry) Aliases() string { return aliases.find(e.Code()).text(1) }

// Datum returns the code of the datum; 0 for a compound or vertical system.
func (e Entry) Datum() int { return e.row.code(systemDatum) }

// MovedTo returns the datum to which EPSG has moved a projected system since v10.076, or 0.
// The catalogue leaves such a system where it was, so that jobs which name it keep their meaning.
func (e Entry) MovedTo() int { return e.row.code(systemMoved) }

// Area returns the area of use, or nil.
func (e Entry) Area() *geodesy.Area { return area(e.row.code(systemArea)) }

// AreaName returns the name of the area of use, without decoding the rest.
func (e Entry) AreaName() string { return areas.find(e.row.code(systemArea)).text(5) }

// Deprecated reports whether EPSG has withdrawn the code, and for which, if any.
func (e Entry) Deprecated() (successor int, deprecated bool) {
	return e.row.code(systemSuccessor), e.row.text(systemSuccessor) != ""
}

// Parts returns the two systems of a compound one.
func (e Entry) Parts() (horizontal, vertical Entry) {
	h, v, _ := strings.Cut(e.row.text(systemPart), " ")
	return Entry{systems.find(atoi(h))}, Entry{systems.find(atoi(v))}
}

// Unit returns the unit of lengths, which is the metre in a geographic system.
func (e Entry) Unit() unit.Length {
	return unit.OfSize(cmp.Or(units.find(e.row.code(systemUnit)).number(1), 1))
}

// conversion returns a projected system's projection, from the columns code,
// method, lat0, lon0, k0, false easting and northing, lat1, lat2, azimuth, skew, h0.
func (e Entry) conversion() geodesy.Conversion {
	r := conversions.find(e.row.code(systemPart))
	method := geodesy.Method(r.code(1))
	if method == transverseMercator3D {
		method = geodesy.TransverseMercator
	}
	return geodesy.Conversion{
		Method: method, Lat0Deg: r.number(2), Lon0Deg: r.number(3), K0: cmp.Or(r.number(4), 1),
		FalseEastingM: r.number(5), FalseNorthingM: r.number(6),
		Lat1Deg: r.number(7), Lat2Deg: r.number(8), AzimuthDeg: r.number(9), SkewDeg: r.number(10), H0M: r.number(11),
	}
}

// Lon0Deg returns a projected system's central meridian, without decoding the rest.
func (e Entry) Lon0Deg() float64 { return conversions.find(e.row.code(systemPart)).number(3) }

// System returns the definition; for a compound system, that of its horizontal part.
func (e Entry) System() (geodesy.System, error) {
	s := geodesy.System{Code: e.Code(), Name: e.Name(), Unit: e.Unit(), Area: e.Area()}
	s.Datum, _ = Datum(e.Datum())
	switch e.Kind() {
	case Vertical:
		return s, fmt.Errorf("EPSG:%d (%s) is a system of heights; name the system of the eastings and northings before it, as in EPSG:n+%[1]d", s.Code, s.Name)
	case Compound:
		horizontal, _ := e.Parts()
		return horizontal.System()
	case Geocentric:
		s.Kind = geodesy.Geocentric
	case Projected:
		s.Kind, s.Conversion = geodesy.Projected, e.conversion()
		method := s.Conversion.Method
		if !method.Supported() {
			return s, fmt.Errorf("EPSG:%d (%s) uses the projection %q, which is not supported",
				s.Code, s.Name, methods.find(int(method)).text(1))
		}
		if west, _ := method.Reversed(); !west {
			flips := e.row.text(systemFlips)
			s.West, s.South = strings.Contains(flips, "W"), strings.Contains(flips, "S")
		}
	default:
		s.Kind, s.DegreesPerUnit = geodesy.Geographic, 1
		if e.row.code(systemUnit) == grad {
			s.DegreesPerUnit = 0.9
		}
	}
	return s, nil
}
