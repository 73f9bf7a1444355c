package geojson

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"geowatchd/formats/internal/layertest"
)

func TestEsriCodesAgainstPROJ(t *testing.T) {
	const program = `
import sys
from osgeo import osr
osr.UseExceptions()
for pair in sys.argv[1:]:
    esri, epsg = osr.SpatialReference(), osr.SpatialReference()
    esri.SetFromUserInput("ESRI:" + pair.split("=")[0])
    epsg.SetFromUserInput("EPSG:" + pair.split("=")[1])
    area, places = epsg.GetAreaOfUse(), []
    for system in esri, epsg:
        angles = system.CloneGeogCS()
        for s in system, angles:
            s.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        places.append(osr.CoordinateTransformation(angles, system).TransformPoint(area.west_lon_degree, area.north_lat_degree))
    same = esri.GetAuthorityCode("DATUM") == epsg.GetAuthorityCode("DATUM")
    print(pair, same and max(abs(a - b) for a, b in zip(*places)) * epsg.GetLinearUnits() < 0.001)
`
	step := 37
	if os.Getenv("CI") != "" {
		step = 1
	}
	var pairs []string
	for code := 102_000; code < 104_000; code += step {
		if epsg := epsgOfEsri(code); epsg != 0 {
			pairs = append(pairs, fmt.Sprintf("%d=%d", code, epsg))
		}
	}
	if got := layertest.Python(t, program, pairs...); len(pairs) < 10 || strings.Count(got, "True") != len(pairs) {
		t.Errorf("of %d pairs, not all agree:\n%s", len(pairs), got)
	}
}
