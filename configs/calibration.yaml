# A site calibration from control: GNSS positions to a site's own grid, with levelled heights.
# Copy samples/calibration/rover.csv into inbox/calibration, and find it in outbox/calibration.
# The points are made up.
version: 1

jobs:
  - name: calibration
    inbox: inbox/calibration
    outbox: outbox/calibration
    source: wgs84                      # longitude, latitude and ellipsoidal height
    datum:
      model: conformal                 # shift, rotation and scale
      vertical: plane                  # a height offset and two slopes; offset alone suits a small site
      # CP6 has no level, and BM1 to BM4 are benchmarks with a level alone. The level of CP5 was
      # booked wrongly: the report names it and leaves it out, but keeps its position.
      control: control/calibration.csv
      tolerance: 0.03                  # a larger residual, in plan or in height, fails the delivery
    # heights: {geoid: geoid.tif}      # on a large site: the plane then fits what the geoid leaves
    target: local
    write:
      sigma: true                      # adds each point's standard deviations
