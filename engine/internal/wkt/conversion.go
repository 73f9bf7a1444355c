package wkt

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// draft is a projection as the text gives it, in degrees and metres.
type draft struct {
	method geodesy.Method
	// name is the method's, folded.
	name  string
	value [parameterCount]float64
	given [parameterCount]bool
	// spelt holds the parameters' names as they stand in the text.
	spelt [parameterCount]string
	// esri is true in a text with ESRI's prefixes, in which GDAL heeds ESRI's parameters alone.
	esri bool
}

func (r *reader) conversion(system *node, degreesPerUnit float64) {
	holder := cmp.Or(system.child("CONVERSION"), system)
	method := r.need(holder, "PROJECTION", "METHOD")
	d := draft{
		name: geodesy.Fold(method.bareName()),
		esri: strings.HasPrefix(r.GeographicName, "GCS_") || strings.HasPrefix(r.DatumName, "D_"),
	}
	d.value[k0], d.method = 1, findMethod(d.name)
	switch claimed := geodesy.Method(method.epsg()); {
	case claimed.Supported() && d.method != 0 && claimed.Family() != d.method.Family():
		r.failf("the projection %q bears the code of %s, EPSG:%d; mend whichever is wrong", method.name(), claimed, int(claimed))
	case claimed.Supported():
		d.method = claimed
	case d.method == 0:
		r.failf("the projection %q is not supported", method.name())
	}
	for _, n := range holder.all("PARAMETER") {
		r.parameter(&d, n, degreesPerUnit)
	}
	r.webMercator(&d, system)
	r.checkAxes(&d)
	if fault := cmp.Or(d.turnKrovak(system), d.settle(r.System.Datum.Ellipsoid)); fault != "" {
		r.failf("the projection %q is not supported with these parameters: %s", method.name(), fault)
	}
	r.Doubt = d.doubt(system, r.System.Datum.Ellipsoid)
	if !d.given[lon0] {
		r.failf("the projection %q lacks its central meridian", method.name())
	}
	v := d.value
	r.System.Conversion = geodesy.Conversion{
		Method: d.method, Lat0Deg: v[lat0], Lon0Deg: v[lon0], Lat1Deg: v[lat1], Lat2Deg: v[lat2], K0: v[k0],
		AzimuthDeg: v[azimuth], SkewDeg: v[skew], FalseEastingM: v[falseEasting], FalseNorthingM: v[falseNorthing], H0M: v[h0],
	}
}

func (r *reader) parameter(d *draft, n *node, degreesPerUnit float64) {
	value, p := r.last(n, 1), findParameter(geodesy.Fold(n.bareName()), n.epsg())
	if d.method == geodesy.LambertConic1SPB && geodesy.Fold(n.bareName()) == "latitudeofnaturalorigin" {
		p = lat1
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
	case p >= semiMajor:
	case p > k0:
		value *= r.System.Unit.Metres
	case own != nil:
		value *= r.size(own)
	}
	if d.given[p] && d.value[p] != value {
		r.failf("the parameter %q is given twice, with different values", n.name())
	}
	d.value[p], d.given[p], d.spelt[p] = value, true, n.name()
}

// doubt says where GDAL reads the settled projection in another way, or is "".
func (d *draft) doubt(system *node, e geodesy.Ellipsoid) string {
	southingFirst := !strings.EqualFold(system.child("AXIS").text(1), "west")
	switch {
	case d.method == geodesy.LambertConicBelgium:
		return `the grid is turned by 29.2985", as EPSG defines the Belgian method; GDAL leaves that out, and is 750 m away`
	case (d.method == geodesy.Krovak || d.method == geodesy.KrovakModified) && southingFirst:
		return "the southing comes first, but x is taken as the westing; check that the two are not swapped"
	case (d.method == geodesy.LambertAzimuthalSphere || d.method == geodesy.CylindricalEqualAreaSphere) && e.F != 0:
		return "the formulas are those of a sphere of equal area, as EPSG defines the method; GDAL with PROJ 9.1 takes the ellipsoid's"
	case d.given[lat1] && geodesy.Fold(d.spelt[lat1]) == "standardparallel1" &&
		listed("polarstereographicvariantb lambertcylindricalequalarea lambertcylindricalequalareaspherical", d.name):
		return d.spelt[lat1] + " is taken as the parallel of true scale, as GeoTools means it; GDAL disregards it"
	}
	return ""
}

