# G. B. Lauf's conformal transformation from one projection to another.
#
# A complex polynomial through common points joins any two conformal grids,
# without knowing either projection. Here they are zones 54 and 55 of the
# Australian Map Grid.
#
# Copy samples/lauf/zone-54.csv into inbox/lauf. The numbers are those of the
# method's third worked example.
version: 1

jobs:
  # P comes out at 198485.501, 5855699.747. Five points give degree 4, which
  # passes through them all, so the report warns that nothing checks the fit.
  # With 'degree: 2' it is a least-squares fit instead.
  - name: lauf
    inbox: inbox/lauf
    outbox: outbox/lauf
    source: local               # EPSG:20254; the method has no need to know
    datum:
      model: complex-polynomial
      control: control/lauf.csv
    target: local               # EPSG:20255
    write:
      decimals: 3
