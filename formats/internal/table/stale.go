package table

import (
	"fmt"
	"slices"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/internal/heading"
)

// Unconverted lists the attributes whose headers name a position: pairs of
// coordinates, and well-known text. No transformation reaches them.
func Unconverted(fields []formats.Field) []string {
	var found []int
	headings := make([]heading.Heading, len(fields))
	for i, f := range fields {
		if f.Role == formats.RoleOther {
			if headings[i] = heading.Parse(f.Name); headings[i].IsWKT() {
				found = append(found, i)
			}
		}
	}
	for _, p := range findPairs(headings, "") {
		found = slices.Concat(found, p.x, p.y)
	}
	var names []string
	for _, i := range slices.Sorted(slices.Values(found)) {
		names = append(names, fields[i].Name)
	}
	return names
}

// separateNames sets aside each attribute that has the name of a computed column,
// or that a reader would take for the shapes.
func (p *Printer) separateNames() {
	computed := map[string]bool{}
	for _, c := range p.Columns {
		if c.Content != Attribute && (c.Field < 0 || c.Name != p.schema.Fields[c.Field].Name) {
			computed[strings.ToLower(c.Name)] = true
		}
	}
	p.setAside(func(_ int, c Column) bool {
		h := heading.Parse(c.Name)
		// ArcGIS's Shape holds a word such as "Point".
		stored := h.Role == formats.RoleShape && p.schema.Fields[c.Field].Type == formats.Text && !h.Has(" shape ")
		return computed[strings.ToLower(c.Name)] || h.Side == "" && (h.IsWKT() || stored)
	})
}

// separatePairs reads the header as the next job would. Attributes that would be
// preferred to the new x and y are set aside, and those as likely are warned of.
func (p *Printer) separatePairs() {
	headings := make([]heading.Heading, len(p.Columns))
	for i, c := range p.Columns {
		headings[i] = heading.Parse(c.Name)
	}
	pairs := findPairs(headings, "")
	isNew := func(q pair) bool {
		return slices.ContainsFunc(q.x, func(i int) bool { return p.Columns[i].Content != Attribute })
	}
	if !slices.ContainsFunc(pairs, isNew) {
		return
	}
	var stale []int
	likeliest := likeliestPairs(pairs, p.options.Axes.Kind, "")
	for _, q := range likeliest {
		stale = slices.Concat(stale, q.x, q.y)
	}
	stale = slices.DeleteFunc(stale, func(i int) bool { return p.Columns[i].Content != Attribute })
	if !slices.ContainsFunc(likeliest, isNew) {
		p.setAside(func(i int, _ Column) bool { return slices.Contains(stale, i) })
	} else if len(stale) > 1 {
		slices.Sort(stale)
		p.options.Notes.Warnf("the input's columns %s and %s are not converted; do not take them for the new coordinates beside them",
			quote(p.Columns[stale[0]].Name), quote(p.Columns[stale[1]].Name))
	}
}

// setAside puts source_ before the names of some attributes. The plain name stays
// with the new values, which is where a reader will look.
func (p *Printer) setAside(misleads func(int, Column) bool) {
	taken := map[string]bool{}
	for _, c := range p.Columns {
		taken[strings.ToLower(c.Name)] = true
	}
	for i, c := range p.Columns {
		if c.Content != Attribute || !misleads(i, c) {
			continue
		}
		name := "source_" + c.Name
		for n := 2; taken[strings.ToLower(name)]; n++ {
			name = fmt.Sprintf("source_%s_%d", c.Name, n)
		}
		p.Columns[i].Name, taken[strings.ToLower(name)] = name, true
		p.setAsideNames = append(p.setAsideNames, quote(c.Name)+" as "+quote(name))
	}
}
