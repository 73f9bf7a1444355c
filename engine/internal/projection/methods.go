package projection

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

type builder func(*figure, geodesy.Conversion) (kernel, error)

// methodOf returns the formulas of a Plain projection, and its name in PROJ. That is ""
// where PROJ 9.1 lacks the method, or has other formulas for it.
func methodOf(m geodesy.Method) (build builder, proj string) {
	switch m {
	case geodesy.TransverseMercator:
		return newTransverseMercator, "tmerc"
	case geodesy.Cassini:
		return newCassini, "cass"
	case geodesy.LambertConic1SP, geodesy.LambertConic2SP, geodesy.LambertConicMichigan:
		return newLambert, "lcc"
	case geodesy.Albers:
		return newAlbers, "aea"
	case geodesy.MercatorA, geodesy.MercatorB:
		return newMercator, "merc"
	case geodesy.PseudoMercator:
		return newMercator, "webmerc"
	case geodesy.ObliqueStereographic:
		return newObliqueStereographic, "sterea"
	case geodesy.PolarStereographicA, geodesy.PolarStereographicB:
		return newPolarStereographic, "stere"
	case geodesy.HotineA, geodesy.HotineB:
		return newHotine, "omerc"
	case geodesy.LambertAzimuthal:
		return newLambertAzimuthal, "laea"
	case geodesy.LambertAzimuthalSphere:
		return onAuthalicSphere(newLambertAzimuthal), "laea"
	case geodesy.CylindricalEqualArea:
		return newCylindricalEqualArea, "cea"
	case geodesy.CylindricalEqualAreaSphere:
		return onAuthalicSphere(newCylindricalEqualArea), "cea"
	case geodesy.EqualEarth:
		return newEqualEarth, "eqearth"
	case geodesy.AzimuthalEquidistant:
		return newAzimuthalEquidistant, "aeqd"
	case geodesy.LambertNearConformal:
		return newNearConformal, "lcca"
	case geodesy.KrovakNorth:
		return newKrovak, "krovak"
	case geodesy.KrovakModifiedNorth:
		return newKrovak, ""
	case geodesy.NewZealandMapGrid:
		return newNewZealand, "nzmg"
	case geodesy.Polyconic:
		return newPolyconic, "poly"
	case geodesy.ColombiaUrban:
		return newColombiaUrban, "col_urban"
	case geodesy.Laborde:
		return newLaborde, "labrd"
	case geodesy.Bonne:
		return newBonne, "bonne"
	case geodesy.HyperbolicCassini:
		return newHyperbolicCassini, "cass +hyperbolic"
	case geodesy.Guam:
		return newGuam, "aeqd +guam"
	case geodesy.LocalOrthographic:
		return newLocalOrthographic, ""
	}
	return nil, ""
}

type parameter struct {
	// key is the name in a config, and words a format that says the value.
	key, proj, words string
	value, limit     float64
}

// parameters returns those that the method takes.
func parameters(c geodesy.Conversion) []parameter {
	takes := append(c.Method.Parameters(), "lon0", "false_easting", "false_northing")
	return slices.DeleteFunc([]parameter{
		{"lat0", "lat_0", "latitude of origin %s°", c.Lat0Deg, 90},
		{"lon0", "lon_0", "longitude of origin %s°", c.Lon0Deg, 360},
		{"lat1", "lat_1", "standard parallel %s°", c.Lat1Deg, 90},
		{"lat2", "lat_2", "second standard parallel %s°", c.Lat2Deg, 90},
		{"azimuth", "alpha", "azimuth %s°", c.AzimuthDeg, 360},
		{"skew", "gamma", "skew %s°", c.SkewDeg, 360},
		{"k0", "k_0", "scale factor %s", c.K0, math.MaxFloat64},
		{"h0", "h_0", "height of the plane %s m", c.H0M, 1e4},
		{"false_easting", "x_0", "false easting %s m", c.FalseEastingM, 1e10},
		{"false_northing", "y_0", "false northing %s m", c.FalseNorthingM, 1e10},
	}, func(p parameter) bool { return !slices.Contains(takes, p.key) })
}

// Describe returns a projection's name and parameters in words.
func Describe(c geodesy.Conversion) string {
	var parts []string
	for _, p := range parameters(c) {
		parts = append(parts, fmt.Sprintf(p.words, strconv.FormatFloat(p.value, 'g', 12, 64)))
	}
	return fmt.Sprintf("%s (%s)", c.Method, strings.Join(parts, ", "))
}

// PROJ returns the projection as a step of a PROJ pipeline, less its ellipsoid, or "" where PROJ has none.
func PROJ(e geodesy.Ellipsoid, c geodesy.Conversion) string {
	c, west, south := Plain(e, c)
	_, name := methodOf(c.Method)
	if name == "" {
		return ""
	}
	option := func(name string, value float64) string {
		return " +" + name + "=" + strconv.FormatFloat(value, 'f', -1, 64)
	}
	var extra string
	var renamed map[string]string
	switch c.Method {
	case geodesy.LambertAzimuthalSphere:
		extra = option("R", newFigure(e).authalicRadius())
	case geodesy.CylindricalEqualAreaSphere:
		extra, renamed = option("R", newFigure(e).authalicRadius()), map[string]string{"lat_1": "lat_ts"}
	case geodesy.Bonne:
		renamed = map[string]string{"lat_0": "lat_1"}
	case geodesy.Laborde:
		renamed = map[string]string{"alpha": "azi"}
	case geodesy.LambertConic1SP:
		extra = option("lat_1", c.Lat0Deg)
	case geodesy.MercatorB, geodesy.CylindricalEqualArea:
		renamed = map[string]string{"lat_1": "lat_ts"}
	case geodesy.PolarStereographicB:
		extra, renamed = option("lat_0", math.Copysign(90, c.Lat1Deg)), map[string]string{"lat_1": "lat_ts"}
	case geodesy.HotineA:
		extra, renamed = " +no_uoff", map[string]string{"lon_0": "lonc"}
	case geodesy.HotineB:
		renamed = map[string]string{"lon_0": "lonc"}
		if c.AzimuthDeg == 90 && c.SkewDeg == 90 {
			// Here omerc takes an arcsine of 1, where rounding can cost it centimetres.
			name, renamed = "somerc", nil
		}
	}
	if west {
		// PROJ turns the axes after it has added the false origin.
		extra += map[bool]string{false: " +axis=wnu", true: " +axis=wsu"}[south]
	}
	step := "+proj=" + name
	for _, p := range parameters(c) {
		step += option(cmp.Or(renamed[p.proj], p.proj), p.value)
	}
	return step + extra
}
