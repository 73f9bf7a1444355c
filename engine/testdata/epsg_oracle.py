"""Asks PROJ and GDAL for the answers that the EPSG tests compare against.

Reads one JSON question a line and writes one JSON answer a line. Points are
[x, y, z] with x the longitude or easting, in each system's own units.
Run it with the Python that has GDAL's bindings: epsg_oracle.py systems|operations
"""

import contextlib
import gzip
import json
import math
import os
import shutil
import sqlite3
import sys
import tempfile

from osgeo import gdal, osr

gdal.UseExceptions()
osr.UseExceptions()
gdal.PushErrorHandler("CPLQuietErrorHandler")
gdal.SetConfigOption("OSR_USE_NON_DEPRECATED", "NO")
# Keeps GDAL from answering a definition with the code that it claims.
gdal.SetConfigOption("OGR_CT_PREFER_OFFICIAL_SRS_DEF", "NO")
gdal.SetConfigOption("OSR_ADD_TOWGS84_ON_EXPORT_TO_PROJ4", "NO")
osr.SetPROJEnableNetwork(False)

# Where the points lie in an area of use, as shares of its width and height.
SHARES = [(0.5, 0.5), (0.05, 0.05), (0.95, 0.1), (0.1, 0.95), (0.9, 0.9)]


def points_in(west, south, east, north):
    width = east - west + (360 if east < west else 0)
    return [(math.remainder(west + u * width, 360), south + v * (north - south)) for u, v in SHARES]


def east_first(srs):
    srs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    if srs.IsProjected() and [srs.GetAxisOrientation(None, i) for i in (0, 1)] == [osr.OAO_South, osr.OAO_West]:
        srs.SetDataAxisToSRSAxisMapping([2, 1])
    return srs


def registered(code):
    srs = osr.SpatialReference()
    srs.ImportFromEPSG(code)
    return east_first(srs)


def own_angles(srs, points):
    """Turns degrees from Greenwich into the angles of a geographic system."""
    degrees = math.degrees(srs.GetAngularUnits())
    meridian = float(srs.GetAttrValue("PRIMEM", 1))
    return [((lon - meridian) / degrees, lat / degrees, 0) for lon, lat in points]


def run(transformation, points):
    """Gives None for a point that PROJ cannot transform."""
    answers = []
    for point in points:
        try:
            answer = point and transformation.TransformPoint(*point)
        except RuntimeError:
            answer = None
        answers.append(answer if answer and all(map(math.isfinite, answer)) else None)
    return answers


def project(srs, points):
    """Gives None where PROJ lacks the method."""
    base = east_first(srs.CloneGeogCS())
    try:
        srs.ExportToProj4()
    except RuntimeError:
        return None
    return run(osr.CoordinateTransformation(base, srs), own_angles(base, points))


def export(srs, dialect):
    try:
        return srs.ExportToWkt(["FORMAT=" + dialect, "MULTILINE=NO"])
    except RuntimeError:
        return ""


def identify(text):
    """Gives the EPSG code that GDAL's shapefile driver finds for a .prj, or 0."""
    gdal.FileFromMemBuffer("/vsimem/oracle.prj", text)
    source = gdal.OpenEx("/vsimem/oracle.shp")
    srs = source.GetLayer().GetSpatialRef()
    return int(srs.GetAuthorityCode(None)) if srs and srs.GetAuthorityName(None) == "EPSG" else 0


def read_prj(text, points):
    srs = osr.SpatialReference()
    srs.ImportFromESRI([text])
    answer = {"datum": srs.GetAttrValue("DATUM"), "grid": own_angles(srs, points)}
    if srs.IsProjected() and points:
        # Without its names, the system is not looked up in the database a second time.
        # That form would lose flipped axes.
        if "AXIS" not in text:
            with contextlib.suppress(RuntimeError):
                srs.ImportFromProj4(srs.ExportToProj4())
        answer["grid"] = project(east_first(srs), points)
    return answer


