# GeoPackage and DXF through GDAL's ogr2ogr (Debian: apt install gdal-bin).
# Copy the plugins that you need into your own config. See docs/plugins.md.
version: 1

plugins:
  - name: gpkg
    description: GeoPackage, through ogr2ogr
    extensions: [.gpkg]
    # While QGIS has a file open, its latest edits are in the -wal file.
    sidecars: [.gpkg-wal, .gpkg-shm]
    signature: '^SQLite format 3'
    timeout: 10m
    read:
      format: ogr-csv
      # -nln keeps a layer's name out of file names. {sheet} is the job's read.sheet.
      command: [ogr2ogr, -f, CSV, "{out}", "GPKG:{in}", "{sheet}", -nln, output,
                -lco, GEOMETRY=AS_WKT, -lco, CREATE_CSVT=YES]
      # ogr2ogr would add a second layer to the first, in whatever system it is.
      fail_on: '^ERROR|appended to'
      hint: If the file has several layers, name one with read.sheet; "ogrinfo -q FILE" lists them.
    write:
      format: ogr-csv
      command: [ogr2ogr, -f, GPKG, "{out}", "{in}", -nln, features,
                -lco, FID=feature_id, -lco, GEOMETRY_NAME=geom,
                -oo, KEEP_GEOM_COLUMNS=NO, -oo, EMPTY_STRING_AS_NULL=YES, -oo, MAX_LINE_SIZE=-1]
      fail_on: '^ERROR'

  - name: dxf
    description: AutoCAD DXF, through ogr2ogr
    extensions: [.dxf]
    # ogr2ogr goes by content, and some other formats make it open further files.
    signature: '^\x{FEFF}?\s*(0\s+SECTION|999\s)'
    timeout: 10m
    read:
      format: ogr-csv
      # OGR_STYLE carries colours and labels. Only with --debug does ogr2ogr name
      # the entities that it drops.
      command: [ogr2ogr, -f, CSV, "{out}", "{in}", -sql, "SELECT *, OGR_STYLE FROM entities",
                -lco, GEOMETRY=AS_WKT, -lco, CREATE_CSVT=YES,
                --debug, DXF, --config, GDAL_SKIP, OGR_VRT]
      fail_on: '^ERROR'
      ignore: '^DXF: (Read \d+|\d+ features read)'
    write:
      format: ogr-csv
      # DXF has no multipoints. Polygons become outlines, not hatches, as a parcel is drawn.
      command: [ogr2ogr, -f, DXF, "{out}", "{in}", -explodecollections, --config, DXF_WRITE_HATCH, "NO",
                -oo, KEEP_GEOM_COLUMNS=NO, -oo, EMPTY_STRING_AS_NULL=YES, -oo, MAX_LINE_SIZE=-1]
      ignore: "field 'OGR_STYLE' not created|does not seem to natively support"

jobs:
  # A GeoPackage declares its system, and comes out as a GeoPackage.
  - name: geopackages
    inbox: inbox/geopackages
    outbox: outbox/geopackages
    source: file
    datum: auto
    target: EPSG:2039

  # A drawing declares none. Whatever else is dropped here becomes a drawing too.
  - name: drawings
    inbox: inbox/drawings
    outbox: outbox/drawings
    source: EPSG:28191
    datum: EPSG:1071
    target: EPSG:2039
    write: {format: dxf}
