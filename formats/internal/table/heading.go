package table

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"geowatchd/formats"
)

// term is the meaning of one word in a header.
type term struct {
	role formats.Role
	// kind is the kind of system that the word belongs to; AnyAxes for x, y and z.
	kind formats.AxesKind
	// rank orders the words of one role: the lowest is the surest.
	rank int
}

// isPlane reports whether the word names x or y.
func (t term) isPlane() bool { return t.role == formats.RoleX || t.role == formats.RoleY }

// isWKT reports whether the word leaves no doubt that its column holds shapes.
func (t term) isWKT() bool { return t.role == formats.RoleShape && t.rank == 0 }

// The ranks of the words for heights.
const (
	rankZ = iota
	rankElevation
	rankHeight
)

// rankLetter is for E and N, which may also be a code or a number.
const rankLetter = 1

// reversedWords name the axes that run west, south and down.
const reversedWords = " westing westings southing southings depth "

var vocabulary = sync.OnceValue(func() map[string]term {
	terms := map[string]term{}
	for _, group := range []struct {
		term
		words string
	}{
		{term{formats.RoleX, formats.AnyAxes, 0}, "x xcoord xcoordinate coordx xpos posx abscisse"},
		{term{formats.RoleY, formats.AnyAxes, 0}, "y ycoord ycoordinate coordy ypos posy ordonnee"},
		{term{formats.RoleX, formats.Grid, 0}, "east easting eastings westing westings ost rechts rechtswert ostwert est este leste oost شرق شرقي الشرقي شرقيات מזרח"},
		{term{formats.RoleY, formats.Grid, 0}, "north northing northings southing southings nord hoch hochwert nordwert norte noord شمال شمالي الشمالي شماليات צפון"},
		{term{formats.RoleX, formats.Grid, rankLetter}, "e"},
		{term{formats.RoleY, formats.Grid, rankLetter}, "n"},
		{term{formats.RoleX, formats.Geographic, 0}, "lon long lng longitude gpslongitude longitud longitudine langengrad geographischelange geografischelange λ خطالطول קואורך"},
		{term{formats.RoleY, formats.Geographic, 0}, "lat latitude gpslatitude latitud latitudine breitengrad geographischebreite geografischebreite φ خطالعرض دايرةالعرض קורוחב"},
		{term{formats.RoleZ, formats.AnyAxes, rankZ}, "z zcoord zcoordinate coordz zpos posz"},
		{term{formats.RoleZ, formats.Grid, rankElevation}, "elevation elev ele el altitude alt rl maod masl cota المنسوب منسوب רום"},
		{term{formats.RoleZ, formats.Grid, rankHeight}, "height depth h ht hgt level hohe hoehe cote altura الارتفاع ارتفاع גובה"},
		{term{formats.RoleName, formats.AnyAxes, 0}, "name pointname ptname nom nombre الاسم اسم שם"},
		{term{formats.RoleName, formats.AnyAxes, 1}, "point pt pnt p pid pointid ptid pointno ptno pointnumber station stn punkt punktnummer punktnr pkt pktnr matricule punto ponto النقطة نقطة נקודה"},
		{term{formats.RoleName, formats.AnyAxes, 2}, "id no nr num number label رقم מספר"},
		{term{formats.RoleWeight, formats.AnyAxes, 0}, "weight weights wt w"},
		{term{formats.RoleSigma, formats.AnyAxes, 0}, "sigma sd std stdev stddev σ"},
		{term{formats.RoleShape, formats.AnyAxes, 0}, "wkt"},
		{term{formats.RoleShape, formats.AnyAxes, 1}, "geometry geom shape"},
	} {
		for word := range strings.FieldsSeq(group.words) {
			terms[word] = group.term
		}
	}
	return terms
})

// Lists of words, each between spaces.
const (
	// fillers say nothing that a transformation could make untrue.
	fillers = " coord coords coordinate coordinates koordinate pos position point pt value in the of الاحداثي احداثي "
	// systemWords tie a coordinate to one system.
	systemWords = " utm wgs itm ics gps gnss grid local global map ecef epsg nad etrs cassini palestine source target "
	// These say which height is meant.
	ellipsoidWords = " ellipsoid ellipsoidal ell ellip "
	seaLevelWords  = " ortho orthometric msl amsl asl masl aod maod ahd navd ngvd cgvd egm dhhn evrf nap nhn nn ngf sea "
	heightWords    = ellipsoidWords + seaLevelWords + "u uber above mean ground reduced "
	// derivedWords mark a quantity that is not a position, such as "Easting RMS".
	derivedWords = " rms sigma sd sdev std stdev stddev dev err error delta d diff difference res residual offset shift base false " +
		"acc accuracy precision vel velocity origin expected min max sec minutes seconds hem hemisphere dir ref ns ew "
	// textWords head columns whose cells are text even where they look like numbers.
	textWords = " code codes description desc d remark remarks note notes comment comments layer parcel plot lot block "
)

func among(list, word string) bool { return strings.Contains(list, " "+word+" ") }

