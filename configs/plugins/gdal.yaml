# Reads FlatGeobuf through GDAL's ogr2ogr (Debian: apt install gdal-bin). For another
# of GDAL's formats, change the name, the extensions and the signature.
version: 1

plugins:
  - name: fgb
    description: FlatGeobuf, through ogr2ogr
    extensions: [.fgb]
    # ogr2ogr goes by content, and some other formats make it open further files.
    signature: '^fgb\x03fgb'
    timeout: 10m
    read:
      format: ogr-csv
      # -nln keeps a layer's name out of file names.
      command: [ogr2ogr, -f, CSV, "{out}", "{in}", -nln, output, -lco, GEOMETRY=AS_WKT, -lco, CREATE_CSVT=YES]
      # ogr2ogr may exit with 0 after an error, and would add a second layer to the first.
      fail_on: '^ERROR|appended to'

jobs:
  # A FlatGeobuf file declares its system.
  - name: layers
    inbox: inbox/layers
    outbox: outbox/layers
    source: file
    datum: auto
    target: EPSG:2039
    write: {format: gpkg}
