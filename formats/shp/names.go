package shp

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// nameSet holds the names of a table's fields, in which case does not count.
type nameSet map[string]bool

// claim takes a name, if it is free.
func (s nameSet) claim(name string) bool {
	key := strings.ToUpper(name)
	free := !s[key]
	s[key] = true
	return free
}

// fit claims the nearest name that is short enough and free.
func (s nameSet) fit(name string) string {
	for n, suffix := 2, ""; ; n, suffix = n+1, "_"+strconv.Itoa(n) {
		stem := strings.TrimRight(string(cutText([]byte(name), maxNameBytes-len(suffix))), "_")
		if s.claim(stem + suffix) {
			return stem + suffix
		}
	}
}

// fieldNames makes names that a table can hold. Those that it can hold as they
// are have first choice, so that a shortened name never displaces one.
func fieldNames(wanted []string) []string {
	// ArcGIS shows two fields of its own under these names.
	names, taken := make([]string, len(wanted)), nameSet{"FID": true, "SHAPE": true}
	for i, want := range wanted {
		if want == legalName(want) && len(want) <= maxNameBytes && taken.claim(want) {
			names[i] = want
		}
	}
	for i, want := range wanted {
		if names[i] == "" {
			names[i] = taken.fit(legalName(want))
		}
	}
	return names
}

// legalName follows Esri's rule: a letter, and then letters, digits and underscores.
func legalName(name string) string {
	name = strings.Join(strings.FieldsFunc(name, func(r rune) bool {
		return r != '_' && !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit)
	}), "_")
	if name == "" {
		return "field"
	}
	if first, _ := utf8.DecodeRuneInString(name); !unicode.IsLetter(first) {
		return "F" + name
	}
	return name
}

// cutText shortens UTF-8 to a number of bytes, between characters.
func cutText(text []byte, limitBytes int) []byte {
	if len(text) <= limitBytes {
		return text
	}
	for limitBytes > 0 && !utf8.RuneStart(text[limitBytes]) {
		limitBytes--
	}
	return text[:limitBytes]
}
