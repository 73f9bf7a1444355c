package tgo

import (
	"bytes"
	"strings"
)

// dcSystem holds the latest record of each type that defines the coordinate system.
type dcSystem struct{ records map[string]record }

// set reports whether the record changes an earlier one's numbers.
func (d *dcSystem) set(r record) (changed bool) {
	if d.records == nil {
		d.records = map[string]record{}
	}
	kind := string(r.kind())
	old, had := d.records[kind]
	d.records[kind] = bytes.Clone(r)
	return had && kind != "10" && kind != "C8" && !bytes.Equal(old.cut(5, len(old)), r.cut(5, len(r)))
}

func (d *dcSystem) turned() bool {
	axes, ok := d.records["78"]
	return ok && string(axes.cut(5, 6)) != "11"
}

// text returns a name for messages, which need not be exact.
func (d *dcSystem) text(kind string, first, last int) string {
	return printable(string(d.records[kind].cut(first, last)))
}

func printable(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			return ' '
		}
		return r
	}, text))
}

// numbers reads adjacent fields of a record, with NaN for blank ones.
func (d *dcSystem) numbers(s *system, kind string, first, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		var ok bool
		field := d.records[kind].field(first + i*fieldColumns)
		if values[i], ok = number(field); !ok {
			s.refusef("its record %s has %q where a number belongs", kind, field)
		}
	}
	return values
}

// dcProjections maps the type in record 64 to the engine's name. Trimble's own
// "oblique stereographic" (:) is listed beside the double one, so it is not EPSG's.
var dcProjections = map[byte]string{
	'3': "tm", '6': "lambert-2sp", ';': "oblique-stereographic", ',': "oblique-stereographic", '@': swiss,
	'4': "mercator-a", '5': "lambert-1sp", '9': "cassini", 'B': "albers", 'G': "oblique-stereographic",
}

// build returns the system, or else what the file has instead of one.
func (d *dcSystem) build(unitM float64) (*system, string) {
	kind := d.records["64"].flag(5)
	// The projections start at type 2, and > is a scale alone.
	if strings.IndexByte(" 01>", kind) >= 0 {
		return nil, noProjection
	}
	s := new(system)
	s.setName(d.text("10", 5, 20), d.text("C8", 6, 37), d.text("C8", 38, 69))
	key := dcProjections[kind]
	if key == "" {
		s.refusef("its projection (type %q in record 64) is not supported", kind)
	} else if kind != '3' && kind != '6' && kind != ';' {
		s.doubt(key + " projection")
	}
	v := d.numbers(s, "64", 6, 9)
	s.setProjection(projection{key: key, lat0Deg: v[0], lon0Deg: v[1], falseNorthingM: v[3] * unitM, falseEastingM: v[4] * unitM, k0: v[6], lat1Deg: v[7], lat2Deg: v[8]})
	if !allNull(v[2], v[5]) {
		s.doubt("projection's origin height, which is not applied")
	}
	v = d.numbers(s, "65", 5, 2)
	s.setEllipsoid(v[0]*unitM, v[1])
	d.setDatum(s, unitM)
	d.setAdjustments(s, unitM)

	if v = d.numbers(s, "D5", 53, 3); !allNull(v[1], v[2]) || !allNull(v[0]) && v[0] != 1 {
		s.refusef(groundScale)
	}
	if name := d.text("D8", 5, 36); name != "" {
		s.refusef(shiftGrid, name)
	}
	if axes := d.text("78", 5, 6); axes == "22" {
		s.setSouthWest()
	} else if d.turned() {
		s.refusef("its record 78 turns the axes or azimuths in a way (%q) that is not known", axes)
	}
	return s, ""
}

func (d *dcSystem) setDatum(s *system, unitM float64) {
	v := d.numbers(s, "49", 38, 7)
	shiftM := [3]float64{v[3] * unitM, v[4] * unitM, v[5] * unitM}
	switch kind := d.records["49"].flag(5); {
	case kind == '2':
		s.setShift(shiftM)
		s.setRotation([3]float64(v[:3]), v[6])
	case kind == '3' && allNull(v[0], v[1], v[2], v[6]):
		if s.setShift(shiftM); s.shifts() {
			s.doubt("three-parameter datum shift")
		}
	case kind == ' ' && allNull(v...):
		s.setNoDatum()
	default:
		s.refusef("its datum shift (type %q in record 49) is not one of three or seven parameters", kind)
	}
}

func (d *dcSystem) setAdjustments(s *system, unitM float64) {
	v := d.numbers(s, "50", 5, 6)
	s.setPlane(v[0]*unitM, v[1]*unitM, v[2]*unitM, v[3]*unitM, v[4], v[5])

	v = d.numbers(s, "81", 6, 5)
	kind, geoid := d.records["81"].flag(5), d.text("81", 86, 117)
	if kind == '1' || kind == '3' {
		s.setSlope(v[0]*unitM, v[1]*unitM, v[2]*unitM, v[3], v[4])
	}
	switch {
	case kind == '2' || kind == '3':
		s.setGeoid(geoid)
	case kind != '1' && (geoid != "" || !allNull(v[2:]...)):
		s.refusef("its vertical adjustment (type %q in record 81) is not known", kind)
	}
}
