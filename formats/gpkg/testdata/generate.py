"""Has GDAL write a GeoPackage with every type of shape and field. Usage: generate.py FILE"""
import random
import sys

from osgeo import gdal, ogr, osr

gdal.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
out = ogr.GetDriverByName("GPKG").CreateDataSource(sys.argv[1])
system = osr.SpatialReference()
system.ImportFromEPSG(28191)


def add(name, kind, shapes, fields=(), rows=()):
    layer = out.CreateLayer(name, system if kind != ogr.wkbNone else None, kind)
    for field, field_type, subtype in fields:
        definition = ogr.FieldDefn(field, field_type)
        definition.SetSubType(subtype)
        layer.CreateField(definition)
    for i, wkt in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetFID(3 * i + 2)
        if wkt:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        for k, value in enumerate(rows[i] if rows else ()):
            if isinstance(value, bytes):
                feature.SetFieldBinaryFromHexString(k, value.hex())
            elif value is not None:
                feature.SetField(k, value)
        layer.CreateFeature(feature)


out.StartTransaction()
add('it\'s "odd"; --', ogr.wkbPoint, ["POINT (1 2)", None, "POINT (3 4)"],
    [("a name of more than ten bytes", ogr.OFTString, 0), ("short", ogr.OFTInteger, ogr.OFSTInt16), ("int", ogr.OFTInteger, 0),
     ("long", ogr.OFTInteger64, 0), ("flag", ogr.OFTInteger, ogr.OFSTBoolean), ("single", ogr.OFTReal, ogr.OFSTFloat32), ("double", ogr.OFTReal, 0),
     ("day", ogr.OFTDate, 0), ("moment", ogr.OFTDateTime, 0), ("photo", ogr.OFTBinary, 0), ("list", ogr.OFTString, ogr.OFSTJSON)],
    [["'); DROP TABLE x; -- حد", -3, 70000, 2**62 + 1, 1, 0.1, 1 / 3, "2024-02-29", "2024-02-29T12:34:56.789Z", b"\0\1\xff", '[1,{"a":2}]'],
     [None] * 11,
     ["", 0, 0, 5, 0, 2.0, 1e-300, "1850-01-01", "2024-02-29T12:00:00+02:00", b"x", "{}"]])
add("notes", ogr.wkbNone, [None, None], [("text", ogr.OFTString, 0)], [["one"], ["two"]])
add("measured", ogr.wkbLineStringZM, ["LINESTRING ZM (0 0 1 10,5 5 2 20)"])
add("stations", ogr.wkbMultiPointM, ["MULTIPOINT M (0 0 1,5 5 2)"])
add("parcels", ogr.wkbPolygon, ["POLYGON ((0 0,9 0,9 9,0 9,0 0),(1 1,1 2,2 2,1 1))", "MULTIPOLYGON (((0 0,1 0,1 1,0 0)),((5 5,6 5,6 6,5 5)))"])
add("curves", ogr.wkbCurvePolygon, [
    "CURVEPOLYGON (CIRCULARSTRING (0 0,20 0,0 0),CIRCULARSTRING (1 0,19 0,1 0))",
    "CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0,10 10,20 0),(20 0,0 0)),(2 4,3 6,3 4,2 4))",
    "CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0,0.4 2.8,20 0),CIRCULARSTRING (20 0,10 5,0 0)))"])
add("anything", ogr.wkbUnknown, [
    "POINT Z (1 2 3)", "LINESTRING (0 0,1 1)", "CIRCULARSTRING Z (0 0 1,1 1 2,2 0 3,3 -1 4,4 0 5)",
    "MULTICURVE ((0 0,1 1),COMPOUNDCURVE ((5 0,6 0),CIRCULARSTRING (6 0,7 1,8 0),(8 0,9 0)))",
    "GEOMETRYCOLLECTION (POINT (1 1),GEOMETRYCOLLECTION (LINESTRING (0 0,2 2)),POLYGON ((0 0,1 0,1 1,0 0)))"])
add("blank", ogr.wkbUnknown, ["POINT EMPTY", "POLYGON EMPTY"])
add("nothing", ogr.wkbMultiPolygon25D, [])
random.seed(1)
add("many", ogr.wkbPoint, ["POINT (%f %f)" % (random.uniform(-1e5, 2e5), random.uniform(-1e5, 2e5)) for _ in range(5000)])
out.CommitTransaction()
