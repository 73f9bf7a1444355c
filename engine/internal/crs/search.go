package crs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/setting"
)

// Hit is a system that a search found.
type Hit struct {
	// Name is what Lookup takes.
	Name        string
	Title, Area string
}

// Search finds systems by code or built-in name, or else by words that all
// occur in its names or its area of use. The best matches come first. Deprecated,
// vertical and compound systems are listed only where no other matches.
func Search(query string) []Hit {
	key := strings.ToLower(strings.TrimSpace(query))
	if code, ok := codeOfName(key); ok {
		if entry, ok := catalog.Find(code); ok {
			return []Hit{hitOf(entry)}
		}
	}
	if key == "local" {
		return []Hit{{Name: "local", Title: "plain Cartesian numbers"}}
	}
	type match struct {
		entry catalog.Entry
		rank  int
	}
	var current, others []match
	wanted := queryWords(key)
	if len(wanted) == 0 {
		return nil
	}
	for entry := range catalog.Entries() {
		rank, ok := rankMatch(entry, wanted)
		_, deprecated := entry.Deprecated()
		switch {
		case !ok:
		case deprecated || entry.Kind() == catalog.Compound || entry.Kind() == catalog.Vertical:
			others = append(others, match{entry, rank})
		default:
			current = append(current, match{entry, rank})
		}
	}
	if len(current) == 0 {
		current = others
	}
	slices.SortStableFunc(current, func(a, b match) int { return cmp.Compare(a.rank, b.rank) })
	var hits []Hit
	for _, m := range current {
		hits = append(hits, hitOf(m.entry))
	}
	return hits
}

// queryWords puts a query in the registry's spelling, which has no accents.
func queryWords(query string) []string {
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(query))
	found := words(strings.NewReplacer("ß", "ss", "krueger", "kruger", "state plane", "spcs", "stateplane", "spcs",
		"swiss", "switzerland", "dutch", "netherlands", "turkiye", "turkey", "united kingdom", "uk", "united states", "usa").Replace(plain))
	for i := 1; i < len(found); i++ {
		if (found[i] == "north" || found[i] == "south") && isDigit(rune(found[i-1][0])) && slices.Contains(found, "utm") {
			found[i] = found[i][:1]
		}
	}
	return found
}

// words splits text into runs of letters and runs of digits, so that "wgs84"
// finds "WGS 84".
func words(text string) (found []string) {
	for _, field := range strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		for field != "" {
			digits := isDigit(rune(field[0]))
			end := strings.IndexFunc(field, func(r rune) bool { return isDigit(r) != digits })
			if end < 0 {
				end = len(field)
			}
			found, field = append(found, field[:end]), field[end:]
		}
	}
	return found
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// rankMatch counts the words of the name that were not asked for, and counts much
// more for each word that only another name or the area has. Words typed
// side by side, as "zone 3", are best found so.
func rankMatch(entry catalog.Entry, wanted []string) (rank int, ok bool) {
	const elsewhere, apart = 100, 10
	for _, word := range wanted {
		inFeet := word == "feet" || word == "foot"
		// A number or a hemisphere's letter must match whole: zone 3 is not zone 36.
		matches := func(w string) bool {
			return w == word || inFeet && isFoot(w) || len(word) > 2 && !isDigit(rune(word[0])) && strings.HasPrefix(w, word)
		}
		has := func(text string) bool {
			return (inFeet || strings.Contains(strings.ToLower(text), word)) && slices.ContainsFunc(words(text), matches)
		}
		if has(entry.Name()) {
			continue
		}
		rank += elsewhere
		// Areas are full of numbers and compass letters that are no zones.
		if !has(entry.ESRI()) && !has(entry.Aliases()) &&
			(entry.Kind() != catalog.Vertical || !has(entry.Vertical().Datum.Name)) && (len(word) <= 2 && word != "uk" || !has(entry.AreaName())) {
			return 0, false
		}
	}
	name := words(entry.Name())
	for i := 1; i < len(wanted); i++ {
		if !strings.Contains(" "+strings.Join(name, " ")+" ", " "+wanted[i-1]+" "+wanted[i]+" ") {
			rank += apart
		}
	}
	return rank + len(name), true
}

func isFoot(word string) bool {
	return word == "ft" || word == "ftus" || word == "foot" || word == "feet"
}

func hitOf(entry catalog.Entry) Hit {
	h := Hit{Name: fmt.Sprintf("EPSG:%d", entry.Code()), Title: entry.Name(), Area: entry.AreaName()}
	switch entry.Kind() {
	case catalog.Geographic3D:
		h.Title += " (3D)"
	case catalog.Geocentric:
		h.Title += " (geocentric)"
	case catalog.Vertical:
		h.Title += " (vertical)"
	}
	if _, deprecated := entry.Deprecated(); deprecated {
		h.Title += " (deprecated)"
	}
	if _, err := OfEntry(entry); err != nil && entry.Kind() != catalog.Vertical {
		h.Title += " (not supported)"
	}
	return h
}

// suggestCRS ends the error for a name that is not known.
func suggestCRS(key string) string {
	const shown = 4
	switch {
	case strings.HasPrefix(key, "+"):
		return "PROJ strings are not read: write EPSG:n, a .prj file or a definition of your own"
	case key == "esri:102100":
		return "did you mean web-mercator?"
	case strings.HasPrefix(key, "esri:"):
		return "ESRI's codes are not known: give the system's .prj file, or its EPSG code"
	}
	names := []string{"local"}
	for _, b := range builtIn {
		names = append(names, b.name)
	}
	if near := setting.Nearest(key, names); near != "" {
		return "did you mean " + near + "?"
	}
	if zone := "utm-" + strings.TrimPrefix(strings.TrimPrefix(geodesy.Fold(key), "utm"), "zone"); strings.HasPrefix(key, "utm") {
		if _, ok := codeOfName(zone); ok {
			return "did you mean " + zone + "?"
		}
		return "the zones of WGS 84 are utm-1n to utm-60n in the northern hemisphere, and utm-1s to utm-60s in the southern"
	}
	var found []string
	for _, h := range Search(key) {
		if len(found) < shown {
			found = append(found, fmt.Sprintf("%s (%s)", h.Name, h.Title))
		}
	}
	if len(found) > 0 {
		return "did you mean " + strings.Join(found, ", or ") + "?"
	}
	return "write EPSG:n, a built-in name or a .prj file; `geowatchd crs WORDS` searches"
}
