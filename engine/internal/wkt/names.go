package wkt

import (
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// parameter is a place in a geodesy.Conversion. Angles come before k0, and lengths after it.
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
	h0
	// GeoTools may repeat the ellipsoid's axes, in metres, among the parameters.
	semiMajor
	semiMinor
	// ESRI turns the axes of Krovak by these and the skew.
	xScale
	yScale
	parameterCount
)

// parameterNames are the folded names of ESRI, GDAL, GeoTools and EPSG, and EPSG's codes.
var parameterNames = [parameterCount]struct {
	names string
	codes []int
}{
	lat0: {"latitudeoforigin latitudeofcenter latitudeofnaturalorigin latitudeoffalseorigin latitudeofprojectioncentre " +
		"centralparallel", []int{8801, 8811, 8821}},
	lon0: {"centralmeridian longitudeofcenter longitudeoforigin longitudeofnaturalorigin longitudeoffalseorigin " +
		"longitudeofprojectioncentre", []int{8802, 8812, 8822, 8833}},
	lat1: {"standardparallel1 latitudeof1ststandardparallel latitudeofstandardparallel pseudostandardparallel1 " +
		"latitudeofpseudostandardparallel", []int{8818, 8823, 8832}},
	lat2:    {"standardparallel2 latitudeof2ndstandardparallel", []int{8824}},
	azimuth: {"azimuth azimuthofinitialline azimuthatprojectioncentre colatitudeofconeaxis", []int{8813, 1036}},
	skew:    {"xyplanerotation rectifiedgridangle anglefromrectifiedtoskewgrid", []int{8814}},
	k0: {"scalefactor scalefactoratnaturalorigin scalefactoroninitialline scalefactoratprojectioncentre " +
		"scalefactoronpseudostandardparallel ellipsoidscalingfactor", []int{8805, 8815, 8819, 1038}},
	falseEasting:  {"falseeasting eastingatfalseorigin eastingatprojectioncentre", []int{8806, 8816, 8826}},
	falseNorthing: {"falsenorthing northingatfalseorigin northingatprojectioncentre", []int{8807, 8817, 8827}},
	h0:            {"height projectionplaneoriginheight", []int{1039}},
	xScale:        {names: "xscale"},
	yScale:        {names: "yscale"},
	semiMajor:     {names: "semimajor"},
	semiMinor:     {names: "semiminor"},
}

// methodNames are the folded names of ESRI, GDAL, GeoTools and Oracle, and EPSG's former
// ones. Where one name covers two methods, settle chooses between them by the parameters.
var methodNames = []struct {
	method geodesy.Method
	names  string
}{
	{geodesy.TransverseMercator, "transversemercator gausskruger transversemercatorcomplex transversemercator3d"},
	{geodesy.TransverseMercatorSouth, "transversemercatorsouthorientated transversemercatorsouthoriented"},
	{geodesy.Cassini, "cassini"},
	{geodesy.LambertConic1SP, "lambertconformalconic1sp"},
	{geodesy.LambertConic2SP, "lambertconformalconic lambertconformalconic2sp"},
	{geodesy.Albers, "albers albersconicequalarea albersconicalequalarea"},
	{geodesy.MercatorA, "mercator1sp"},
	{geodesy.MercatorB, "mercator mercator2sp mercatorvariantc"},
	{geodesy.PseudoMercator, "mercatorauxiliarysphere"},
	{geodesy.ObliqueStereographic, "doublestereographic stereographic"},
	{geodesy.PolarStereographicA, "polarstereographic"},
	{geodesy.PolarStereographicB, "stereographicnorthpole stereographicsouthpole"},
	{geodesy.HotineA, "hotineobliquemercator hotineobliquemercatorazimuthnaturalorigin rectifiedskeworthomorphicnaturalorigin"},
	{geodesy.HotineB, "hotineobliquemercatorazimuthcenter rectifiedskeworthomorphiccenter obliquemercator swissobliquecylindrical"},
	{geodesy.LambertConicBelgium, "lambertconformalconic2spbelgium"},
	{geodesy.Krovak, "krovakobliqueconicconformal"},
	{geodesy.Polyconic, "polyconic"},
	{geodesy.ColombiaUrban, "igacplanocartesiano"},
	{geodesy.LocalOrthographic, "local"},
	{geodesy.CylindricalEqualArea, "cylindricalequalarea behrmann"},
}

func listed(names, name string) bool { return slices.Contains(strings.Fields(names), name) }

// findMethod returns the method of a name, or 0. OGC 12-063r5, C.4.2, lets a zone of UTM name the method.
func findMethod(name string) geodesy.Method {
	for _, m := range geodesy.Methods {
		if name == geodesy.Fold(m.Name) {
			return m.Method
		}
	}
	for _, m := range methodNames {
		if listed(m.names, name) {
			return m.method
		}
	}
	if strings.HasPrefix(name, "utmzone") {
		return geodesy.TransverseMercator
	}
	return 0
}

// findParameter goes by the name, or else by the code. It returns parameterCount for neither.
func findParameter(name string, code int) parameter {
	byCode := parameterCount
	for p, known := range parameterNames {
		if listed(known.names, name) {
			return parameter(p)
		}
		if slices.Contains(known.codes, code) {
			byCode = parameter(p)
		}
	}
	return byCode
}

// splitCode takes an EPSG code out of a name, as in "EPSG:25832", "ETRS89_EPSG_6258"
// or Oracle's "Transverse Mercator (EPSG OP 9807)". The code is 0 where there is none.
func splitCode(name string) (bare string, code int) {
	const separators, shortestCode, longestCode = " _:-.#=", 4, 5
	for at := range max(len(name)-len("epsg"), 0) {
		if !strings.EqualFold(name[at:at+len("epsg")], "epsg") {
			continue
		}
		rest := strings.TrimLeft(name[at+len("epsg"):], separators)
		for _, word := range []string{"id", "op", "code"} {
			if len(rest) > len(word) && strings.EqualFold(rest[:len(word)], word) {
				rest = strings.TrimLeft(rest[len(word):], separators)
			}
		}
		after := strings.TrimLeft(rest, "0123456789")
		if digits := rest[:len(rest)-len(after)]; len(digits) >= shortestCode && len(digits) <= longestCode {
			for _, digit := range digits {
				code = 10*code + int(digit-'0')
			}
			before := strings.TrimRight(name[:at], separators+"([")
			return strings.TrimSpace(before + " " + strings.TrimLeft(after, separators+")]")), code
		}
	}
	return name, 0
}
