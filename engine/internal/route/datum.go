package route

import (
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/setting"
)

const (
	palestine1923 = 6281
	// tgoName is a shift that is applied only when asked for by name.
	tgoName = "palestine-1923-tgo"
	// projPrefix starts the name of an operation that only PROJ registers.
	projPrefix = "PROJ:"
)

// tgoShift is that of Trimble Geomatics Office, as Radwan (Geo Transform 2.0, 2016,
// equation 3.30) gives it: from WGS 84 to Palestine 1923. At Hebron it lands 4.8 m
// from EPSG:1074.
func tgoShift() *leg {
	wgs84, _ := catalog.Datum(catalog.WGS84)
	palestine, _ := catalog.Datum(palestine1923)
	return ownLeg(tgoName, wgs84, palestine, geodesy.Shift{TranslationM: [3]float64{230, 71, -273}}, catalog.Geographic(palestine1923).Area())
}

// choice is the path that a setting comes to.
type choice struct {
	// way is empty where latitude and longitude are taken over as they are.
	way path
	// unshifted is true when the datums differ and the job asked for no shift.
	unshifted         bool
	warnings, notices []string
	// better are the more accurate paths for the data that lack a grid or a date, the best first.
	better []path
}

// Check finds the faults of a Request.Datum that show before the source is
// known: a name that is no usable shift, or shifts that do not lead to the target.
// An error is a *setting.Error.
func Check(target *crs.CRS, names []string) error {
	names, _ = splitNames(names)
	if only := soleName(names); only == "none" || only == "auto" {
		return nil
	}
	at := target.Datum
	if own, ok := declaredShift(at); ok && at.Code == 0 {
		at = own.end()
	}
	for _, name := range slices.Backward(names) {
		if isDeclared(name) {
			return nil // What comes before it depends on the source.
		}
		o, err := lookupOperation(name)
		if err != nil {
			return &setting.Error{Key: "datum", Err: err}
		}
		if !startsOn(o, at) {
			o = o.reverse()
		}
		if !startsOn(o, at) {
			return setting.Errorf("datum", "%s does not lead to %s; `geowatchd crs` lists a system's shifts, and auto chooses one", o.title(), target)
		}
		at = o.end()
	}
	return nil
}

// splitNames takes the operations on heights out of a Request.Datum.
func splitNames(names []string) (ofDatums []string, ofHeights path) {
	for _, name := range names {
		if l, err := lookupOperation(name); err == nil && l.ofHeights() && l.Kind != catalog.GeographicOffset {
			ofHeights = append(ofHeights, l)
		} else {
			ofDatums = append(ofDatums, name)
		}
	}
	return ofDatums, ofHeights
}

// ChoosesByPlace reports whether a route depends on where the data lies.
func (r Request) ChoosesByPlace() bool {
	names, ofHeights := splitNames(r.Datum)
	return soleName(names) == "auto" || r.Heights == op.HeightsTransform && len(ofHeights) == 0
}

// soleName returns the name in a list of one, and else "".
func soleName(names []string) string {
	if len(names) != 1 {
		return ""
	}
	return strings.ToLower(strings.TrimSpace(names[0]))
}

func isDeclared(name string) bool { return strings.EqualFold(strings.TrimSpace(name), declaredName) }

// junction is two systems that are to be joined, with what a job has for it.
type junction struct {
	source, target *crs.CRS
	means          op.Means
	// limitM is the accuracy that is asked for, or 0.
	limitM float64
	// listing is true where the ways are wanted for themselves.
	listing bool
	// extent is nil where there is no data yet. So is data, and also where that has no place on the Earth.
	extent *Extent
	data   *located
}

func newJunction(source, target *crs.CRS, r Request) junction {
	j := junction{source: source, target: target, means: r.Means, limitM: r.AccuracyM, extent: r.Extent}
	if r.Extent != nil && source.Kind != geodesy.Local {
		if f := r.Extent.footprint(source); !f.undefined {
			j.data = &located{footprint: f}
		}
	}
	return j
}

func (j junction) lack(p path) op.Needs { return j.means.Lack(p.needs()) }

func (j junction) runs(p path) bool {
	return !slices.ContainsFunc(p, func(l *leg) bool { return !l.needs.None() && !j.means.Lack(l.needs).None() })
}

func (j junction) from() geodesy.Datum { return j.source.Datum }
func (j junction) to() geodesy.Datum   { return j.target.Datum }

// resolveDatum returns the shifts that the names stand for. An error is a *setting.Error.
func (j junction) resolveDatum(names []string) (choice, error) {
	c, err := j.resolve(names)
	if err != nil {
		return choice{}, &setting.Error{Key: "datum", Err: err}
	}
	return c, nil
}

func (j junction) resolve(names []string) (choice, error) {
	same, only := crs.SameDatum(j.from(), j.to()), soleName(names)
	switch {
	case only == "none":
		return choice{unshifted: !same}, nil
	case same && (only == "auto" || only == declaredName || len(names) == 0):
		return choice{}, nil
	case only == "auto", len(names) == 0 && j.siteAndWGS84():
		return j.auto()
	case len(names) == 0:
		return choice{}, fmt.Errorf("%s and %s are on different datums, and datum does not say how to get from one to the other. %s",
			j.source, j.target, j.choices())
	}
	return j.named(names)
}

// siteAndWGS84 reports whether a calibrated site meets the datum on which it is
// defined. Its own shift is then the only way, so there is no choice to state.
func (j junction) siteAndWGS84() bool {
	return j.source.Site != nil && j.to().Code == catalog.WGS84 || j.target.Site != nil && j.from().Code == catalog.WGS84
}

