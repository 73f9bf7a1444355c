package outline

import (
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/dxf/internal/tags"
)

// GeoData is what a GEODATA object says of where the model lies.
type GeoData struct {
	Handle uint64
	// EPSG is the code of the system that it names, or 0.
	EPSG int

	declared formats.Declared
	name     string
	// tie takes local coordinates to the system's. It is nil if they are the same.
	tie           *space.Affine
	metresPerUnit float64
}

// The values of GEODATA's code 70.
const (
	localGrid     = 1
	projectedGrid = 2
	geographic    = 3
)

func readGeoData(r tags.Record) *GeoData {
	g := &GeoData{Handle: r.Handle(r.Find(5))}
	// The first version, of AutoCAD 2009, has other codes, and served to place the sun.
	if r.Int(90) < 2 {
		return g
	}
	point := func(code int32) space.Vec {
		return space.Vec{X: r.NumberOr(code, 0), Y: r.NumberOr(code+10, 0), Z: r.NumberOr(code+20, 0)}
	}
	design, reference, north := point(10), point(11), point(12)
	kind := r.Int(70)
	if kind == geographic {
		// The drawing need not be on the grid that is named, but one point can be checked.
		g.declared.Witness = &formats.Witness{X: design.X, Y: design.Y, LonDeg: reference.X, LatDeg: reference.Y}
		return g
	}
	systemMetresPerUnit := g.readDefinition(r)
	if g.name == "" {
		return g
	}
	g.metresPerUnit = r.NumberOr(40, 1)
	scale, turnRad := g.metresPerUnit/systemMetresPerUnit, 0.0
	if !north.OnAxis() {
		turnRad = math.Pi/2 - north.AngleRad()
	}
	const plainScale, usersScale = 1, 2
	method, factor := r.Int(95), 1.0
	if method == usersScale {
		factor = r.NumberOr(141, 1)
	}
	// A point with the same numbers on both sides outranks the unit, which is often
	// wrong. The two kinds of foot are 2 ppm apart.
	sameNumbers := design.Sub(reference).PlanLen() < 1e-3 && !reference.OnAxis()
	sameUnit := math.Abs(scale-1) < 1e-5
	unshifted := sameNumbers || sameUnit && design.OnAxis() && reference.OnAxis()
	plain := method <= usersScale && r.Int(294) == 0
	switch {
	case kind == projectedGrid && (sameNumbers || sameUnit):
	case unshifted && math.Abs(turnRad) < 1e-9 && factor == 1 && plain:
	case kind != localGrid || !plain || !(scale*factor > 0) || math.IsInf(scale, 0) || g.declared == formats.Declared{}:
		g.declared = formats.Declared{Unusable: fmt.Sprintf("its GEODATA ties local coordinates to %q by a unit, a scale method or a system that geowatchd cannot follow", g.name)}
	default:
		x := space.Polar(scale*factor, turnRad)
		z := space.Vec{Z: r.NumberOr(41, g.metresPerUnit) / systemMetresPerUnit}
		g.tie = &space.Affine{From: design, To: reference, Axes: space.Axes{X: x, Y: space.Vec{X: -x.Y, Y: x.X}, Z: z}}
	}
	return g
}

