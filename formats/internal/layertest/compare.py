"""Prints how a GeoPackage differs from its input, as GDAL reads both, and what GDAL's validator finds.

Usage: compare.py INPUT OUTPUT [moved] [skip=LAYER]...
"moved" stands for a rewrite by x + 1000 - y / 2, y + 500 + x / 2, z + 7 into EPSG:2039.
"""
import math
import re
import sqlite3
import struct
import sys

from osgeo import gdal, ogr
from osgeo_utils.samples import validate_gpkg

gdal.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
source, output, *options = sys.argv[1:]
moved = "moved" in options
EITHER_AXIS_ORDER = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS"]


def findings(path):
    checker = validate_gpkg.GPKGChecker(path, abort_at_first_error=False)
    try:
        checker.check()
    except Exception as stop:  # It stumbles over some files of GDAL's own.
        checker.errors.append((0, repr(stop)))
    return {str(error) for error in checker.errors}


def members(g):
    return [g.GetGeometryRef(i) for i in range(g.GetGeometryCount())]


def move(g):
    for member in members(g):
        move(member)
    for i in range(0 if g.IsEmpty() else g.GetPointCount()):
        x, y, z, m = g.GetPointZM(i)
        x, y, has_z, has_m = x + 1000 - y / 2, y + 500 + x / 2, g.Is3D(), g.IsMeasured()
        g.SetPointZM(i, x, y, z + 7, m)
        g.Set3D(has_z)
        g.SetMeasured(has_m)


def canonical(g, ring=False):
    """The simple members of a shape without arcs; a ring may run either way."""
    if g.IsEmpty():
        return []
    if ogr.GT_Flatten(g.GetGeometryType()) in (ogr.wkbPolygon, ogr.wkbTriangle):
        return [[canonical(r, True) for r in members(g)]]
    if members(g):
        return [simple for member in members(g) for simple in canonical(member)]
    points = [g.GetPointZM(i) for i in range(g.GetPointCount())]
    return [min(points, points[::-1]) if ring else points]


def lines(g):
    """GDAL 3.6 gets some arcs' envelopes and areas wrong, so it measures very short lines instead."""
    return g.GetLinearGeometry(0.004) if g.HasCurveGeometry() else g


def measures(g):
    g = lines(g)
    return [*g.GetEnvelope(), g.GetArea() if g.GetDimension() == 2 else g.Length()]


def same_shape(a, b):
    if moved:
        if a:
            move(a)
        return (a and a.ExportToIsoWkb()) == (b and b.ExportToIsoWkb())
    if a is None or a.IsEmpty() or b is None:
        return b is None and (a is None or a.IsEmpty())
    if (a.Is3D(), a.IsMeasured(), a.HasCurveGeometry(True)) != (b.Is3D(), b.IsMeasured(), b.HasCurveGeometry(True)):
        return False
    if a.HasCurveGeometry(True):
        return all(math.isclose(p, q, rel_tol=1e-7, abs_tol=1e-7) for p, q in zip(measures(a), measures(b)))
    return canonical(a.GetLinearGeometry()) == canonical(b.GetLinearGeometry())


def fields(layer):
    return [(f.GetName(), f.GetType(), f.GetSubType()) for f in layer.schema]


def values(feature):
    cells = feature.items()
    for name, cell in cells.items():
        if cell is not None and feature.GetFieldDefnRef(name).GetSubType() == ogr.OFSTFloat32:
            cells[name] = struct.pack("f", cell)
        elif isinstance(cell, str) and ".gdb" in source:
            # GDAL takes a geodatabase's times for UTC, which the file says only of those that track edits.
            cells[name] = cell.removesuffix("+00")
    return cells


def check_index(db, layer):
    tree = "rtree_%s_%s" % (layer.GetName(), layer.GetGeometryColumn())
    if not db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (tree,)).fetchone():
        return
    verdict = db.execute("SELECT rtreecheck(?)", (tree,)).fetchone()[0]
    boxes = {row[0]: row[1:] for row in db.execute('SELECT * FROM "%s"' % tree.replace('"', '""'))}
    wanted = {f.GetFID(): lines(f.geometry()).GetEnvelope() for f in layer if f.geometry() and not f.geometry().IsEmpty()}
    if verdict != "ok" or boxes.keys() != wanted.keys():
        return print(tree, verdict, sorted(boxes.keys() ^ wanted.keys()))
    for fid, want in wanted.items():
        for side, got, exact in zip((1, -1, 1, -1), boxes[fid], want):
            if not -1e-9 <= side * (exact - got) <= 1e-7 + 2e-7 * abs(exact):
                print(tree, fid, boxes[fid], want)
    if wanted:
        extent = [pick(box[i] for box in wanted.values()) for i, pick in enumerate((min, max, min, max))]
        if not all(math.isclose(p, q, rel_tol=1e-12, abs_tol=1e-7) for p, q in zip(extent, layer.GetExtent())):
            print(layer.GetName(), "has the extent", layer.GetExtent(), "for", extent)


def check_layer(a, b):
    name = a.GetName()
    if fields(a) != fields(b) or a.GetFeatureCount() != b.GetFeatureCount():
        return print(name, fields(a), a.GetFeatureCount(), "became", fields(b), b.GetFeatureCount())
    systems = a.GetSpatialRef(), b.GetSpatialRef()
    if moved and a.GetGeomType() != ogr.wkbNone and systems[1].GetAuthorityCode(None) != "2039":
        print(name, "is in", systems[1].GetName())
    if not moved and systems[0] and not re.match("Undefined", systems[0].GetName()) and not systems[0].IsSame(systems[1], EITHER_AXIS_ORDER):
        print(name, "went from", systems[0].ExportToProj4(), "to", systems[1].ExportToProj4())
    for f, g in zip(a, b):
        if a.GetFIDColumn() and f.GetFID() != g.GetFID() or values(f) != values(g):
            print(name, f.GetFID(), f.items(), "became", g.GetFID(), g.items())
        if "skip=" + name not in options and not same_shape(f.geometry(), g.geometry()):
            print(name, f.GetFID(), f.geometry() and f.geometry().ExportToIsoWkt()[:300], "became", g.geometry() and g.geometry().ExportToIsoWkt()[:300])


for finding in findings(output) - (findings(source) if moved else set()):
    print(finding)
database, before, after = sqlite3.connect(output), ogr.Open(source), ogr.Open(output)
for (verdict,) in database.execute("PRAGMA integrity_check"):
    if verdict != "ok":
        print(verdict)
for layer in before:
    twin = after.GetLayerByName(layer.GetName())
    if twin is not None:
        check_layer(layer, twin)
        check_index(database, twin)
    elif "skip=" + layer.GetName() not in options:
        print(layer.GetName(), "is missing")
