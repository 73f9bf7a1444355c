package config

import (
	"maps"
	"slices"
	"strings"

	"geowatchd/formats"
)

// The separators of text files, by the names that spare a config its quotes.
var (
	delimiters   = map[string]string{"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}
	decimalMarks = map[string]string{"point": ".", "comma": ","}
)

func separator(v value, named map[string]string) string {
	for _, mark := range named {
		if mark == strings.ReplaceAll(v.verbatim(), `\t`, "\t") {
			return mark
		}
	}
	return named[v.choice(slices.Sorted(maps.Keys(named))...)]
}

// checkOptions asks every format about the options that one value sets.
func checkOptions(v value, r formats.ReadOptions, w formats.WriteOptions) {
	for _, f := range formats.Default().All() {
		if v.present() && f.CheckOptions != nil {
			v.check(f.CheckOptions(r, w))
		}
	}
}

func columns(v value) formats.Columns {
	if v.isList() {
		v.failf("expected letters such as PNEZD, or keys such as {x: Ost, y: Nord}, but found a list")
	}
	if !v.isMapping() {
		return formats.Columns{Order: v.text()}
	}
	v.allow("x", "y", "z", "name")
	c := formats.Columns{X: v.at("x").text(), Y: v.at("y").text(), Z: v.at("z").text(), Name: v.at("name").text()}
	if (c.X == "") != (c.Y == "") {
		v.failf("name the columns of both x (easting or longitude) and y (northing or latitude), or of neither")
	} else if c.X != "" && c.X == c.Y {
		v.failf("x and y are both the column %s; name one for each", c.X)
	}
	return c
}
