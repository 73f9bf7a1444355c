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

// methodOf returns a projection's formulas and PROJ's name for it, or nil.
func methodOf(m geodesy.Method) (build func(*figure, geodesy.Conversion) (kernel, error), proj string) {
	switch m {
	case geodesy.TransverseMercator, geodesy.TransverseMercatorSouth:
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

// PROJ returns the projection as a step of a PROJ pipeline, less its ellipsoid.
func PROJ(c geodesy.Conversion) string {
	_, name := methodOf(c.Method)
	option := func(name string, value float64) string {
		return " +" + name + "=" + strconv.FormatFloat(value, 'f', -1, 64)
	}
	var extra string
	var renamed map[string]string
	switch c.Method {
	case geodesy.TransverseMercatorSouth:
		// PROJ turns the axes after it has added the false origin.
		extra, c.FalseEastingM, c.FalseNorthingM = " +axis=wsu", 0-c.FalseEastingM, 0-c.FalseNorthingM
	case geodesy.LambertConic1SP:
		extra = option("lat_1", c.Lat0Deg)
	case geodesy.MercatorB:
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
	step := "+proj=" + name
	for _, p := range parameters(c) {
		step += option(cmp.Or(renamed[p.proj], p.proj), p.value)
	}
	return step + extra
}
