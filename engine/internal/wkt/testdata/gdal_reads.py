"""Projects points with whatever GDAL makes of a .prj text.

Reads a JSON object a line, with "prj" and "points" (longitudes and latitudes in
degrees), and writes a line with the points on the grid, or null where GDAL fails.
"""

import json
import math
import sys

from osgeo import gdal, osr

osr.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
known = {}


def project(definition, points):
    srs = osr.SpatialReference()
    srs.ImportFromProj4(definition)
    base = srs.CloneGeogCS()
    for system in srs, base:
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    grid = [p[:2] for p in osr.CoordinateTransformation(base, srs).TransformPoints(points)]
    if [srs.GetAxisOrientation(None, i) for i in (0, 1)] == [osr.OAO_South, osr.OAO_West]:
        grid = [p[::-1] for p in grid]
    return grid if all(math.isfinite(v) for p in grid for v in p) else None


for line in sys.stdin:
    question = json.loads(line)
    try:
        read = osr.SpatialReference()
        read.ImportFromESRI([question["prj"]])
        # Most spellings come to one PROJ string, and making its transformation is the slow part.
        key = read.ExportToProj4(), str(question["points"])
        if key not in known:
            known[key] = project(key[0], question["points"])
        print(json.dumps(known[key]))
    except RuntimeError:
        print("null")
