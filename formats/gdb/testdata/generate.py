"""Has GDAL write a file geodatabase with every kind of shape and field that it knows.

Usage: generate.py FOLDER.gdb [OPTION=VALUE]...
survey.gdb.zip is such a folder, zipped, from GDAL 3.6.2, and sample.zip its layer contours alone.
"""
import math
import sys

from osgeo import gdal, ogr, osr

gdal.UseExceptions()
out = gdal.GetDriverByName("OpenFileGDB").Create(sys.argv[1], 0, 0, 0, gdal.GDT_Unknown)
out.AddFieldDomain(ogr.CreateCodedFieldDomain("marks", "", ogr.OFTInteger, ogr.OFSTNone, {1: "peg", 2: "bolt"}))
system = osr.SpatialReference()
system.ImportFromEPSG(2039)


def add(name, kind, shapes, fields=(), rows=(), ids=None, options=()):
    layer = out.CreateLayer(name, system if kind != ogr.wkbNone else None, kind, [*options, *sys.argv[2:]])
    for field, field_type, subtype in fields:
        definition = ogr.FieldDefn(field, field_type)
        definition.SetSubType(subtype)
        layer.CreateField(definition)
    for i, wkt in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        if ids:
            feature.SetFID(ids[i])
        if wkt:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        for k, value in enumerate(rows[i] if rows else ()):
            if isinstance(value, bytes):
                feature.SetFieldBinaryFromHexString(k, value.hex())
            elif value is not None:
                feature.SetField(k, value)
        layer.CreateFeature(feature)
    return layer


add("pegs", ogr.wkbPoint, ["POINT (1 2)", None, "POINT (9 9)", "POINT (-3.5 4)"],
    [("text", ogr.OFTString, 0), ("short", ogr.OFTInteger, ogr.OFSTInt16), ("long", ogr.OFTInteger, 0), ("single", ogr.OFTReal, ogr.OFSTFloat32),
     ("real_number", ogr.OFTReal, 0), ("moment", ogr.OFTDateTime, 0), ("photo", ogr.OFTBinary, 0), ("guid", ogr.OFTString, 0)],
    [["حد 😀", -3, 70000, 0.1, 1 / 3, "2024-02-29T12:34:56", b"\0\1\xff", "{01234567-89AB-CDEF-0123-456789ABCDEF}"], [None] * 8, ["deleted"],
     ["", 0, 0, 2.0, -1e10, "1975-01-01T06:00:00", b"x", None]],
    ids=[1, 2, 3, 500000], options=["COLUMN_TYPES=guid=esriFieldTypeGUID"]).DeleteFeature(3)
add("owners", ogr.wkbNone, [None], [("name", ogr.OFTString, 0)], [["Müller"]])
add("heights", ogr.wkbPointZM, ["POINT ZM (1 2 -3 4)"], options=["FEATURE_DATASET=control"])
add("stations", ogr.wkbMultiPointM, ["MULTIPOINT M (0 0 1,5 5 2)"])
add("roads", ogr.wkbMultiLineStringZM, ["MULTILINESTRING ZM ((0 0 1 10,5 5 2 20),(7 7 0 0,6 8 1 1))", "CIRCULARSTRING ZM (0 0 1 10,1 1 2 15,2 0 3 20)"])
add("parcels", ogr.wkbMultiPolygon, [
    "MULTIPOLYGON (((0 0,0 9,9 9,9 0,0 0),(1 1,2 2,1 2,1 1)),((20 0,21 1,21 0,20 0)))",
    "MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0,10 10,20 0),(20 0,0 0)),(2 4,3 4,3 6,2 4)))"])
add("nothing", ogr.wkbMultiPolygon25D, [])
# This layer has a row larger than one read.
add("contours", ogr.wkbMultiLineString, ["LINESTRING (%s)" % ",".join("%d %f" % (i, 9000 * math.sin(i * i)) for i in range(n)) for n in (2, 5000, 300)])
ownership = gdal.Relationship("ownership", "owners", "pegs", gdal.GRC_ONE_TO_MANY)
ownership.SetLeftTableFields(["name"])
ownership.SetRightTableFields(["text"])
out = None
assert gdal.OpenEx(sys.argv[1], gdal.OF_VECTOR | gdal.OF_UPDATE).AddRelationship(ownership)
