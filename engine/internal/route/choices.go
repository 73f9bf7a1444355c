package route

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
)

// Shifts lists, for a person, the shifts from a system's datum that reach its area.
func Shifts(c *crs.CRS) string {
	d := c.Datum
	if d.Code == catalog.WGS84 {
		return "\nDatum shifts: nearly every datum has one to WGS 84; see the page of the other system.\n"
	}
	var ways []path
	for _, way := range pathsOf(shifts(d.Code, 0)) {
		if (c.Area == nil || way.coverage(*c.Area) >= 0) && !way.superseded() {
			ways = append(ways, way)
		}
	}
	if own, ok := declaredShift(d); ok && own.Code == 0 {
		ways = append(ways, path{own})
	}
	if d.Code == palestine1923 {
		ways = append(ways, path{tgoShift()})
	}
	var usable, needy, unsupported string
	for _, way := range sortByMerit(ways) {
		switch needs := way.needs(); {
		case needs.None():
			usable += fmt.Sprintf("  %s\n", way)
		case needs.Model != "":
			unsupported += fmt.Sprintf("  %s; needs %s\n", way, needs)
		case needs.Dated:
			needy += fmt.Sprintf("  %s; needs %s\n", way, strings.Join(append(fileNames(needs.Grids), "the date"), ", "))
		default:
			needy += fmt.Sprintf("  %s; needs a grid file, %s\n", way, strings.Join(fileNames(needs.Grids), ", "))
		}
	}
	var text string
	if usable+needy == "" {
		text = "\nDatum shifts: none that can be run; fit a model to control points.\n"
	}
	for _, section := range [][2]string{
		{"Datum shifts, each usable in both directions", usable},
		{"Datum shifts that take grids or an epoch", needy},
		{"Registered, but not supported", unsupported},
	} {
		if section[1] != "" {
			text += "\n" + section[0] + ":\n" + section[1]
		}
	}
	return text
}

// choices ends a refusal with what datum could be instead.
func (j junction) choices() string {
	if crs.SameDatum(j.from(), j.to()) {
		return fmt.Sprintf("Both systems are on the datum %s: leave datum out.", j.from().Name)
	}
	all := j.paths()
	ways := j.nearSharedArea(keep(all, j.runs))
	j.extent, j.data = nil, nil
	if _, err := j.auto(); err != nil {
		return j.listChoices(all, ways, nil, nil)
	}
	return j.listChoices(all, ways, nil, []string{"auto: " + j.autoMeans()})
}

// choicesAfterAuto is choices once auto has failed. The ways that hold most of the data, if there is any, come first.
func (j junction) choicesAfterAuto(all []path) string {
	ways, data := keep(all, j.runs), j.data
	var more []string
	if j.hasDeclaredShift() {
		more = []string{declaredName + ": the shift to WGS 84 that the definition brought"}
	}
	if data == nil {
		return j.listChoices(all, j.nearSharedArea(ways), nil, more)
	}
	share := func(p path) float64 { area, _ := p.area(); return data.share(area) }
	slices.SortStableFunc(ways, func(a, b path) int { return cmp.Compare(share(b), share(a)) })
	return j.listChoices(all, ways, share, more)
}

func (j junction) nearSharedArea(ways []path) []path {
	shared := j.sharedArea()
	return prefer(ways, func(p path) bool { return p.coverage(shared) >= 0 })
}

func (j junction) listChoices(all, ways []path, share func(path) float64, more []string) string {
	const shown = 12
	var lines []string
	for _, way := range ways[:min(len(ways), shown)] {
		switch {
		case way.names() == nil:
		case share == nil:
			lines = append(lines, way.String())
		case share(way) == 0:
			lines = append(lines, way.String()+"; not made for where the data lies")
		default:
			lines = append(lines, fmt.Sprintf("%s; holds about %.0f%% of the points", way, min(99, max(1, 100*share(way)))))
		}
	}
	if len(ways) > shown {
		rest := "less accurate ones"
		if share != nil {
			rest = "others"
		}
		lines = append(lines, fmt.Sprintf("(and %d %s, which `geowatchd crs` shows)", len(ways)-shown, rest))
	}
	if tgo := tgoShift(); startsOn(tgo, j.from()) && j.to().Code == palestine1923 || startsOn(tgo, j.to()) && j.from().Code == palestine1923 {
		lines = append(lines, tgoName+": accuracy unknown; the shift of Trimble Geomatics Office")
	}
	intro := "Set datum to one of:"
	if len(ways)+len(more) == 0 {
		intro = j.whyNoPath(all) + " " + intro
	}
	lines = append(append(lines, more...), "{model: ..., control: FILE}: a fit to your own control points",
		"none: latitudes and longitudes are taken over unchanged, which can be hundreds of metres wrong")
	return intro + "\n  " + strings.Join(lines, "\n  ")
}

func (j junction) autoMeans() string {
	if j.hasDeclaredShift() {
		return "by the shift to WGS 84 that the definition brought"
	}
	return "the most accurate registered shift whose area holds the data"
}

// whyNoPath explains why none of the ways, if there are any, can be run.
func (j junction) whyNoPath(ways []path) string {
	for _, c := range []*crs.CRS{j.source, j.target} {
		if d := c.Datum; d.Code == 0 && d.ToWGS84 == nil {
			return fmt.Sprintf("The datum of %s (%s) is not a registered one, so no shift is known; "+
				"a system of your own takes a registered datum from base, and a .prj from the datum's name and ellipsoid.", c, d.Name)
		}
	}
	if len(ways) > 0 {
		return fmt.Sprintf("The registered shifts cannot be run as the job stands: %s.", j.lackWords(j.advised(j.holding(ways), ways)))
	}
	return fmt.Sprintf("EPSG has no shift from %s to %s, direct or through WGS 84.", j.from().Name, j.to().Name)
}
