"""Writes the rows that a newer proj.db has and an older one lacks, for epsg_oracle.py.

    epsg_newer.py NEWER.DB /usr/share/proj/proj.db epsg_newer.json.gz

The rows are EPSG's (owned by IOGP), as PROJ's database has them.
"""

import gzip
import json
import sqlite3
import sys

TABLES = """extent scope ellipsoid prime_meridian geodetic_datum geodetic_datum_ensemble_member coordinate_system axis
geodetic_crs conversion_method conversion_param conversion_table projected_crs coordinate_operation_method
helmert_transformation_table other_transformation concatenated_operation concatenated_operation_step usage""".split()
# What the catalogue takes from the newer database, though the older has the code.
CHANGED = {"helmert_transformation_table": "5497, 9126, 9127, 9128, 9129", "projected_crs": "3408, 3409, 3410, 3411, 3412"}

newer, older, out = sys.argv[1:]
db = sqlite3.connect(f"file:{newer}?mode=ro", uri=True)
db.execute("ATTACH ? AS old", (older,))
keys = {
    "geodetic_datum_ensemble_member": ("ensemble_auth_name", "member_code"),
    "concatenated_operation_step": ("operation_auth_name", "operation_code"),
    "usage": ("object_auth_name", "object_table_name, object_code"),
    "alias_name": ("auth_name", "table_name, code, source"),
}
rows = {}
for table in TABLES + ["alias_name"]:
    columns = ", ".join(column[1] for column in db.execute(f"PRAGMA old.table_info({table})"))
    authority, key = keys.get(table, ("auth_name", "code"))
    where = f"({key}) NOT IN (SELECT {key} FROM old.{table} WHERE {authority} = 'EPSG')"
    if table in CHANGED:
        where += f" OR code IN ({CHANGED[table]})"
    if table == "alias_name":
        where += " AND source = 'ESRI' AND table_name IN ('geodetic_datum', 'geodetic_crs', 'projected_crs', 'ellipsoid')"
    rows[table] = db.execute(f"SELECT {columns} FROM {table} WHERE {authority} = 'EPSG' AND ({where})").fetchall()
(version,) = db.execute("SELECT value FROM old.metadata WHERE key = 'EPSG.VERSION'").fetchone()
with gzip.GzipFile(out, "wb", mtime=0) as file:
    file.write(json.dumps({"for": version, "rows": rows}).encode())