def system(question):
    """Answers for a code, or for a .prj alone.

    points: degrees from Greenwich; grid: those in the system; back: grid in degrees again;
    texts: the system in each dialect; ours: what GDAL makes of the question's .prj;
    theirs: what it makes of its own.
    """
    if not question["code"]:
        return {"ours": read_prj(question["prj"], question["points"])}
    srs = registered(question["code"])
    area = srs.GetAreaOfUse()
    if area and area.west_lon_degree >= -180:
        points = points_in(area.west_lon_degree, area.south_lat_degree, area.east_lon_degree, area.north_lat_degree)
    else:
        points = question["points"]
    answer = {"points": points, "datum": srs.GetAttrValue("DATUM")}
    answer["texts"] = {dialect: export(srs, dialect) for dialect in ("WKT1_ESRI", "WKT1_GDAL", "WKT2_2019")}
    if srs.IsProjected():
        answer["grid"] = project(srs, points)
        back = run(osr.CoordinateTransformation(srs, east_first(srs.CloneGeogCS())), answer["grid"]) if answer["grid"] else []
        degrees, meridian = math.degrees(srs.GetAngularUnits()), float(srs.GetAttrValue("PRIMEM", 1))
        answer["back"] = [p and (p[0] * degrees + meridian, p[1] * degrees, 0) for p in back]
    else:
        # Geocentric metres show the ellipsoid, which angles alone would not.
        answer["geocentric"] = geocentric(srs, points)
        answer["grid"] = answer["geocentric"] if srs.IsGeocentric() else own_angles(srs, points)
    own = answer["texts"]["WKT1_ESRI"]
    if question["prj"] and (question["prj"] != own or question["identify"]):
        ours = answer["ours"] = read_prj(question["prj"], points)
        ours["code"] = identify(question["prj"]) if question["identify"] else 0
        if own == question["prj"]:
            answer["theirs"] = ours
        elif own and (ours["datum"] != answer["datum"] or question["identify"] and not ours["code"]):
            answer["theirs"] = {**read_prj(own, []), "code": identify(own) if question["identify"] else 0}
    return answer


def geocentric(srs, points):
    cart = f"+proj=cart +a={srs.GetSemiMajor()!r} +b={srs.GetSemiMinor()!r}"
    return run(pipeline("+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step " + cart), [(*p, 0) for p in points])


def pipeline(text, reverse=False):
    options = osr.CoordinateTransformationOptions()
    options.SetOperation(text, reverse)
    return osr.CoordinateTransformation(None, None, options)


def operation(question):
    code = question["code"]
    source, target, accuracy, *box = database.execute(
        """SELECT source_crs_code, target_crs_code, accuracy, west_lon, south_lat, east_lon, north_lat
        FROM coordinate_operation_view o
        JOIN usage u ON u.object_table_name = o.table_name AND u.object_auth_name = 'EPSG' AND u.object_code = o.code
        JOIN extent e ON e.auth_name = u.extent_auth_name AND e.code = u.extent_code
        WHERE o.auth_name = 'EPSG' AND o.code = ?""", (code,)).fetchone()
    srs, points = registered(source), points_in(*box)
    urn = f"urn:ogc:def:coordinateOperation:EPSG::{code}"
    start = geocentric(srs, points) if srs.IsGeocentric() else own_angles(srs, points)
    order = (1, 0, 2) if srs.GetAxisOrientation(None, 0) == osr.OAO_North else (0, 1, 2)

    def through(points, reverse):
        swapped = [p and [p[i] for i in order] for p in points]
        return [p and [p[i] for i in order] for p in run(pipeline(urn, reverse), swapped)]

    forward = through(start, False)
    return {"source": source, "target": target, "accuracy": accuracy, "points": start, "grid": forward, "back": through(forward, True)}


def empty_shapefile():
    gdal.GetDriverByName("ESRI Shapefile").Create("/vsimem/oracle.shp", 0, 0, 0, gdal.GDT_Unknown).CreateLayer("oracle")


def open_database(scratch):
    """Has PROJ work on a copy of its database, with the definitions that EPSG has added since."""
    folders = osr.GetPROJSearchPaths()
    installed = next(filter(os.path.exists, (os.path.join(folder, "proj.db") for folder in folders)))
    copy = sqlite3.connect(shutil.copyfile(installed, os.path.join(scratch, "proj.db")))
    with gzip.open(os.path.join(os.path.dirname(__file__), "epsg_newer.json.gz")) as file:
        newer = json.load(file)
    if copy.execute("SELECT value FROM metadata WHERE key = 'EPSG.VERSION'").fetchone()[0] == newer["for"]:
        # These checks refuse the methods that this PROJ does not know.
        for (trigger,) in copy.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            copy.execute(f"DROP TRIGGER {trigger}")
        copy.execute("PRAGMA ignore_check_constraints = ON")
        for table, rows in newer["rows"].items():
            if rows:
                copy.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", rows)
        copy.commit()
    osr.SetPROJSearchPaths([scratch, *folders])
    return copy


scratch = tempfile.TemporaryDirectory()
database = open_database(scratch.name)
empty_shapefile()
for line in sys.stdin:
    try:
        reply = {"systems": system, "operations": operation}[sys.argv[1]](json.loads(line))
    except RuntimeError as error:
        reply = {"error": repr(error)}
    print(json.dumps(reply))
