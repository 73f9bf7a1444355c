// Package heading tells what the header of a column says: which coordinate, of
// which kind of system, in which unit.
package heading

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"geowatchd/formats"
)

// Term is the meaning of one word in a header.
type Term struct {
	Role formats.Role
	// Kind is the kind of system that the word belongs to; AnyAxes for x, y and z.
	Kind formats.AxesKind
	// Rank orders the words of one role: the lowest is the surest.
	Rank int
}

// IsPlane reports whether the word names x or y.
func (t Term) IsPlane() bool { return t.Role == formats.RoleX || t.Role == formats.RoleY }

// IsWKT reports whether the word leaves no doubt that its column holds shapes.
func (t Term) IsWKT() bool { return t.Role == formats.RoleShape && t.Rank == 0 }

// The ranks of the words for heights.
const (
	RankZ = iota
	rankElevation
	rankHeight
)

// RankLetter is for E and N, which may also be a code or a number.
const RankLetter = 1

// ReversedWords name the axes that run west, south and down.
const ReversedWords = " westing westings southing southings depth "

var vocabulary = sync.OnceValue(func() map[string]Term {
	terms := map[string]Term{}
	for _, group := range []struct {
		Term
		words string
	}{
		{Term{formats.RoleX, formats.AnyAxes, 0}, "x xcoord xcoordinate coordx xpos posx abscisse"},
		{Term{formats.RoleY, formats.AnyAxes, 0}, "y ycoord ycoordinate coordy ypos posy ordonnee"},
		{Term{formats.RoleX, formats.Grid, 0}, "east easting eastings westing westings ost rechts rechtswert ostwert est este leste oost شرق شرقي الشرقي شرقيات מזרח"},
		{Term{formats.RoleY, formats.Grid, 0}, "north northing northings southing southings nord hoch hochwert nordwert norte noord شمال شمالي الشمالي شماليات צפון"},
		{Term{formats.RoleX, formats.Grid, RankLetter}, "e"},
		{Term{formats.RoleY, formats.Grid, RankLetter}, "n"},
		{Term{formats.RoleX, formats.Geographic, 0}, "lon long lng longitude gpslongitude longitud longitudine langengrad geographischelange geografischelange λ خطالطول קואורך"},
		{Term{formats.RoleY, formats.Geographic, 0}, "lat latitude gpslatitude latitud latitudine breitengrad geographischebreite geografischebreite φ خطالعرض دايرةالعرض קורוחב"},
		{Term{formats.RoleZ, formats.AnyAxes, RankZ}, "z zcoord zcoordinate coordz zpos posz"},
		{Term{formats.RoleZ, formats.Grid, rankElevation}, "elevation elev ele el altitude alt rl maod masl cota المنسوب منسوب רום"},
		{Term{formats.RoleZ, formats.Grid, rankHeight}, "height depth h ht hgt level hohe hoehe cote altura الارتفاع ارتفاع גובה"},
		{Term{formats.RoleName, formats.AnyAxes, 0}, "name pointname ptname nom nombre الاسم اسم שם"},
		{Term{formats.RoleName, formats.AnyAxes, 1}, "point pt pnt p pid pointid ptid pointno ptno pointnumber station stn punkt punktnummer punktnr pkt pktnr matricule punto ponto النقطة نقطة נקודה"},
		{Term{formats.RoleName, formats.AnyAxes, 2}, "id no nr num number label رقم מספר"},
		{Term{formats.RoleWeight, formats.AnyAxes, 0}, "weight weights wt w"},
		{Term{formats.RoleSigma, formats.AnyAxes, 0}, "sigma sd std stdev stddev σ"},
		{Term{formats.RoleShape, formats.AnyAxes, 0}, "wkt"},
		{Term{formats.RoleShape, formats.AnyAxes, 1}, "geometry geom shape"},
	} {
		for word := range strings.FieldsSeq(group.words) {
			terms[word] = group.Term
		}
	}
	return terms
})

// Lists of words, each between spaces.
const (
	// fillers say nothing that a transformation could make untrue.
	fillers = " coord coords coordinate coordinates koordinate pos position point pt value in the of الاحداثي احداثي "
	// SystemWords tie a coordinate to one system.
	SystemWords = " utm wgs itm ics gps gnss grid local global map ecef epsg nad etrs cassini palestine source target "
	// EllipsoidWords and the next two say which height is meant.
	EllipsoidWords = " ellipsoid ellipsoidal ell ellip "
	SeaLevelWords  = " ortho orthometric msl amsl asl masl aod maod ahd navd ngvd cgvd egm dhhn evrf nap nhn nn ngf sea "
	HeightWords    = EllipsoidWords + SeaLevelWords + "u uber above mean ground reduced "
	// derivedWords mark a quantity that is not a position, such as "Easting RMS".
	derivedWords = " rms sigma sd sdev std stdev stddev dev err error delta d diff difference res residual offset shift base false " +
		"acc accuracy precision vel velocity origin expected min max sec minutes seconds hem hemisphere dir ref ns ew "
	// textWords head columns whose cells are text even where they look like numbers.
	textWords = " code codes description desc d remark remarks note notes comment comments layer parcel plot lot block "
)

