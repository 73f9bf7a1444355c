// Package catalog is the embedded extract of the EPSG Geodetic Parameter
// Dataset, which is owned by IOGP (https://epsg.org/terms-of-use.html).
//
// Each table is tab-separated text, sorted by the code in its first column. A
// look-up bisects the text itself, so nothing is parsed or indexed at start.
// Angles are in degrees and lengths in metres, whatever unit EPSG gives them in.
package catalog

import (
	_ "embed" // for the tables
	"iter"
	"slices"
	"strconv"
	"strings"
)

//go:generate go run ./gen $PROJ_DB data

var (
	//go:embed data/version.tsv
	version table
	//go:embed data/units.tsv
	units table
	//go:embed data/meridians.tsv
	meridians table
	//go:embed data/ellipsoids.tsv
	ellipsoids table
	//go:embed data/areas.tsv
	areas table
	//go:embed data/datums.tsv
	datums table
	//go:embed data/vertical_datums.tsv
	verticalDatums table
	//go:embed data/frames.tsv
	frames table
	//go:embed data/grids.tsv
	grids table
	//go:embed data/methods.tsv
	methods table
	//go:embed data/conversions.tsv
	conversions table
	//go:embed data/systems.tsv
	systems table
	//go:embed data/aliases.tsv
	aliases table
	//go:embed data/operations.tsv
	operations table
)

// Version returns the edition of the dataset, such as "v11.022 (2024-11-05)".
func Version() string {
	r := row(strings.TrimSpace(string(version)))
	return r.text(0) + " (" + r.text(1) + ")"
}

type table string

// find returns the row with this code, or "", whose cells are all empty.
func (t table) find(code int) row {
	for rest := string(t); rest != ""; {
		start := strings.LastIndexByte(rest[:len(rest)/2], '\n') + 1
		line, after, _ := strings.Cut(rest[start:], "\n")
		switch found := row(line).code(0); {
		case found == code:
			return row(line)
		case found < code:
			rest = after
		default:
			rest = rest[:start]
		}
	}
	return ""
}

func (t table) rows() iter.Seq[row] {
	return func(yield func(row) bool) {
		for line := range strings.Lines(string(t)) {
			if !yield(row(line[:len(line)-1])) {
				return
			}
		}
	}
}

// containing yields the rows that hold a text. Searching the table is much quicker than splitting each row.
func (t table) containing(text string) iter.Seq[row] {
	return func(yield func(row) bool) {
		for rest := string(t); ; {
			at := strings.Index(rest, text)
			if at < 0 {
				return
			}
			var line string
			line, rest, _ = strings.Cut(rest[strings.LastIndexByte(rest[:at], '\n')+1:], "\n")
			if !yield(row(line)) {
				return
			}
		}
	}
}

// mentioning yields the rows that have a code in one of these columns, none the last.
func (t table) mentioning(code int, columns ...int) iter.Seq[row] {
	return func(yield func(row) bool) {
		for r := range t.containing(strconv.Itoa(code) + "\t") {
			if slices.ContainsFunc(columns, func(c int) bool { return r.code(c) == code }) && !yield(r) {
				return
			}
		}
	}
}

type row string

func (r row) text(column int) string {
	rest := string(r)
	for range column {
		_, rest, _ = strings.Cut(rest, "\t")
	}
	cell, _, _ := strings.Cut(rest, "\t")
	return cell
}

func (r row) code(column int) int { return atoi(r.text(column)) }

// codes reads a cell of codes with spaces between them.
func (r row) codes(column int) (codes []int) {
	for digits := range strings.FieldsSeq(r.text(column)) {
		codes = append(codes, atoi(digits))
	}
	return codes
}

// number is 0 for an empty cell. The generator writes no other that fails to parse.
func (r row) number(column int) float64 {
	cell := r.text(column)
	if cell == "" {
		return 0
	}
	v, _ := strconv.ParseFloat(cell, 64)
	return v
}

func atoi(digits string) (n int) {
	for i := range len(digits) {
		n = n*10 + int(digits[i]-'0')
	}
	return n
}