// heading is what a header says of its column.
type heading struct {
	term
	// words are all of the header's words, in lower case and without accents.
	words []string
	// side is "source" or "target" in a control table.
	side string
	// qualifier is the words that are not understood, or that name a system.
	qualifier string
	unit      headerUnit
}

// words cuts text at punctuation, and where a capital follows a small letter.
func words(text string) []string {
	var list []string
	var word []rune
	var last rune
	for _, r := range norm.NFKD.String(text) + " " {
		if unicode.In(r, unicode.Mn, unicode.Cf) {
			continue
		}
		inWord := unicode.IsLetter(r) || unicode.IsDigit(r)
		if len(word) > 0 && (!inWord || unicode.IsUpper(r) && unicode.IsLower(last)) {
			list, word = append(list, string(word)), word[:0]
		}
		if last = r; inWord {
			word = append(word, unicode.ToLower(r))
		}
	}
	return list
}

// maxHeaderBytes spares long cells, which are never headers, the analysis.
const maxHeaderBytes = 200

func parseHeading(text string) heading {
	var h heading
	if len(text) > maxHeaderBytes {
		return h
	}
	if open := strings.LastIndexAny(text, "([{"); open >= 0 {
		if u, ok := parseUnit(strings.Trim(text[open:], "([{}]) ")); ok {
			h.unit, text = u, text[:open]
		}
	}
	h.words = words(text)
	if t, ok := vocabulary()[strings.Join(h.words, "")]; ok {
		if h.term = t; text == "N°" || text == "n°" {
			h.term = vocabulary()["no"]
		}
		return h
	}
	if strings.TrimSpace(text) == "#" {
		h.term = vocabulary()["no"]
		return h
	}
	h.interpret(h.cutUnit())
	return h
}

// cutUnit takes a unit from the end of a header such as easting_us_ft, and
// returns the other words.
func (h *heading) cutUnit() []string {
	for n := min(3, len(h.words)-1); n > 0 && h.unit.text == ""; n-- {
		rest := len(h.words) - n
		if u, ok := parseUnit(strings.Join(h.words[rest:], " ")); ok {
			h.unit = u
			return h.words[:rest]
		}
	}
	return h.words
}

// interpret finds the role in a header of several words.
func (h *heading) interpret(words []string) {
	var qualifiers []string
	var name term
	var clash, unknown, named bool
	for _, word := range words {
		t := vocabulary()[word]
		switch {
		case t.role == formats.RoleName:
			if name.role == formats.RoleOther || t.rank < name.rank {
				name = t
			}
			if !among(fillers, word) {
				qualifiers, named = append(qualifiers, word), true
			}
		case t.role != formats.RoleOther:
			clash = !h.merge(t) || clash
		case h.side == "" && among(" source src from ", word):
			h.side = "source"
		case h.side == "" && among(" target tgt dst to ", word):
			h.side = "target"
		case among(heightWords, word):
		case h.unit.text == "" && among(" m metre metres meter meters ft feet usft ", word):
			h.unit, _ = parseUnit(word)
		case !among(fillers, word):
			// Ordnance Survey pairs "ETRS89 Latitude" with "ETRS Longitude".
			qualifiers = append(qualifiers, withoutYear(word, systemWords))
			clash = clash || among(derivedWords, word)
			unknown = unknown || !namesSystem(word)
		}
	}
	h.qualifier = strings.Join(qualifiers, " ")
	switch {
	// A height needs its whole header: pH and name_alt are none.
	case clash, unknown && !h.isPlane(), named && h.role == formats.RoleZ, name.role != formats.RoleOther && h.role != formats.RoleOther && unknown:
		h.term = term{}
	case h.role == formats.RoleOther:
		h.term = name
	}
}

// merge adds a word to the meaning. In "X (north)" the word outranks the letter.
func (h *heading) merge(t term) bool {
	switch {
	case h.role == formats.RoleOther, h.isPlane() && t.isPlane() && h.kind == formats.AnyAxes:
		h.term = t
		return true
	case h.isPlane() && t.isPlane() && t.kind == formats.AnyAxes:
		return true
	case h.role == t.role && t.kind == formats.Geographic:
		h.term = t
	}
	return h.role == t.role
}

func namesSystem(word string) bool {
	return among(systemWords, word) || strings.ContainsFunc(word, unicode.IsDigit)
}

// has finds a word of the list, also with a year after it, as in NAVD88.
func (h heading) has(list string) bool {
	return slices.ContainsFunc(h.words, func(word string) bool { return among(list, withoutYear(word, list)) })
}

// withoutYear cuts the digits off a word that is in the list without them.
func withoutYear(word, list string) string {
	if stem := strings.TrimRightFunc(word, unicode.IsDigit); stem != "" && among(list, stem) {
		return stem
	}
	return word
}

// height returns what the header says its heights are measured from.
func (h heading) height() formats.HeightKind {
	switch {
	case h.has(reversedWords):
		return formats.Depth
	case h.has(ellipsoidWords):
		return formats.Ellipsoidal
	case h.has(seaLevelWords):
		return formats.Orthometric
	}
	return ""
}

// isText reports whether cells such as 4.10 under this header are not numbers.
func (h heading) isText() bool { return h.role == formats.RoleName || h.has(textWords) }
