package engine

import "geowatchd/engine/internal/crs"

// LookupCRS returns the system with an EPSG code ("EPSG:2039", or "2039"), a
// built-in name such as "wgs84" or "utm-36n", or the name "local". Letter case
// does not matter. A compound system is its own code ("EPSG:7405"), or any of these
// with the code of a system of heights ("EPSG:27700+5701").
func LookupCRS(name string) (*CRS, error) { return wrapCRS(crs.Lookup(name)) }

// DescribeCRS returns the page of whatever LookupCRS takes, or of a system of heights alone.
func DescribeCRS(name string) (string, error) {
	if page, ok := crs.DescribeVertical(name); ok {
		return page, nil
	}
	c, err := LookupCRS(name)
	if err != nil {
		return "", err
	}
	return c.Describe(), nil
}

// ParseWKT reads a .prj file's text: ESRI or OGC WKT1, or WKT2. Where its datum,
// method and parameters are those of a registered system, the result has that
// system's code and area of use. Any other valid definition works as it stands.
func ParseWKT(text string) (*CRS, error) { return wrapCRS(crs.ParseWKT(text)) }

// Hit is a system that a search found.
type Hit struct {
	// Name is what LookupCRS takes or, for a system of heights, what follows the + there.
	Name        string
	Title, Area string
}

// SearchCRS finds systems by code or built-in name, or else by words that all
// occur in its names or its area of use. The best matches come first. Deprecated,
// vertical and compound systems are listed only where no other matches.
func SearchCRS(query string) []Hit {
	return convertAll(crs.Search(query), func(h crs.Hit) Hit { return Hit(h) })
}

// UTMZone returns the UTM zone, 1 to 60, of a longitude. A boundary belongs to the
// zone east of it. The exceptions of the military grid around Norway do not apply.
// It returns 0 for a longitude that is not finite.
func UTMZone(lonDeg float64) int { return crs.UTMZone(lonDeg) }
