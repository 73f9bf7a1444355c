# T. G. Gacoki, Polynomial Transformation of Cassini Coordinates to UTM
# Coordinates on the Excel Spreadsheet, FIG Congress 2018.
#
# Kenya's old Cassini coordinates, in feet, go to UTM by two routes.
#
# Copy samples/gacoki/stations.csv into inbox/gacoki. The numbers are the paper's.
version: 1

crs:
  kenya-cassini-37: {projection: cassini, ellipsoid: clarke-1858, lat0: 0, lon0: 37, unit: clarke-foot}

jobs:
  # Twelve parameters on seven stations. Station 8 comes out at 232930.513,
  # 9850666.099. The report warns that nothing checks station 7: it alone lies
  # between the two rows of the others.
  - name: gacoki
    inbox: inbox/gacoki
    outbox: outbox/gacoki
    source: kenya-cassini-37
    datum:
      model: polynomial
      degree: 2
      conformal_cassini: true   # makes the eastings conformal first
      control: control/gacoki.csv
    target: EPSG:21037          # Arc 1960 / UTM zone 37S
    write:
      decimals: 3

  # Seven parameters, from grid coordinates alone. The report names those that
  # need heights. With the paper's origin the two sides lie 1.1 degrees of
  # latitude apart, a turn too large for helmert's small angles.
  - name: gacoki-seven
    inbox: inbox/gacoki-seven
    outbox: outbox/gacoki-seven
    source: kenya-cassini-37
    datum:
      model: similarity
      control: control/gacoki.csv
    target: EPSG:21037
    write:
      decimals: 3