// named turns each operation to start on the datum where the last one ended.
func (j junction) named(names []string) (choice, error) {
	var (
		way      path
		warnings []string
	)
	at := j.from()
	for _, name := range names {
		if isDeclared(name) {
			added := j.declaredFrom(at, len(way) == 0)
			if len(added) == 0 {
				return choice{}, fmt.Errorf("%s stands for a shift to WGS 84 in the definition of %s or %s, and there is none that starts on the datum %s. %s",
					declaredName, j.source, j.target, at.Name, j.choices())
			}
			way, at = append(way, added...), added.end()
			continue
		}
		o, err := lookupOperation(name)
		if err != nil {
			return choice{}, fmt.Errorf("%w. %s", err, j.choices())
		}
		// An unregistered datum gets to WGS 84 by the shift that its definition brought.
		if own, ok := declaredShift(at); ok && at.Code == 0 {
			way, at = append(way, own), own.end()
			warnings = append(warnings, j.doubtsOf(j.source)...)
		}
		// A longitude rotation starts and ends on the same datum, but not on the same meridian.
		if !startsOn(o, at) || o.To == at.Code && o.From != at.Code {
			o = o.reverse()
		}
		if !startsOn(o, at) {
			return choice{}, fmt.Errorf("%s does not start or end on the datum %s. %s", o.title(), at.Name, j.choices())
		}
		if first := o.start(); o.turnsLongitudes() && first.MeridianDeg != at.MeridianDeg {
			return choice{}, fmt.Errorf("%s is made for the longitudes of %s, and is wrong for those of %s. %s", o.title(), first.Name, at.Name, j.choices())
		}
		way, at = append(way, o), o.end()
	}
	if own, ok := declaredShift(j.to()); ok && j.to().Code == 0 && at.Code == catalog.WGS84 {
		way, at = append(way, own.reverse()), j.to()
		warnings = append(warnings, j.doubtsOf(j.target)...)
	}
	if !crs.SameDatum(at, j.to()) || way[len(way)-1].reverse().turnsLongitudes() && at.MeridianDeg != j.to().MeridianDeg {
		return choice{}, fmt.Errorf("%s leads to the datum %s, but %s is on %s. %s", way.setting(), at.Name, j.target, j.to().Name, j.choices())
	}
	if !j.runs(way) && !slices.ContainsFunc(j.paths(), j.runs) {
		return choice{}, j.refusal([]path{way}, "%s", j.lackWords(way))
	} else if !j.runs(way) {
		return choice{}, j.refusal([]path{way}, "%s. %s", j.lackWords(way), j.choices())
	}
	return choice{way: way, warnings: append(warnings, way.cautions()...)}, nil
}

// cautions says what speaks against the parts of a path.
func (p path) cautions() (warnings []string) {
	for _, l := range p {
		if next := l.successor(); next != nil {
			warnings = append(warnings, fmt.Sprintf("EPSG has superseded %s with %s", l.title(), next.title()))
		}
		if fault := l.erratum(); fault != "" {
			warnings = append(warnings, fmt.Sprintf("%s %s; check a known point, or set datum: auto, which passes it over", l.title(), fault))
		}
	}
	return warnings
}

// declaredFrom returns the declared shifts that lead on from a datum: the source's
// at the start of the way, and the target's from WGS 84.
func (j junction) declaredFrom(at geodesy.Datum, atStart bool) (way path) {
	if own, ok := declaredShift(j.from()); ok && atStart {
		way, at = path{own}, own.end()
	}
	if own, ok := declaredShift(j.to()); ok && at.Code == catalog.WGS84 {
		way = append(way, own.reverse())
	}
	return way
}

// doubtsOf returns the warning, if any, about the declared shift of a system.
func (j junction) doubtsOf(c *crs.CRS) []string {
	if _, doubt := vetDeclared(c, j.data); doubt != "" {
		return []string{doubt}
	}
	return nil
}

func startsOn(l *leg, d geodesy.Datum) bool { return crs.SameDatum(l.start(), d) }

// lookupOperation returns an operation that can be run, given its grids and a date.
func lookupOperation(name string) (*leg, error) {
	key := strings.ToLower(strings.TrimSpace(name))
	code, isCode := crs.ParseCode(key)
	o, found := catalog.FindOperation(code)
	if id, isPROJ := strings.CutPrefix(key, strings.ToLower(projPrefix)); isPROJ {
		o, found = catalog.FindPROJOperation(id)
		isCode = found
	}
	switch {
	case key == tgoName:
		return tgoShift(), nil
	case key == "none" || key == "auto":
		return nil, fmt.Errorf("%s must stand alone, not in a list", key)
	case slices.Contains(model.Names(), key):
		return nil, fmt.Errorf("%s is a model, and needs control points or parameters: write {model: %[1]s, control: FILE}", key)
	case !isCode:
		if near := setting.Nearest(key, []string{"none", "auto", declaredName, tgoName}); near != "" {
			return nil, fmt.Errorf("unknown datum shift %q (the nearest name is %s)", name, near)
		}
		return nil, fmt.Errorf("unknown datum shift %q", name)
	case !found:
		if entry, ok := catalog.Find(code); ok {
			return nil, fmt.Errorf("EPSG:%d (%s) is a coordinate system, not a datum shift", code, entry.Name())
		}
		return nil, fmt.Errorf("there is no datum shift EPSG:%d in EPSG %s", code, catalog.Version())
	case o.Deprecated:
		// Among them are shifts with the wrong sign, the wrong datums, and a scale a million times too large.
		return nil, fmt.Errorf("%s is deprecated: EPSG withdraws a shift when it finds a mistake in it", op.Title(o))
	}
	l := newLeg(o)
	if l.needs.Model != "" {
		return nil, fmt.Errorf("%s needs %s", l.title(), l.needs)
	}
	return l, nil
}
