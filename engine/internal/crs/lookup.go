package crs

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
)

// builtIn names some systems. The UTM zones of WGS 84 are named by rule.
var builtIn = []struct {
	name string
	code int
}{
	{"wgs84", 4326}, {"wgs84-geocentric", 4978}, {"web-mercator", 3857},
	{"palestine-1923", 4281}, {"palestine-1923-grid", 28191}, {"palestine-1923-belt", 28192},
	{"israel-1993", 4141}, {"israel-cs-grid", 28193}, {"israel-tm-grid", 2039}, {"arc-1960", 4210},
}

const (
	utmZones = 60
	// The codes of WGS 84's zones count on from these.
	utmNorthCodes, utmSouthCodes = 32600, 32700
)

// Lookup returns the system with an EPSG code ("EPSG:2039", or "2039"), a
// built-in name such as "wgs84" or "utm-36n", or the name "local". Letter case
// does not matter. A compound system is its own code, or "A+B" with the code of its heights.
func Lookup(name string) (*CRS, error) {
	key := strings.ToLower(strings.TrimSpace(name))
	if key == "local" {
		return &CRS{System: geodesy.System{Name: "local"}}, nil
	}
	if horizontal, vertical, ok := splitCompound(key); ok {
		return lookupCompound(horizontal, vertical)
	}
	code, ok := codeOfName(key)
	if !ok {
		return nil, fmt.Errorf("unknown coordinate system %q; %s", name, suggestCRS(key))
	}
	entry, ok := catalog.Find(code)
	if !ok {
		return nil, unknownCode(code)
	}
	return OfEntry(entry)
}

// OfEntry returns a registered system, or says why it cannot be used.
func OfEntry(entry catalog.Entry) (*CRS, error) {
	system, err := entry.System()
	c := &CRS{System: system}
	if err == nil && system.Kind == geodesy.Projected {
		if _, err = projection.New(system.Datum.Ellipsoid, system.Conversion); err != nil {
			err = fmt.Errorf("%s cannot be used: %w", c, err)
		}
	}
	if err != nil {
		if note := c.Deprecation(); note != "" {
			err = fmt.Errorf("%w. %s", err, note)
		}
		return nil, err
	}
	if entry.Kind() == catalog.Compound {
		c.Vertical = new(entry.Vertical())
	}
	return c, nil
}

// ParseCode reads "EPSG:n" or "n".
func ParseCode(name string) (int, bool) {
	digits := strings.TrimLeft(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(name)), "epsg"), ": ")
	code, err := strconv.ParseUint(digits, 10, 31)
	return int(code), err == nil
}

func codeOfName(key string) (int, bool) {
	for _, b := range builtIn {
		if b.name == key {
			return b.code, true
		}
	}
	if rest, ok := strings.CutPrefix(key, "utm-"); ok && len(rest) > 1 {
		zone, err := strconv.ParseUint(rest[:len(rest)-1], 10, 8)
		first, ok := map[byte]int{'n': utmNorthCodes, 's': utmSouthCodes}[rest[len(rest)-1]]
		return first + int(zone), ok && err == nil && zone >= 1 && zone <= utmZones
	}
	// GeoJSON, GML and web services spell codes so. CRS84 is WGS 84 with the longitude first.
	if key = strings.TrimPrefix(key, "urn:ogc:def:crs:"); slices.Contains([]string{"crs84", "crs:84", "ogc:crs84", "ogc:1.3:crs84"}, key) {
		return codeOfName("wgs84")
	}
	return ParseCode(key)
}

// builtInName returns the name of a code that has one, or "".
func builtInName(code int) string {
	for _, b := range builtIn {
		if b.code == code {
			return b.name
		}
	}
	switch {
	case code > utmNorthCodes && code <= utmNorthCodes+utmZones:
		return fmt.Sprintf("utm-%dn", code-utmNorthCodes)
	case code > utmSouthCodes && code <= utmSouthCodes+utmZones:
		return fmt.Sprintf("utm-%ds", code-utmSouthCodes)
	}
	return ""
}

func unknownCode(code int) error {
	// Operations and datums are numbered apart, so a code may be both.
	d, isDatum := catalog.Datum(code)
	if o, ok := catalog.FindOperation(code); ok && (!isDatum || o.To != 0 && o.ToVertical == 0) {
		return fmt.Errorf("EPSG:%d (%s) is a datum shift, not a coordinate system; it belongs under datum", code, o.Name)
	}
	if isDatum {
		return fmt.Errorf("EPSG:%d (%s) is a datum, not a coordinate system; its latitudes and longitudes are EPSG:%d",
			code, d.Name, catalog.Geographic(code).Code())
	}
	if code == 102100 {
		return fmt.Errorf("%d is a code of ESRI's; in EPSG, the web maps' system is EPSG:3857", code)
	}
	return fmt.Errorf("there is no coordinate system EPSG:%d in EPSG %s; give a .prj file or a definition of your own", code, catalog.Version())
}

// UTMZone returns the UTM zone, 1 to 60, of a longitude. A boundary belongs to the
// zone east of it. The exceptions of the military grid around Norway do not apply.
// It returns 0 for a longitude that is not finite.
func UTMZone(lonDeg float64) int {
	zone := math.Mod(math.Floor(lonDeg/6), utmZones)
	if math.IsNaN(zone) {
		return 0
	}
	return (int(zone)+utmZones*3/2)%utmZones + 1
}