// turnKrovak settles which way the axes point. WKT1 has one name for both ways: OGC tells
// them apart by the axes, and ESRI by three parameters, of which two sets are in use.
func (d *draft) turnKrovak(system *node) (fault string) {
	v := &d.value
	turn := [3]float64{cmp.Or(v[xScale], 1), cmp.Or(v[yScale], 1), v[skew]}
	north, south := geodesy.KrovakNorth, geodesy.Krovak
	if d.method.Family() == geodesy.KrovakModifiedNorth {
		north, south = geodesy.KrovakModifiedNorth, geodesy.KrovakModified
	} else if d.method.Family() != north {
		if turn[0] != 1 || turn[1] != 1 {
			return "it has no use for " + cmp.Or(d.spelt[xScale], d.spelt[yScale])
		}
		return ""
	}
	west, southward := flips(system)
	switch byESRI := d.given[xScale] || d.given[yScale] || d.given[skew]; {
	case byESRI && turn != [3]float64{1, 1, 0} && turn != [3]float64{-1, 1, 90}:
		return "X_Scale, Y_Scale and XY_Plane_Rotation must be 1, 1 and 0, or -1, 1 and 90"
	case west != southward:
		return "its axes must point west and south, or east and north"
	case west || byESRI && turn[2] == 0:
		d.method = south
	case byESRI || system.child("AXIS") != nil:
		d.method = north
	case d.name == "krovak" && d.esri && !strings.Contains(system.name(), "_East_North"):
		return "nothing says which way its axes point; add X_Scale, Y_Scale and XY_Plane_Rotation"
	case d.name == "krovak":
		d.method = north
	}
	v[skew] = 0
	return ""
}

// checkAxes refuses axes among the parameters that are not the datum's. GeoTools
// would project with them, and GDAL would not.
func (r *reader) checkAxes(d *draft) {
	const printedM = 0.01
	e := r.System.Datum.Ellipsoid
	if d.method == geodesy.PseudoMercator && d.value[semiMinor] == e.AM {
		e.F = 0
	}
	for _, axis := range []struct {
		p      parameter
		name   string
		datumM float64
	}{{semiMajor, "semi_major", e.AM}, {semiMinor, "semi_minor", e.BM()}} {
		if d.given[axis.p] && math.Abs(d.value[axis.p]-axis.datumM) > printedM {
			r.failf("the parameter %q = %.12g contradicts the datum's ellipsoid, which has %.12g m; programs differ on which counts",
				axis.name, d.value[axis.p], axis.datumM)
		}
	}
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
		strings.Contains(name, "pseudomercator") || strings.Contains(name, "webmercator") || listed("googlemapsglobalmercator googlemercator wgs84googlemercator", name)
	switch mercator := d.method == geodesy.MercatorA || d.method == geodesy.MercatorB; {
	case mercator && disguised && datum.Ellipsoid.AM == geodesy.WGS84.AM:
		d.method = geodesy.PseudoMercator
		if onSphere {
			datum.Name, datum.Ellipsoid = "WGS 84", geodesy.WGS84
			r.DatumName, r.DatumCode, r.GeographicName, r.GeographicCode = datum.Name, 0, datum.Name, 0
		}
	case d.method != geodesy.PseudoMercator && (slices.Contains(proj4, "+wktext") || slices.Contains(proj4, "+R_A")):
		r.failf("the definition depends on a PROJ4 extension, which is not supported")
	}
}

// isSwiss reports whether both angles of an oblique Mercator are 90°, as nearly as PROJ asks.
func isSwiss(azimuthDeg, skewDeg float64) bool {
	return math.Abs(azimuthDeg-90) < 1e-4 && math.Abs(skewDeg-90) < 1e-4
}