// readDefinition takes the system from its text, which is CS-Map's XML, WKT or a
// name. It returns the system's unit in metres, or 0 if that is not known.
func (g *GeoData) readDefinition(r tags.Record) float64 {
	var joined strings.Builder
	for i, t := range r.Tags {
		if t.Code == 303 || t.Code == 301 {
			joined.Write(r.Value(i))
		}
	}
	definition := strings.TrimSpace(strings.NewReplacer("^J", "\n", "^M", "", "^I", " ").Replace(joined.String()))
	if strings.HasPrefix(definition, "PROJCS[") {
		g.name, g.declared.WKT = "the system of its GEODATA", definition
		return 0
	}
	var dictionary struct {
		System struct {
			Name string
			Axis struct {
				Unit string `xml:"uom,attr"`
			}
		} `xml:"ProjectedCoordinateSystem"`
		Alias []struct {
			ID        string `xml:"id,attr"`
			Type      string `xml:"type,attr"`
			Namespace string
		}
	}
	decoder := xml.NewDecoder(strings.NewReader(strings.ToValidUTF8(definition, "?")))
	// It says that it is UTF-16, and is not.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if decoder.Decode(&dictionary) != nil {
		g.name = fmt.Sprintf("%.40s", definition)
		return 0
	}
	g.name = fmt.Sprintf("%.80s", dictionary.System.Name)
	for _, alias := range dictionary.Alias {
		if code, err := strconv.Atoi(alias.ID); err == nil && alias.Type == "CoordinateSystem" && alias.Namespace == "EPSG Code" && g.name != "" {
			g.EPSG, g.declared.Code = code, fmt.Sprintf("EPSG:%d", code)
			break
		}
	}
	// CS-Map's plain foot is the US survey foot.
	return map[string]float64{"meter": 1, "metre": 1, "foot": 1200.0 / 3937, "ifoot": 0.3048}[strings.ToLower(dictionary.System.Axis.Unit)]
}

// Place returns the system that the drawing declares, and the map from its
// coordinates to that system's, or nil if they are the same. It tells the report
// what it takes for granted.
func (d *Drawing) Place(o formats.ReadOptions) (formats.Declared, *space.Affine) {
	g := d.Geo
	switch {
	case o.IgnoreDeclared:
		return formats.Declared{}, nil
	case g != nil && g.tie != nil:
		o.Notes.Warnf("the drawing is in local coordinates, in units of %.6g m; its GEODATA placed it on %s, with its point (%.3f, %.3f) at (%.3f, %.3f). It is only as exact as that tie; read.prj: ignore takes the coordinates as drawn",
			g.metresPerUnit, g.declared.Code, g.tie.From.X, g.tie.From.Y, g.tie.To.X, g.tie.To.Y)
		return g.declared, g.tie
	case g != nil && g.declared != formats.Declared{}:
		return g.declared, nil
	case g != nil && g.name != "":
		o.Notes.Warnf("the drawing's GEODATA names the system %q without an EPSG code, so the job's source could not be checked against it", g.name)
	default:
		o.Notes.Noticef("the drawing names no coordinate system, and was taken to be in the job's source")
	}
	d.checkUnits(o)
	return formats.Declared{}, nil
}

// unit is a value of $INSUNITS.
type unit struct {
	code   int
	name   string
	metres float64
	// template is true for the units that new drawings have, whatever is drawn in them.
	template bool
}

var units = [...]unit{
	{1, "inches", 0.0254, true}, {2, "feet", 0.3048, false}, {21, "US survey feet", 1200.0 / 3937, false},
	{4, "millimetres", 0.001, true}, {5, "centimetres", 0.01, false}, {6, "metres", 1, false},
	{7, "kilometres", 1000, false}, {10, "yards", 0.9144, false},
}

// SameUnit reports whether two units are alike but for the kind of foot or yard.
func SameUnit(aM, bM float64) bool { return math.Abs(aM/bM-1) < 1e-4 }

// UnitsCode returns the $INSUNITS for a unit: 0, "none", if there is no such.
// Every foot is 2, as 21 is unknown before AutoCAD 2017.
func UnitsCode(metresPerUnit float64) int {
	for _, u := range units {
		if SameUnit(u.metres, metresPerUnit) {
			return u.code
		}
	}
	return 0
}

func (d *Drawing) checkUnits(o formats.ReadOptions) {
	for _, u := range units {
		if u.code != d.Units || o.Axes.Kind != formats.Grid || o.Axes.MetresPerUnit == 0 || SameUnit(u.metres, o.Axes.MetresPerUnit) {
			continue
		}
		tell := o.Notes.Warnf
		if u.template {
			tell = o.Notes.Noticef
		}
		tell("the drawing's header gives its unit as %s, but it was read in the source's unit of %.6g m; that setting (INSUNITS) is often left wrong", u.name, o.Axes.MetresPerUnit)
	}
}
