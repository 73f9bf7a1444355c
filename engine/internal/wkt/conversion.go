package wkt

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// parameter is a place in a geodesy.Conversion.
type parameter uint8

const (
	lat0 parameter = iota
	lon0
	lat1
	lat2
	azimuth
	skew
	k0
	falseEasting
	falseNorthing
	parameterCount
)

// parameterNames are the folded names of ESRI, GDAL and EPSG, and EPSG's codes.
var parameterNames = [parameterCount]struct {
	names string
	codes []int
}{
	lat0: {"latitudeoforigin latitudeofcenter latitudeofnaturalorigin latitudeoffalseorigin latitudeofprojectioncentre", []int{8801, 8811, 8821}},
	lon0: {"centralmeridian longitudeofcenter longitudeoforigin longitudeofnaturalorigin longitudeoffalseorigin " +
		"longitudeofprojectioncentre", []int{8802, 8812, 8822, 8833}},
	lat1:          {"standardparallel1 latitudeof1ststandardparallel latitudeofstandardparallel", []int{8823, 8832}},
	lat2:          {"standardparallel2 latitudeof2ndstandardparallel", []int{8824}},
	azimuth:       {"azimuth azimuthofinitialline azimuthatprojectioncentre", []int{8813}},
	skew:          {"xyplanerotation rectifiedgridangle anglefromrectifiedtoskewgrid", []int{8814}},
	k0:            {"scalefactor scalefactoratnaturalorigin scalefactoroninitialline scalefactoratprojectioncentre", []int{8805, 8815}},
	falseEasting:  {"falseeasting eastingatfalseorigin eastingatprojectioncentre", []int{8806, 8816, 8826}},
	falseNorthing: {"falsenorthing northingatfalseorigin northingatprojectioncentre", []int{8807, 8817, 8827}},
}

// methodNames are the folded names of ESRI and GDAL. Where one name covers two
// methods, settle chooses between them by the parameters.
var methodNames = []struct {
	method geodesy.Method
	names  string
}{
	{geodesy.TransverseMercator, "transversemercator gausskruger transversemercatorcomplex"},
	{geodesy.TransverseMercatorSouth, "transversemercatorsouthorientated transversemercatorsouthoriented"},
	{geodesy.Cassini, "cassini"},
	{geodesy.LambertConic1SP, "lambertconformalconic1sp"},
	{geodesy.LambertConic2SP, "lambertconformalconic lambertconformalconic2sp"},
	{geodesy.Albers, "albers albersconicequalarea"},
	{geodesy.MercatorA, "mercator1sp"},
	{geodesy.MercatorB, "mercator mercator2sp"},
	{geodesy.PseudoMercator, "mercatorauxiliarysphere"},
	{geodesy.ObliqueStereographic, "doublestereographic stereographic"},
	{geodesy.PolarStereographicA, "polarstereographic"},
	{geodesy.PolarStereographicB, "stereographicnorthpole stereographicsouthpole"},
	{geodesy.HotineA, "hotineobliquemercator hotineobliquemercatorazimuthnaturalorigin rectifiedskeworthomorphicnaturalorigin"},
	{geodesy.HotineB, "hotineobliquemercatorazimuthcenter rectifiedskeworthomorphiccenter"},
}

func listed(names, name string) bool { return slices.Contains(strings.Fields(names), name) }

func findMethod(n *node) geodesy.Method {
	name := geodesy.Fold(n.name())
	for _, m := range geodesy.Methods {
		if n.epsg() == int(m.Method) || name == geodesy.Fold(m.Name) {
			return m.Method
		}
	}
	for _, m := range methodNames {
		if listed(m.names, name) {
			return m.method
		}
	}
	return 0
}

// draft is a projection as the text gives it, in degrees and metres.
type draft struct {
	method geodesy.Method
	// name is the method's, folded.
	name  string
	value [parameterCount]float64
	given [parameterCount]bool
}

func (r *reader) conversion(system *node, degreesPerUnit float64) {
	holder := cmp.Or(system.child("CONVERSION"), system)
	method := r.need(holder, "PROJECTION", "METHOD")
	d := draft{method: findMethod(method), name: geodesy.Fold(method.name())}
	d.value[k0] = 1
	if d.method == 0 {
		r.failf("the projection %q is not supported", method.name())
	}
	for _, n := range holder.all("PARAMETER") {
		r.parameter(&d, n, degreesPerUnit)
	}
	r.webMercator(&d, system)
	if !d.settle(r.System.Datum.Ellipsoid) {
		r.failf("the projection %q is not supported with these parameters", method.name())
	}
	if !d.given[lon0] {
		r.failf("the projection %q lacks its central meridian", method.name())
	}
	v := d.value
	r.System.Conversion = geodesy.Conversion{
		Method: d.method, Lat0Deg: v[lat0], Lon0Deg: v[lon0], Lat1Deg: v[lat1], Lat2Deg: v[lat2], K0: v[k0],
		AzimuthDeg: v[azimuth], SkewDeg: v[skew], FalseEastingM: v[falseEasting], FalseNorthingM: v[falseNorthing],
	}
}

