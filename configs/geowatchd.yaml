# Four jobs that run as they stand. Paths start from the folder of this file.
# Copy a file from samples/JOB into inbox/JOB, and find it in outbox/JOB.
# The sample points are made up.
version: 1

# listen: 127.0.0.1:8734        # a status page, /healthz and /metrics

jobs:
  # Palestine Grid to Israeli TM, through a registered datum shift.
  - name: cadastre
    inbox: inbox/cadastre
    outbox: outbox/cadastre
    settle: 500ms               # how long a file must stay unchanged; 2s suits a shared folder
    source: palestine-1923-grid # EPSG:28191
    datum: EPSG:1071            # 'geowatchd crs 28191' lists the other shifts
    target: EPSG:2039
    read:
      columns: PENZD            # for files without a header: point, east, north, height, code

  # The same grid to longitude and latitude, always as a shapefile.
  - name: gis
    inbox: inbox/gis
    outbox: outbox/gis
    settle: 500ms
    source: EPSG:28191
    datum: auto                 # the most accurate shift whose area holds the data
    target: wgs84
    write:
      format: shp

  # A site's own coordinates, fitted to marks that are known in Israeli TM.
  # One of the marks was booked wrongly: the report names it and leaves it out.
  - name: site
    inbox: inbox/site
    outbox: outbox/site
    settle: 500ms
    source: local
    datum:
      model: conformal          # shift, rotation and scale
      control: control/site.csv
      tolerance: 0.05           # a larger residual fails the delivery
    target: EPSG:2039
    write:
      sigma: true               # adds each point's standard deviations

  # GNSS points to Israeli TM, for three desks at once.
  - name: gnss
    inbox: inbox/gnss
    outbox: outbox/gnss
    settle: 500ms
    source: wgs84
    datum: auto
    target: EPSG:2039
    write:
      - {format: shp}
      - {format: csv, suffix: -cad, columns: PNEZD, header: false}   # NAME-cad.csv
      - {format: kml, target: wgs84}                                 # KML holds no other system
