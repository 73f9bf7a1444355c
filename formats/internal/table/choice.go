package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
)

// reference is one column of read.columns: a header, an index, or neither.
type reference struct {
	header string
	// index is -1 unless the column is given by position.
	index int
}

func (r reference) isSet() bool { return r.header != "" || r.index >= 0 }

func (r reference) String() string {
	if r.index >= 0 {
		return strconv.Itoa(r.index + 1)
	}
	return strconv.Quote(r.header)
}

// matches returns the columns that the reference may mean: those of the very
// spelling or, failing that, of the same words.
func (r reference) matches(header []string) []int {
	if r.header == "" {
		if r.index < 0 {
			return nil
		}
		return []int{r.index}
	}
	want := heading.Words(r.header)
	for _, same := range []func(string) bool{
		func(name string) bool { return name == r.header },
		func(name string) bool { return len(want) > 0 && slices.Equal(heading.Words(name), want) },
		func(name string) bool { return len(want) > 0 && slices.Equal(heading.Parse(name).Words, want) },
	} {
		var found []int
		for i, name := range header {
			if len(name) <= heading.MaxBytes && same(name) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// choice is read.columns.
type choice struct {
	x, y, z, name reference
	// letters is the order in the letters P, E, N, Z and D, if it was given so.
	letters string
}

func noChoice() choice {
	none := reference{index: -1}
	return choice{x: none, y: none, z: none, name: none}
}

// CheckOptions refuses settings that no table could meet.
func CheckOptions(r formats.ReadOptions, _ formats.WriteOptions) error {
	_, err := parseChoice(r)
	return err
}

func parseChoice(o formats.ReadOptions) (choice, error) {
	c, given := noChoice(), o.Columns
	// One choice of columns cannot serve both sides of a control table.
	if o.Prefix != "" {
		return c, nil
	}
	references := []*reference{&c.x, &c.y, &c.z, &c.name}
	if given.Order != "" {
		c.letters = strings.NewReplacer("X", "E", "Y", "N", "H", "Z", "C", "D", "_", "-", ",", "", " ", "").Replace(strings.ToUpper(given.Order))
		ok := strings.Trim(c.letters, "PENZD-") == "" && len(c.letters) <= MaxColumns
		for i, letter := range []string{"E", "N", "Z", "P"} {
			references[i].index = strings.Index(c.letters, letter)
			ok = ok && strings.Count(c.letters, letter) <= 1
		}
		if !ok || !c.isPositional() {
			return c, fmt.Errorf("read.columns is %q; write a letter for each column: P point, E easting, N northing, Z height, "+
				"D description, - any other, with E and N once each", given.Order)
		}
		return c, nil
	}
	for i, text := range []string{given.X, given.Y, given.Z, given.Name} {
		switch n, err := strconv.Atoi(text); {
		case err != nil:
			references[i].header = strings.TrimSpace(text)
		case n < 1 || n > MaxColumns:
			return c, fmt.Errorf("read.columns has the column %d; columns count from 1 to %d", n, MaxColumns)
		default:
			references[i].index = n - 1
		}
	}
	if c.x.isSet() != c.y.isSet() {
		return c, errors.New("read.columns names only one of x and y; name both")
	}
	return c, nil
}

func (c choice) isPositional() bool { return c.x.index >= 0 && c.y.index >= 0 }

// width returns how many columns the choice speaks of.
func (c choice) width() int {
	return max(len(c.letters), c.x.index+1, c.y.index+1, c.z.index+1, c.name.index+1)
}

// locate finds some x and y column in a row that may be the header. For a column
// of shapes it gives that one twice.
func (c choice) locate(cells []string, side string) (x, y int, found bool) {
	if c.x.header != "" || c.y.header != "" {
		xs, ys := c.x.matches(cells), c.y.matches(cells)
		if xs == nil || ys == nil || max(xs[0], ys[0]) >= len(cells) {
			return 0, 0, false
		}
		return xs[0], ys[0], true
	}
	headings := make([]heading.Heading, len(cells))
	for i, cell := range cells {
		if !IsNumber([]byte(cell)) {
			headings[i] = heading.Parse(cell)
		}
	}
	if pairs := findPairs(headings, side); len(pairs) > 0 {
		return pairs[0].x[0], pairs[0].y[0], true
	}
	i := slices.IndexFunc(headings, func(h heading.Heading) bool { return h.Role == formats.RoleShape })
	return i, i, i >= 0 && side == "" && !c.isPositional()
}