func (r *reader) parameter(d *draft, n *node, degreesPerUnit float64) {
	value, name := r.last(n, 1), geodesy.Fold(n.name())
	p := lat0
	for p < parameterCount && !listed(parameterNames[p].names, name) && !slices.Contains(parameterNames[p].codes, n.epsg()) {
		p++
	}
	own := n.child("UNIT", "ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT")
	switch {
	case p == parameterCount:
		// Such as Auxiliary_Sphere_Type, whose 0 is the ordinary case.
		if value != 0 {
			r.failf("the parameter %q = %g is not supported", n.name(), value)
		}
		return
	case p < k0 && own != nil:
		value *= r.degrees(own)
	case p < k0:
		value *= degreesPerUnit
	case p > k0 && own != nil:
		value *= r.length(own).Metres
	case p > k0:
		value *= r.System.Unit.Metres
	case own != nil:
		value *= r.size(own)
	}
	if d.given[p] && d.value[p] != value {
		r.failf("the parameter %q is given twice, with different values", n.name())
	}
	d.value[p], d.given[p] = value, true
}

// webMercator recognises the Pseudo-Mercator under its three disguises as a plain
// Mercator, from which it is 20 km apart at middle latitudes: GDAL's PROJ4 extension,
// the name alone where a shapefile dropped that extension, and ESRI's sphere.
func (r *reader) webMercator(d *draft, system *node) {
	var proj4 []string
	for _, extension := range system.all("EXTENSION") {
		if extension.name() == "PROJ4" {
			proj4 = strings.Fields(extension.text(1))
		}
	}
	name, datum := geodesy.Fold(system.name()), &r.System.Datum
	onSphere := listed("wgs1984majorauxiliarysphere popularvisualisationdatum", geodesy.FoldDatum(datum.Name))
	disguised := onSphere || slices.Contains(proj4, "+b=6378137") || slices.Contains(proj4, "+b=6378137.0") ||
		strings.Contains(name, "pseudomercator") || strings.Contains(name, "webmercator") || name == "googlemapsglobalmercator"
	switch mercator := d.method == geodesy.MercatorA || d.method == geodesy.MercatorB; {
	case mercator && disguised && datum.Ellipsoid.AM == geodesy.WGS84.AM:
		d.method = geodesy.PseudoMercator
		if onSphere {
			datum.Name, datum.Ellipsoid, r.DatumCode, r.GeographicCode = "WGS 84", geodesy.WGS84, 0, 0
		}
	case d.method != geodesy.PseudoMercator && (slices.Contains(proj4, "+wktext") || slices.Contains(proj4, "+R_A")):
		r.failf("the definition depends on a PROJ4 extension, which is not supported")
	}
}

// settle turns the habits of ESRI and GDAL into EPSG's methods. It reports whether
// the method then has all that it needs, and uses all that was given.
func (d *draft) settle(e geodesy.Ellipsoid) bool {
	v := &d.value
	switch d.method {
	case geodesy.TransverseMercator:
		if v[k0] < 0 {
			d.method, v[k0] = geodesy.TransverseMercatorSouth, -v[k0]
		}
	case geodesy.LambertConic1SP, geodesy.LambertConic2SP:
		if !d.given[lat1] && (d.method == geodesy.LambertConic1SP || d.name == "lambertconformalconic") {
			v[lat1], d.given[lat1] = v[lat0], true
		}
		if !d.given[lat2] {
			v[lat2], d.given[lat2] = v[lat1], true
		}
		if v[lat1] == v[lat0] && v[lat2] == v[lat0] {
			d.method, v[lat1], v[lat2] = geodesy.LambertConic1SP, 0, 0
		}
	case geodesy.MercatorA, geodesy.MercatorB:
		if d.name == "mercator1sp" && v[lat1] == 0 {
			// GDAL keeps a standard parallel in the latitude of origin.
			v[lat0], v[lat1] = 0, v[lat0]
		}
		if d.method, d.given[lat1] = geodesy.MercatorB, true; v[lat1] == 0 {
			d.method = geodesy.MercatorA
		}
	case geodesy.ObliqueStereographic:
		if d.name == "stereographic" && math.Abs(v[lat0]) == 90 {
			d.method = geodesy.PolarStereographicA
		} else if d.name == "stereographic" && e.F != 0 {
			// Snyder's formulas, which agree with EPSG's on the sphere alone.
			return false
		}
	case geodesy.PolarStereographicA:
		if d.name == "polarstereographic" && math.Abs(v[lat0]) != 90 && !d.given[lat1] {
			d.method, v[lat0], v[lat1], d.given[lat1] = geodesy.PolarStereographicB, 0, v[lat0], true
		}
	case geodesy.PolarStereographicB:
		if d.name == "stereographicnorthpole" && v[lat1] < 0 || d.name == "stereographicsouthpole" && v[lat1] > 0 {
			return false
		}
	case geodesy.HotineA, geodesy.HotineB:
		if !d.given[skew] {
			v[skew] = v[azimuth]
		}
	}
	return d.complete()
}

func (d *draft) complete() bool {
	uses := d.method.Parameters()
	for p, key := range []string{lat0: "lat0", lat1: "lat1", lat2: "lat2", azimuth: "azimuth", skew: "skew", k0: "k0"} {
		neutral := d.value[p] == 0 || parameter(p) == k0 && d.value[p] == 1
		needed := key == "lat1" || key == "lat2" || key == "azimuth"
		if used := slices.Contains(uses, key); key != "" && (!used && !neutral || used && needed && !d.given[p]) {
			return false
		}
	}
	return d.value[k0] > 0
}
