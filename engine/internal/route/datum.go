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
)

// tgoShift is that of Trimble Geomatics Office, as Radwan (Geo Transform 2.0, 2016,
// equation 3.30) gives it: from WGS 84 to Palestine 1923. At Hebron it lands 4.8 m
// from EPSG:1074.
func tgoShift() catalog.Operation {
	wgs84, _ := catalog.Datum(catalog.WGS84)
	palestine, _ := catalog.Datum(palestine1923)
	return oneStep(geodesy.Operation{
		Name: tgoName, From: wgs84, To: palestine, AccuracyM: -1, Area: catalog.Geographic(palestine1923).Area(),
		Shift: geodesy.Shift{TranslationM: [3]float64{230, 71, -273}},
	})
}

func oneStep(step geodesy.Operation) catalog.Operation {
	return catalog.Operation{
		Code: step.Code, Name: step.Name, From: step.From.Code, To: step.To.Code,
		AccuracyM: step.AccuracyM, Area: step.Area, Steps: []geodesy.Operation{step},
	}
}

// choice is what the setting datum comes to for two systems.
type choice struct {
	// way is empty where latitude and longitude are taken over as they are.
	way path
	// unshifted is true when the datums differ and the job asked for no shift.
	unshifted bool
	warnings  []string
}

// resolveDatum returns the shifts that the names stand for between two systems.
// An error is a *setting.Error.
func resolveDatum(source, target *crs.CRS, names []string, extent *Extent) (choice, error) {
	j := junction{source, target}
	r, err := j.resolve(names, extent)
	if err != nil {
		return choice{}, &setting.Error{Key: "datum", Err: err}
	}
	return r, nil
}

// Check finds the faults of a Request.Datum that show before the source is
// known: a name that is no usable shift, or shifts that do not lead to the target.
// An error is a *setting.Error.
func Check(target *crs.CRS, names []string) error {
	if only := soleName(names); only == "none" || only == "auto" {
		return nil
	}
	at := target.Datum
	if own, ok := declaredShift(at); ok && at.Code == 0 {
		at = own.Steps[0].To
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
			o = o.Reverse()
		}
		if !startsOn(o, at) {
			return setting.Errorf("datum", "%s does not lead to %s; `geowatchd crs` lists a system's shifts, and auto chooses one", op.Title(o), target)
		}
		at = o.Steps[len(o.Steps)-1].To
	}
	return nil
}

// soleName returns the name in a list of one, and else "".
func soleName(names []string) string {
	if len(names) != 1 {
		return ""
	}
	return strings.ToLower(strings.TrimSpace(names[0]))
}

func isDeclared(name string) bool { return strings.EqualFold(strings.TrimSpace(name), declaredName) }

// junction is two systems whose datums are to be joined.
type junction struct{ source, target *crs.CRS }

func (j junction) from() geodesy.Datum { return j.source.Datum }
func (j junction) to() geodesy.Datum   { return j.target.Datum }

func (j junction) resolve(names []string, extent *Extent) (choice, error) {
	same, only := crs.SameDatum(j.from(), j.to()), soleName(names)
	switch {
	case only == "none":
		return choice{unshifted: !same}, nil
	case same && (only == "auto" || only == declaredName || len(names) == 0):
		return choice{}, nil
	case only == "auto", len(names) == 0 && j.siteAndWGS84():
		return j.auto(extent)
	case len(names) == 0:
		return choice{}, fmt.Errorf("%s and %s are on different datums, and datum does not say how to get from one to the other. %s",
			j.source, j.target, j.choices())
	}
	return j.named(names, extent)
}

// siteAndWGS84 reports whether a calibrated site meets the datum on which it is
// defined. Its own shift is then the only way, so there is no choice to state.
func (j junction) siteAndWGS84() bool {
	return j.source.Site != nil && j.to().Code == catalog.WGS84 || j.target.Site != nil && j.from().Code == catalog.WGS84
}