// settle turns the habits of ESRI and GDAL into EPSG's methods. It says what the
// method then lacks, has no use for, or is read differently by others; or else "".
func (d *draft) settle(e geodesy.Ellipsoid) (fault string) {
	v := &d.value
	switch d.method {
	case geodesy.TransverseMercator:
		if v[k0] < 0 {
			d.method, v[k0] = geodesy.TransverseMercatorSouth, -v[k0]
		}
	case geodesy.LambertConic1SP, geodesy.LambertConic2SP:
		if !d.given[lat1] && !d.given[lat2] && (d.method == geodesy.LambertConic1SP || d.name == "lambertconformalconic") {
			v[lat1], d.given[lat1] = v[lat0], true
		}
		if d.given[lat1] && !d.given[lat2] {
			if v[lat1] != v[lat0] {
				return "programs differ on one standard parallel that is not the latitude of origin; add Standard_Parallel_2, if only with the same value"
			}
			v[lat2], d.given[lat2] = v[lat1], true
		}
		if v[lat1] == v[lat0] && v[lat2] == v[lat0] {
			d.method, v[lat1], v[lat2] = geodesy.LambertConic1SP, 0, 0
		} else if v[k0] != 1 && d.name == "lambertconformalconic" {
			d.method = geodesy.LambertConicMichigan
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
			return "off the poles, it is read on a sphere alone; EPSG's method for the ellipsoid is Double_Stereographic"
		}
	case geodesy.PolarStereographicA:
		if d.name == "polarstereographic" && math.Abs(v[lat0]) != 90 && !d.given[lat1] {
			d.method, v[lat0], v[lat1], d.given[lat1] = geodesy.PolarStereographicB, 0, v[lat0], true
		}
	case geodesy.PolarStereographicB:
		if d.name == "stereographicnorthpole" && v[lat1] < 0 || d.name == "stereographicsouthpole" && v[lat1] > 0 {
			return d.spelt[lat1] + " lies in the other hemisphere"
		}
	case geodesy.Bonne, geodesy.BonneSouth:
		if !d.given[lat0] || d.name == "bonne" && v[lat0] == 0 {
			v[lat0], v[lat1] = v[lat1], 0
		}
	case geodesy.CylindricalEqualArea:
		if d.name == "behrmann" && !d.given[lat1] {
			v[lat1], d.given[lat1] = 30, true
		}
	case geodesy.HotineA, geodesy.HotineB:
		if d.name == "swissobliquecylindrical" && !d.given[azimuth] {
			v[azimuth], d.given[azimuth] = 90, true
		}
		if !d.given[skew] {
			v[skew] = v[azimuth]
		}
		if strings.HasPrefix(d.name, "hotineobliquemercatorazimuth") && v[skew] != v[azimuth] &&
			(d.esri || d.method == geodesy.HotineA || geodesy.Fold(d.spelt[skew]) != "rectifiedgridangle") {
			return fmt.Sprintf("programs differ on whether %s counts under this name; write Rectified_Skew_Orthomorphic if it does", d.spelt[skew])
		}
		// GDAL wrote the Swiss and Hungarian grids under the name of variant A, whose
		// origin would lie a quarter of the globe away, and reads them back so.
		if isSwiss(v[azimuth], v[skew]) {
			d.method = geodesy.HotineB
		}
	}
	return d.complete()
}

func (d *draft) complete() (fault string) {
	uses := d.method.Parameters()
	for p, key := range []string{lat0: "lat0", lat1: "lat1", lat2: "lat2", azimuth: "azimuth", skew: "skew", k0: "k0", h0: "h0"} {
		neutral := d.value[p] == 0 || parameter(p) == k0 && d.value[p] == 1
		needed := map[string]string{"lat1": "standard parallel", "lat2": "second standard parallel", "azimuth": "azimuth"}[key]
		switch used := slices.Contains(uses, key); {
		case key != "" && !used && !neutral:
			return fmt.Sprintf("it has no use for %s = %g", cmp.Or(d.spelt[p], key), d.value[p])
		case used && needed != "" && !d.given[p]:
			return "it lacks its " + needed
		}
	}
	if d.value[k0] <= 0 {
		return fmt.Sprintf("%s is %g", d.spelt[k0], d.value[k0])
	}
	return ""
}
