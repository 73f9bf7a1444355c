package attribute

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/internal/decimal"
)

// Column is an attribute of an output that keeps its shapes apart.
type Column struct {
	formats.Field
	// index is that of the field or, counted down from -1, of the sigmas.
	index int
}

// Columns lists what such an output holds: the fields that are not coordinates,
// and the sigmas. Their names differ in any letter case.
func Columns(s formats.Schema, o formats.WriteOptions) []Column {
	var columns []Column
	for i, f := range s.Fields {
		if f.Role == formats.RoleName && f.Type == formats.Untyped {
			f.Type = formats.Text
		}
		if f.Role < formats.RoleX || f.Role > formats.RoleShape {
			columns = append(columns, Column{f, i})
		}
	}
	for axis, name := range []string{"sigma_x", "sigma_y", "sigma_z"}[:o.Sigmas] {
		columns = append(columns, Column{formats.Field{Name: name, Type: formats.Number}, -1 - axis})
	}
	names := make([]*string, len(columns))
	for i := range columns {
		names[i] = &columns[i].Name
	}
	Distinguish(names, o.Notes)
	return columns
}

// Distinguish numbers the names that are empty or taken, in any letter case.
func Distinguish(names []*string, notes *formats.Notes) {
	taken, seen := map[string]bool{}, map[string]int{}
	for _, name := range names {
		taken[strings.ToUpper(*name)] = true
	}
	var changed []string
	for _, name := range names {
		wanted, key := *name, strings.ToUpper(*name)
		if seen[key]++; seen[key] == 1 && wanted != "" {
			continue
		}
		for n := seen[key]; taken[strings.ToUpper(*name)]; n++ {
			*name = cmp.Or(wanted, "field") + "_" + strconv.Itoa(n)
		}
		taken[strings.ToUpper(*name)], changed = true, append(changed, fmt.Sprintf("%.60q to %.70q", wanted, *name))
	}
	if changed != nil {
		notes.Noticef("fields were renamed, as their names must differ: %s", strings.Join(changed, ", "))
	}
}

// Append appends a feature's cell as UTF-8, and reports whether it has a value.
func (c *Column) Append(dst []byte, s *formats.Schema, b *formats.Batch, f *formats.Feature) (_ []byte, ok bool) {
	switch v := f.Vertices; {
	case c.index < 0 && v.Len() == 0:
		return dst, false
	case c.index < 0:
		const decimals = 6
		worst := slices.Max(b.Sigmas[-1-c.index][v.Start:v.End])
		if math.IsNaN(worst) || math.IsInf(worst, 0) {
			return dst, false
		}
		return decimal.Append(dst, worst, decimals), true
	case s.AppendText != nil:
		return s.AppendText(dst, b.Cell(f, c.index)), !b.IsNull(f, c.index)
	}
	return append(dst, b.Cell(f, c.index)...), !b.IsNull(f, c.index)
}
