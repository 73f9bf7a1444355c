# GNSS points to the British National Grid with levelled heights, as the Ordnance Survey prescribes.
# The job needs two grid files, and waits until they are there. Once, in this folder:
#   geowatchd grids fetch -c gnss.yaml
# Then start it, and copy samples/gnss/marks.csv (made-up points) into inbox/gnss.
# For another country change the two systems, and fetch again.
version: 1
grids: [grids]                  # folders of grid and geoid files; paths start from the folder of this file

jobs:
  - name: gnss
    inbox: inbox/gnss
    outbox: outbox/gnss
    source: EPSG:4937           # ETRS89 with ellipsoidal heights, as network RTK gives them in Britain
    target: EPSG:27700+5701     # the National Grid, with heights above Ordnance Datum Newlyn
    datum: auto                 # takes OSTN15
    heights: transform          # takes OSGM15
    accuracy: 0.1               # metres; fail rather than take a cruder way
