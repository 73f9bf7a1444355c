package xlsx

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// label is what one section of a number format shows besides the digits, and so
// says of a coordinate: 0.0000"°S" puts it in the south (ECMA-376 part 1, 18.8.31).
type label struct {
	// code is the whole format, for messages.
	code string
	// comparison and limit are the section's condition, as in [<0], if it has one.
	comparison string
	limit      float64

	// hemisphere is N, S, E, W or 0.
	hemisphere byte
	minus      bool
	degree     bool
	// words is the rest of the text, which may be a unit.
	words string
	// parts is 2 or 3 where marks cut the digits into degrees, minutes and perhaps
	// seconds. The degrees then end packedDigits before the decimal point.
	parts, packedDigits int
	// misleading is true where the digits shown make another number than the one stored.
	misleading bool
}

// labels has a label for each section of a format that shows numbers.
type labels []label

// mark is literal text, after so many digit placeholders.
type mark struct {
	digitsBefore int
	text         string
}

// section is a format's part for one range of numbers.
type section struct {
	label
	marks []mark
	// digits counts the placeholders, and wholeDigits those before the point.
	digits, wholeDigits int
	point               bool
}

func (s *section) addLiteral(text string) {
	if last := len(s.marks) - 1; last >= 0 && s.marks[last].digitsBefore == s.digits {
		s.marks[last].text += text
	} else {
		s.marks = append(s.marks, mark{s.digits, text})
	}
}

// parseLabels returns nil for a format that says nothing of its numbers.
func parseLabels(code string, clock bool) labels {
	const maxCodeBytes, numberSections = 1024, 3 // Excel allows 255 characters.
	var all labels
	telling := false
	for rest := code[:min(len(code), maxCodeBytes)]; rest != "" && len(all) < numberSections; {
		var s section
		rest = s.parse(rest, clock)
		s.readMarks(clock)
		telling = telling || s.hemisphere != 0 || s.degree || s.words != "" || s.parts > 0 || s.misleading || s.minus && all == nil
		s.code = code
		all = append(all, s.label)
	}
	if !telling {
		return nil
	}
	return all
}

