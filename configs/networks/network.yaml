# GNSS vectors in, adjusted stations out. Paths start from the folder of this file.
# Copy samples/network/quarry.csv into inbox/network, or a TDEF, JobXML or DC file with its own control.
# The sample is simulated. One of its vectors is 12 cm off in height: the report names it and leaves it out.
version: 1

jobs:
  - name: network
    inbox: inbox/network
    outbox: outbox/network
    source: wgs84               # the system of the control; the vectors are always geocentric
    adjust:
      control: control.csv      # stations without sigmas are held fixed
      centring: 0.001           # metres, in east and in north, at each end of a vector
      antenna: 0.002            # metres, in height
      # scale: 4                # multiplies the variances, where the processor's are too small
      # blunders: fail          # refuse a network with a bad vector or bad control
    target: utm-36n             # the stations then go through datum, heights and write like any points
