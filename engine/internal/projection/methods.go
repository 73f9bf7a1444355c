package projection

import (
	"fmt"
	"strconv"
	"strings"

	"geowatchd/engine/internal/geodesy"
)

// method ties a projection to its formulas and to PROJ's name for it.
type method struct {
	build func(*figure, geodesy.Conversion) (kernel, error)
	proj  string
	// parameters are PROJ's names for those it takes beside the false origin.
	parameters string
}

func methodOf(m geodesy.Method) (method, bool) {
	switch m {
	case geodesy.TransverseMercator, geodesy.TransverseMercatorSouth:
		return method{newTransverseMercator, "tmerc", "lat_0 lon_0 k_0"}, true
	case geodesy.Cassini:
		return method{newCassini, "cass", "lat_0 lon_0"}, true
	}
	return method{}, false
}

// parameter returns a parameter's value, and a format that says it in words.
func parameter(c geodesy.Conversion, name string) (value float64, words string) {
	switch name {
	case "lat_0":
		return c.Lat0Deg, "latitude of origin %s°"
	case "lon_0", "lonc":
		return c.Lon0Deg, "longitude of origin %s°"
	case "lat_1", "lat_ts":
		return c.Lat1Deg, "standard parallel %s°"
	case "lat_2":
		return c.Lat2Deg, "second standard parallel %s°"
	case "alpha":
		return c.AzimuthDeg, "azimuth %s°"
	case "gamma":
		return c.SkewDeg, "skew %s°"
	case "k_0":
		return c.K0, "scale factor %s"
	case "x_0":
		return c.FalseEastingM, "false easting %s m"
	case "y_0":
		return c.FalseNorthingM, "false northing %s m"
	}
	panic("projection: no parameter " + name)
}

// Trim clears the latitudes that the method does not take. It refuses a scale
// factor that the method would ignore.
func Trim(c geodesy.Conversion) (geodesy.Conversion, error) {
	m, _ := methodOf(c.Method)
	takes := func(name string) bool { return strings.Contains(m.parameters, name) }
	if !takes("lat_0") {
		c.Lat0Deg = 0
	}
	if !takes("lat_1") && !takes("lat_ts") {
		c.Lat1Deg = 0
	}
	if !takes("lat_2") {
		c.Lat2Deg = 0
	}
	if !takes("k_0") && c.K0 != 1 {
		return c, &ParameterError{"k0", fmt.Sprintf("is %g, but %s has no scale factor", c.K0, c.Method)}
	}
	return c, nil
}

// Describe returns a projection's name and parameters in words.
func Describe(c geodesy.Conversion) string {
	m, _ := methodOf(c.Method)
	var parts []string
	for name := range strings.FieldsSeq(m.parameters + " x_0 y_0") {
		value, words := parameter(c, name)
		parts = append(parts, fmt.Sprintf(words, strconv.FormatFloat(value, 'g', 12, 64)))
	}
	return fmt.Sprintf("%s (%s)", c.Method, strings.Join(parts, ", "))
}

// PROJ returns the projection as a step of a PROJ pipeline, less its ellipsoid.
func PROJ(c geodesy.Conversion) string {
	m, _ := methodOf(c.Method)
	step := "+proj=" + m.proj
	if c.Method == geodesy.TransverseMercatorSouth {
		// PROJ turns the axes after it has added the false origin.
		step += " +axis=wsu"
		c.FalseEastingM, c.FalseNorthingM = 0-c.FalseEastingM, 0-c.FalseNorthingM
	}
	for name := range strings.FieldsSeq(m.parameters + " x_0 y_0") {
		value, _ := parameter(c, name)
		step += " +" + name + "=" + strconv.FormatFloat(value, 'f', -1, 64)
	}
	return step
}
