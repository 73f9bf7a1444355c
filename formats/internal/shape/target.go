package shape

import (
	"math"
	"strings"

	"geowatchd/formats"
)

// IsWGS84 reports whether the target is longitude and latitude on WGS 84, in degrees.
func IsWGS84(o formats.WriteOptions) bool {
	inDegrees := o.Axes.Kind == formats.Geographic && (o.Axes.DegreesPerUnit == 0 || math.Abs(o.Axes.DegreesPerUnit-1) < 1e-12)
	return inDegrees && (o.EPSG == 4326 || o.EPSG == 4979 || o.EPSG == 0 && strings.HasPrefix(o.WKT, `GEOGCS["GCS_WGS_1984",`))
}

// Decimals returns how many decimals keep about 0.1 mm of x and y, and of z,
// unless write.decimals says otherwise. Negative means as many as a number has.
func Decimals(o formats.WriteOptions) (xy, z int) {
	if xy, z = 9+int(math.Round(math.Log10(max(o.Axes.DegreesPerUnit, 1)))), 4; o.Axes.Kind != formats.Geographic {
		z += int(math.Round(math.Log10(max(o.Axes.MetresPerUnit, 1))))
		xy = z
	}
	if o.Decimals != nil {
		if xy = *o.Decimals; o.Axes.Kind != formats.Geographic {
			z = xy
		}
	}
	if o.SameZ {
		z = -1
	}
	return xy, z
}
