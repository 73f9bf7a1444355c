# A plugin of one's own: peg.awk turns a stake-out list such as site.peg into CSV.
version: 1

plugins:
  - name: peg
    extensions: [.peg]
    timeout: 1m
    read:
      command: [awk, -f, "{config}/peg.awk", "{in}", "{out}"]
      format: csv

jobs:
  - name: pegs
    inbox: inbox/pegs
    outbox: outbox/pegs
    source: EPSG:28191
    datum: EPSG:1071
    target: EPSG:2039
