package angle

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"

	"geowatchd/internal/decimal"
)

var (
	errSpelling   = errors.New(`is not an angle; write it like 31.5, -31.5, 31°30'15.2"N or 31 30 15.2`)
	errSixty      = errors.New("has minutes or seconds of 60 or more")
	errPacked     = errors.New("is not DD.MMSSsss: its minutes or seconds are 60 or more")
	errOneNumber  = errors.New("is one number, not degrees, minutes and seconds; state dd for decimal degrees or packed for DD.MMSSsss")
	errSignLetter = errors.New("has both a minus sign and a hemisphere letter; keep one")
	errSouth      = errors.New("ends in an S that may mean seconds or south; add the hemisphere letter")
	errAxis       = [...]error{
		Longitude: errors.New("has the hemisphere letter of a latitude, where a longitude belongs"),
		Latitude:  errors.New("has the hemisphere letter of a longitude, where a latitude belongs"),
	}
	errRange = [...]error{
		Longitude: errors.New("is beyond 360°, so it is no longitude"),
		Latitude:  errors.New("is beyond 90°, so it is no latitude"),
	}
)

// Parse reads an angle. Degrees, minutes and seconds may be parted by their
// marks (typed, typographic or d, m, s), spaces, colons or hyphens; the last
// part may have decimals, after a point or a comma, also behind its mark (15".2).
// A sign or a hemisphere
// letter, before or after, applies to the whole angle.
//
// Style says what one bare number means; no style means degrees. A spelling that
// tells (several parts, a degree sign, "rad", "gon") outranks it.
func Parse(text string, style Style, axis Axis) (deg float64, err error) {
	deg, err = parse(strings.TrimSpace(text), style, axis)
	// A pole in radians may be rounded upwards.
	const roundingDeg = 1e-7
	switch size := math.Abs(deg); {
	case err != nil:
	case math.IsInf(deg, 0):
		err = errSpelling
	case axis == Latitude && size > 90+roundingDeg, axis == Longitude && size > 360+roundingDeg:
		err = errRange[axis]
	case axis == Latitude && size > 90:
		deg = math.Copysign(90, deg)
	}
	if err != nil {
		// The copy lets a caller's text stay on its stack.
		return 0, fmt.Errorf("%#q %w", strings.Clone(text), err)
	}
	return deg, nil
}

func parse(text string, style Style, axis Axis) (float64, error) {
	if style != Packed && style != DMS {
		if v, ok := decimal.Parse([]byte(text)); ok {
			return toDegrees(v, style), nil
		}
	}
	s, err := scan(text)
	switch {
	case err != nil:
		return 0, err
	case s.letter != 0 && strings.IndexByte(axis.letters(), s.letter) < 0:
		return 0, errAxis[axis]
	case s.letter != 0 && s.minus:
		return 0, errSignLetter
	case s.doubtfulS && s.letter == 0 && !s.minus && axis != Longitude:
		return 0, errSouth
	}
	if s.style != "" {
		style = s.style
	}
	var deg float64
	switch {
	case s.count > 1:
		deg, err = sexagesimal(s.numbers[:s.count])
	case style == Packed:
		deg, err = unpack(s.numbers[0])
	case style == DMS && (s.numbers[0].fraction > 0 || s.numbers[0].whole > 360):
		err = errOneNumber
	default:
		deg = toDegrees(s.numbers[0].value, style)
	}
	if s.minus || s.letter == 'S' || s.letter == 'W' {
		deg = -deg
	}
	return deg, err
}

func toDegrees(v float64, style Style) float64 {
	switch style {
	case Rad:
		return v * degreesPerRadian
	case Gon:
		return v * degreesPerGon
	}
	return v
}

func sexagesimal(n []number) (float64, error) {
	seconds := 0.0
	for i := 1; i < len(n); i++ {
		// Programs that round without carrying print 60.000 seconds.
		uncarried := i == 2 && n[i].value == 60 && n[i].places > 0
		switch {
		case n[i-1].places > 0:
			return 0, errSpelling
		case n[i].value >= 60 && !uncarried:
			return 0, errSixty
		case i == 1:
			seconds = n[i].value * 60
		default:
			seconds += n[i].value
		}
	}
	return n[0].value + seconds/3600, nil
}

// unpack works on the digits: as a float64, 30.3 is 30°29'99.99...".
func unpack(n number) (float64, error) {
	digits := n.fraction
	for range maxPlaces - n.places {
		digits *= 10
	}
	const minute, second = 1e16, 1e14
	if digits/minute >= 60 || digits%minute/second >= 60 {
		return 0, errPacked
	}
	return n.whole + (float64(digits/minute)*60+float64(digits%minute)/second)/3600, nil
}

// maxPlaces is the number of decimals that number.fraction holds.
const maxPlaces = 18

