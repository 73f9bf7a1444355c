# A. R. Radwan, Geo Transform 2.0, Palestine Polytechnic University, 2016.
#
# The Palestine Grid goes to WGS 84, by a fit and by a fixed shift.
#
# Copy samples/radwan/hebron.csv into inbox/radwan. The points are made up: the
# control is EPSG:1074 with errors of 2.5 cm, and a metre added to T108.
version: 1

jobs:
  # Seven parameters, fitted in latitude, longitude and height. As in an old
  # network, most pillars have no height. T110 has weight 0, and only checks.
  - name: radwan
    inbox: inbox/radwan
    outbox: outbox/radwan
    source: palestine-1923-grid
    datum:
      model: molodensky
      control: control/radwan.csv
      sigma: 0.03               # calls for Baarda's test and the variance test
    target: wgs84
    heights: ellipsoidal
    write:
      angles: dms
      sigma: true

  # The three shifts of Trimble Geomatics Office. At Hebron they land 4.8 m from
  # EPSG:1074, so use them only to match work that was done with them.
  - name: radwan-tgo
    inbox: inbox/radwan-tgo
    outbox: outbox/radwan-tgo
    source: palestine-1923-grid
    datum: palestine-1923-tgo
    target: wgs84