// Among finds a word in a list of words between spaces.
func Among(list, word string) bool { return strings.Contains(list, " "+word+" ") }

// Heading is what a header says of its column.
type Heading struct {
	Term
	// Words are all of the header's words, in lower case and without accents.
	Words []string
	// Side is "source" or "target" in a control table.
	Side string
	// Qualifier is the words that are not understood, or that name a system.
	Qualifier string
	Unit      Unit
}

// Words cuts text at punctuation, and where a capital follows a small letter.
func Words(text string) []string {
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

// MaxBytes spares long cells, which are never headers, the analysis.
const MaxBytes = 200

// Parse reads one header.
func Parse(text string) Heading {
	var h Heading
	if len(text) > MaxBytes {
		return h
	}
	if open := strings.LastIndexAny(text, "([{"); open >= 0 {
		if u, ok := ParseUnit(strings.Trim(text[open:], "([{}]) ")); ok {
			h.Unit, text = u, text[:open]
		}
	}
	h.Words = Words(text)
	if t, ok := vocabulary()[strings.Join(h.Words, "")]; ok {
		if h.Term = t; text == "N°" || text == "n°" {
			h.Term = vocabulary()["no"]
		}
		return h
	}
	if strings.TrimSpace(text) == "#" {
		h.Term = vocabulary()["no"]
		return h
	}
	h.interpret(h.cutUnit())
	return h
}

// cutUnit takes a unit from the end of a header such as easting_us_ft, and
// returns the other words.
func (h *Heading) cutUnit() []string {
	for n := min(3, len(h.Words)-1); n > 0 && h.Unit.Text == ""; n-- {
		rest := len(h.Words) - n
		if u, ok := ParseUnit(strings.Join(h.Words[rest:], " ")); ok {
			h.Unit = u
			return h.Words[:rest]
		}
	}
	return h.Words
}

// interpret finds the role in a header of several words.
func (h *Heading) interpret(words []string) {
	var qualifiers []string
	var name Term
	var clash, unknown, named bool
	for _, word := range words {
		t := vocabulary()[word]
		switch {
		case t.Role == formats.RoleName:
			if name.Role == formats.RoleOther || t.Rank < name.Rank {
				name = t
			}
			if !Among(fillers, word) {
				qualifiers, named = append(qualifiers, word), true
			}
		case t.Role != formats.RoleOther:
			clash = !h.merge(t) || clash
		case h.Side == "" && Among(" source src from ", word):
			h.Side = "source"
		case h.Side == "" && Among(" target tgt dst to ", word):
			h.Side = "target"
		case Among(HeightWords, word):
		case h.Unit.Text == "" && Among(" m metre metres meter meters ft feet usft ", word):
			h.Unit, _ = ParseUnit(word)
		case !Among(fillers, word):
			// Ordnance Survey pairs "ETRS89 Latitude" with "ETRS Longitude".
			qualifiers = append(qualifiers, withoutYear(word, SystemWords))
			clash = clash || Among(derivedWords, word)
			unknown = unknown || !NamesSystem(word)
		}
	}
	h.Qualifier = strings.Join(qualifiers, " ")
	switch {
	// A height needs its whole header: pH and name_alt are none.
	case clash, unknown && !h.IsPlane(), named && h.Role == formats.RoleZ, name.Role != formats.RoleOther && h.Role != formats.RoleOther && unknown:
		h.Term = Term{}
	case h.Role == formats.RoleOther:
		h.Term = name
	}
}

// merge adds a word to the meaning. In "X (north)" the word outranks the letter.
func (h *Heading) merge(t Term) bool {
	switch {
	case h.Role == formats.RoleOther, h.IsPlane() && t.IsPlane() && h.Kind == formats.AnyAxes:
		h.Term = t
		return true
	case h.IsPlane() && t.IsPlane() && t.Kind == formats.AnyAxes:
		return true
	case h.Role == t.Role && t.Kind == formats.Geographic:
		h.Term = t
	}
	return h.Role == t.Role
}

// NamesSystem reports whether a word ties a coordinate to one system.
func NamesSystem(word string) bool {
	return Among(SystemWords, word) || strings.ContainsFunc(word, unicode.IsDigit)
}

// Has finds a word of the list, also with a year after it, as in NAVD88.
func (h Heading) Has(list string) bool {
	return slices.ContainsFunc(h.Words, func(word string) bool { return Among(list, withoutYear(word, list)) })
}

// withoutYear cuts the digits off a word that is in the list without them.
func withoutYear(word, list string) string {
	if stem := strings.TrimRightFunc(word, unicode.IsDigit); stem != "" && Among(list, stem) {
		return stem
	}
	return word
}

// Height returns what the header says its heights are measured from.
func (h Heading) Height() formats.HeightKind {
	switch {
	case h.Has(ReversedWords):
		return formats.Depth
	case h.Has(EllipsoidWords):
		return formats.Ellipsoidal
	case h.Has(SeaLevelWords):
		return formats.Orthometric
	}
	return ""
}

// IsText reports whether cells such as 4.10 under this header are not numbers.
func (h Heading) IsText() bool { return h.Role == formats.RoleName || h.Has(textWords) }