// number is one unsigned part of an angle.
type number struct {
	value, whole float64
	// fraction is the first decimals as an integer, and places their count.
	fraction uint64
	places   int
}

// spelling is an angle taken apart.
type spelling struct {
	numbers [3]number
	count   int
	minus   bool
	letter  byte
	// style is set where a mark tells it.
	style Style
	// doubtfulS is set by 1d2m3S, whose capital may be the hemisphere.
	doubtfulS bool
}

// marks holds what may follow degrees, minutes and seconds, longest first.
var marks = [3][]string{
	{"degrees", "deg", "d", "°", "º", "˚", "⁰", "^", "*"},
	{"min", "m", "'", "′", "’", "‘", "´", "`"},
	{"sec", `"`, "″", "”", "“", "''", "′′", "’’", "´´"},
}

var (
	minusSigns = []string{"-", "−", "–"}
	radMarks   = []string{"radians", "rad"}
	gonMarks   = []string{"grads", "grad", "gons", "gon", "gr", "g", "ᵍ"}
	separators = []string{":", "-", "_"}
)

func scan(text string) (s spelling, err error) {
	text, s.letter = cutLetter(text)
	if text, s.minus = cutAny(text, minusSigns); !s.minus {
		text = strings.TrimPrefix(text, "+")
	}
	// minuteLetter is m or M where that marks the minutes; only then is s a mark.
	var minuteLetter byte
	for more := true; more; s.count++ {
		var ok bool
		if s.count == len(s.numbers) {
			return s, errSpelling
		}
		text = markLast(text, marks[s.count])
		if text, s.numbers[s.count], ok = cutNumber(text); !ok {
			return s, errSpelling
		}
		rest, marked := cutAny(text, marks[s.count])
		switch {
		case marked && s.count == 0:
			s.style = DD
		case marked && s.count == 1 && text[0]|0x20 == 'm':
			minuteLetter = text[0]
		case !marked && s.count == 2 && minuteLetter != 0 && text != "" && text[0]|0x20 == 's':
			s.doubtfulS = minuteLetter == 'm' && text[0] == 'S'
			rest = trimLeft(text[1:])
		}
		text, more = cutAny(rest, separators)
		more = more || text != "" && text[0]-'0' <= 9
	}
	if s.count == 1 && s.style == "" {
		var ok bool
		if text, ok = cutAny(text, radMarks); ok {
			s.style = Rad
		} else if text, ok = cutAny(text, gonMarks); ok {
			s.style = Gon
		}
	}
	if s.letter == 0 {
		text, s.letter = cutLetter(text)
	}
	if text != "" {
		return s, errSpelling
	}
	return s, nil
}

// markLast respells the printer's 15".2 at the start of text as 15.2".
func markLast(text string, marks []string) string {
	const digits = "0123456789"
	marked := strings.TrimLeft(text, digits)
	rest, ok := cutAny(marked, marks)
	// After a letter, the point may end an abbreviation.
	if !ok || marked == text || (marked[0]|0x20)-'a' < 26 || len(rest) < 2 || rest[0] != '.' || rest[1]-'0' > 9 {
		return text
	}
	after := strings.TrimLeft(rest[1:], digits)
	return text[:len(text)-len(marked)] + rest[:len(rest)-len(after)] + marked[:len(marked)-len(rest)] + after
}

func trimLeft(text string) string { return strings.TrimLeftFunc(text, unicode.IsSpace) }

// cutAny removes the first of the prefixes that text has, and the space after it.
func cutAny(text string, prefixes []string) (string, bool) {
	for _, p := range prefixes {
		if len(text) >= len(p) && text[0]|0x20 == p[0]|0x20 && strings.EqualFold(text[:len(p)], p) {
			return trimLeft(text[len(p):]), true
		}
	}
	return text, false
}

var hemispheres = []string{"North", "South", "East", "West", "N", "S", "E", "W"}

func cutLetter(text string) (string, byte) {
	if rest, ok := cutAny(text, hemispheres); ok {
		return rest, text[0] &^ 0x20
	}
	return text, 0
}

// cutNumber removes an unsigned number and the space after it.
func cutNumber(text string) (rest string, n number, ok bool) {
	var buf [32]byte
	digits, point := buf[:0], false
	for _, c := range []byte(text) {
		if !point && (c == '.' || c == ',') {
			c, point = '.', true
		} else if c-'0' > 9 {
			break
		} else if !point {
			n.whole = n.whole*10 + float64(c-'0')
		} else if n.places < maxPlaces {
			n.fraction, n.places = n.fraction*10+uint64(c-'0'), n.places+1
		}
		digits = append(digits, c)
	}
	n.value, ok = decimal.Parse(digits)
	return trimLeft(text[len(digits):]), n, ok
}