// parse reads one section, and returns those after it.
func (s *section) parse(code string, clock bool) (rest string) {
	next := func() string {
		_, size := utf8.DecodeRuneInString(code)
		character := code[:size]
		code = code[size:]
		return character
	}
	for code != "" {
		const general = "general"
		if strings.EqualFold(code[:min(len(code), len(general))], general) {
			code = "0" + code[len(general):]
		}
		var inside string
		switch c := next(); {
		case c == ";":
			return code
		case c == `"`:
			inside, code, _ = strings.Cut(code, `"`)
			s.addLiteral(inside)
		case c == `\`:
			s.addLiteral(next())
		case c == "_", c == "*":
			next()
		case c == "[":
			inside, code, _ = strings.Cut(code, "]")
			if number := strings.TrimLeft(inside, "<>="); number != inside {
				s.comparison = inside[:len(inside)-len(number)]
				s.limit, _ = strconv.ParseFloat(number, 64) // Excel takes no other condition.
			}
		case strings.Contains("0#?@", c), clock && strings.Contains("hmsHMS", c):
			if s.digits++; !s.point {
				s.wholeDigits++
			}
		case c == ".":
			s.point = true
		case c == ",":
			// At the end of the digits, it divides by a thousand.
			s.misleading = s.misleading || code == "" || !strings.Contains("0#?", code[:1])
		case c == "%":
			s.misleading = true
		case strings.EqualFold(c, "e") && strings.IndexAny(code, "+-") == 0:
			code = strings.TrimLeft(code[1:], "0#")
		case c == "/":
			// A fraction, or AM/PM, tells nothing.
			*s = section{label: label{comparison: s.comparison, limit: s.limit}}
			_, code, _ = strings.Cut(code, ";")
			return code
		default:
			s.addLiteral(c)
		}
	}
	return ""
}

const degreeSigns, minuteSigns = "°º˚⁰", "'′’´m"

func (s *section) readMarks(clock bool) {
	// cuts are the places of marks among the digits, counted leftwards from the point.
	var cuts []int
	var before, among, after string
	for _, m := range s.marks {
		switch m.digitsBefore {
		case 0:
			before = m.text
		case s.digits:
			after = m.text
		default:
			cuts, among = append(cuts, s.wholeDigits-m.digitsBefore), among+m.text
		}
	}
	if s.digits == 0 {
		return
	}
	s.minus = strings.ContainsAny(before, "-−")
	s.degree = strings.ContainsAny(among+after, degreeSigns)
	grouped := strings.Trim(among, " \u00a0\u202f'’,") == "" && !slices.ContainsFunc(cuts, func(c int) bool { return c%3 != 0 })
	switch {
	case clock:
		among = ""
	case grouped:
	case len(cuts) == 2 && cuts[1] == cuts[0]-2 && cuts[0] >= 0 && cuts[0]%2 == 0:
		s.parts, s.packedDigits = 3, cuts[0]
	case len(cuts) == 1 && cuts[0] == -2 && strings.ContainsAny(among, minuteSigns):
		s.parts = 3
	case len(cuts) == 1 && s.degree && (cuts[0] == 2 || cuts[0] == 0 && strings.ContainsAny(after, minuteSigns)):
		s.parts, s.packedDigits = 2, cuts[0]
	case len(cuts) > 1 || cuts[0] != 0 || !s.degree:
		s.misleading = true
	}
	s.misleading = s.misleading || strings.ContainsAny(before+among, "0123456789")
	s.readWords(before+" "+after, clock || s.parts > 0)
}

// readWords parts the hemisphere from the other words.
func (s *section) readWords(text string, sexagesimal bool) {
	var others []string
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) || strings.ContainsRune(degreeSigns, r) }) {
		if len(word) == 2 && word[0] == 'm' && strings.Contains("NSEW", word[1:]) {
			others, word = append(others, "m"), word[1:]
		}
		switch lower := strings.ToLower(word); {
		case sexagesimal && (word == "s" || word == "m" || lower == "sec" || lower == "min"):
		case slices.Contains([]string{"n", "s", "e", "w", "north", "south", "east", "west"}, lower):
			s.misleading = s.misleading || s.hemisphere != 0
			s.hemisphere = strings.ToUpper(word)[0]
		case lower == "deg" || lower == "degrees":
			s.degree = true
		case !slices.Contains([]string{"x", "y", "lat", "lon", "long"}, lower):
			others = append(others, word)
		}
	}
	s.words = strings.Join(others, " ")
}

func (l label) admits(v float64) bool {
	return strings.Contains(l.comparison, [...]string{"<", "=", ">"}[cmp.Compare(v, l.limit)+1])
}

// of returns the label that is shown with a number, and whether the number then
// counts as negative, its hemisphere aside.
func (all labels) of(v float64) (l label, negative bool) {
	i := 0
	switch {
	case all[0].comparison != "":
		for i < len(all)-1 && all[i].comparison != "" && !all[i].admits(v) {
			i++
		}
	case v < 0 && len(all) > 1:
		i = 1
	case v == 0 && len(all) > 2:
		i = 2
	}
	l = all[i]
	// In 0.0"N";0.0"S" the letter stands for the sign.
	lettered := l.hemisphere != 0 && slices.ContainsFunc(all, func(o label) bool { return o.hemisphere != l.hemisphere })
	return l, l.minus && v != 0 || v < 0 && !lettered
}

// appendAngle spells a number's text as the angle that the label makes of it.
func (l label) appendAngle(dst, number []byte, v float64, negative bool) []byte {
	if negative {
		dst = append(dst, '-')
	}
	if l.parts > 0 {
		dst = l.appendUnpacked(dst, math.Abs(v))
	} else if dst = append(dst, bytes.TrimPrefix(number, []byte("-"))...); l.degree && !bytes.Contains(number, []byte(":")) {
		dst = append(dst, "°"...)
	}
	if l.words != "" {
		dst = append(append(dst, ' '), l.words...)
	}
	// -86.1°E is in the west, and -86.1°W is left for the reader of angles to refuse.
	if l.hemisphere != 0 && (!negative || l.hemisphere == 'S' || l.hemisphere == 'W') {
		dst = append(dst, l.hemisphere)
	}
	return dst
}

func (l label) appendUnpacked(dst []byte, v float64) []byte {
	// The last of Excel's 15 digits may be rounding error: 31.2999999999999 is 31°30'.
	const digits = 14
	text := strconv.FormatFloat(v, 'f', max(0, digits-len(strconv.FormatFloat(math.Trunc(v), 'f', 0, 64))), 64)
	whole, fraction, _ := strings.Cut(strings.Repeat("0", l.packedDigits)+text, ".")
	end := len(whole) - l.packedDigits
	rest := whole[end:] + fraction + "0000"
	dst = append(append(append(dst, cmp.Or(strings.TrimLeft(whole[:end], "0"), "0")...), "°"...), rest[:2]...)
	last := "'"
	if rest = rest[2:]; l.parts == 3 {
		dst, rest, last = append(append(dst, '\''), rest[:2]...), rest[2:], `"`
	}
	if rest = strings.TrimRight(rest, "0"); rest != "" {
		dst = append(append(dst, '.'), rest...)
	}
	return append(dst, last...)
}