// named turns each operation to start on the datum where the last one ended.
func (j junction) named(names []string, extent *Extent) (choice, error) {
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
			way, at = append(way, own), own.Steps[0].To
			warnings = append(warnings, doubtsOf(j.source, j.source, extent)...)
		}
		// A longitude rotation starts and ends on the same datum, but not on the same meridian.
		if !startsOn(o, at) || o.To == at.Code && o.From != at.Code {
			o = o.Reverse()
		}
		if !startsOn(o, at) {
			return choice{}, fmt.Errorf("%s does not start or end on the datum %s. %s", op.Title(o), at.Name, j.choices())
		}
		if first := o.Steps[0]; turnsLongitudes(first) && first.From.MeridianDeg != at.MeridianDeg {
			return choice{}, fmt.Errorf("%s is made for the longitudes of %s, and is wrong for those of %s. %s", op.Title(o), first.From.Name, at.Name, j.choices())
		}
		way, at = append(way, o), o.Steps[len(o.Steps)-1].To
		if successor, ok := catalog.FindOperation(o.SupersededBy); ok {
			warnings = append(warnings, fmt.Sprintf("EPSG has superseded %s with %s", op.Title(o), op.Title(successor)))
		}
	}
	if own, ok := declaredShift(j.to()); ok && j.to().Code == 0 && at.Code == catalog.WGS84 {
		way, at = append(way, own.Reverse()), j.to()
		warnings = append(warnings, doubtsOf(j.target, j.source, extent)...)
	}
	last := way[len(way)-1]
	if !crs.SameDatum(at, j.to()) || turnsLongitudes(last.Steps[len(last.Steps)-1]) && at.MeridianDeg != j.to().MeridianDeg {
		return choice{}, fmt.Errorf("%s leads to the datum %s, but %s is on %s. %s", way.setting(), at.Name, j.target, j.to().Name, j.choices())
	}
	return choice{way: way, warnings: warnings}, nil
}

// declaredFrom returns the declared shifts that lead on from a datum: the source's
// at the start of the way, and the target's from WGS 84.
func (j junction) declaredFrom(at geodesy.Datum, atStart bool) (way path) {
	if own, ok := declaredShift(j.from()); ok && atStart {
		way, at = path{own}, own.Steps[0].To
	}
	if own, ok := declaredShift(j.to()); ok && at.Code == catalog.WGS84 {
		way = append(way, own.Reverse())
	}
	return way
}

// doubtsOf returns the warning, if any, about the declared shift of c, for data in the system source.
func doubtsOf(c, source *crs.CRS, extent *Extent) []string {
	var data *footprint
	if extent != nil {
		if f := extent.footprint(source); !f.undefined {
			data = &f
		}
	}
	if _, doubt := vetDeclared(c, data); doubt != "" {
		return []string{doubt}
	}
	return nil
}

// turnsLongitudes reports whether a step is a longitude rotation by another angle than
// its datums' prime meridians are apart. Yugoslavia took Ferro to lie 14" east of
// where Austria did, so its rotation suits no data that counts from Greenwich.
func turnsLongitudes(step geodesy.Operation) bool { return step.Shift.Method == geodesy.Similarity }

func startsOn(o catalog.Operation, d geodesy.Datum) bool { return crs.SameDatum(o.Steps[0].From, d) }

// lookupOperation returns an operation that can be run.
func lookupOperation(name string) (catalog.Operation, error) {
	key := strings.ToLower(strings.TrimSpace(name))
	code, isCode := crs.ParseCode(key)
	o, found := catalog.FindOperation(code)
	switch {
	case key == tgoName:
		return tgoShift(), nil
	case key == "none" || key == "auto":
		return o, fmt.Errorf("%s must stand alone, not in a list", key)
	case slices.Contains(model.Names(), key):
		return o, fmt.Errorf("%s is a model, and needs control points or parameters: write {model: %[1]s, control: FILE}", key)
	case !isCode:
		if near := setting.Nearest(key, []string{"none", "auto", declaredName, tgoName}); near != "" {
			return o, fmt.Errorf("unknown datum shift %q (the nearest name is %s)", name, near)
		}
		return o, fmt.Errorf("unknown datum shift %q", name)
	case !found:
		if entry, ok := catalog.Find(code); ok {
			return o, fmt.Errorf("EPSG:%d (%s) is a coordinate system, not a datum shift", code, entry.Name())
		}
		return o, fmt.Errorf("there is no datum shift EPSG:%d in EPSG %s", code, catalog.Version())
	case o.Deprecated:
		// Among them are shifts with the wrong sign, the wrong datums, and a scale a million times too large.
		return o, fmt.Errorf("%s is deprecated: EPSG withdraws a shift when it finds a mistake in it", op.Title(o))
	case op.NeedOf(o) != "":
		return o, fmt.Errorf("%s needs %s, which is not supported", op.Title(o), op.NeedOf(o))
	}
	return o, nil
}
