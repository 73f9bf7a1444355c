# The jobs of the geowatchd service. After a change: systemctl reload geowatchd
# Every key is described in /usr/share/doc/geowatchd.
version: 1
state: /var/lib/geowatchd

# Grids and geoids, for the official answers. The service can read any folder outside /home.
# To fill this one: sudo geowatchd grids fetch -c /etc/geowatchd/geowatchd.yaml
# grids: [/usr/share/geowatchd/grids]

# listen: 127.0.0.1:8734        # a status page, /healthz and /metrics
# notify:                       # see monitoring.md, and examples/notify.conf for other hosts
#   - mail: {server: localhost, tls: none, from: geowatchd@example.org, to: office@example.org}

jobs:
  # An example to replace with jobs of your own. The service may write only
  # below /srv/geowatchd; for other folders see examples/shares.conf in the docs.
  - name: palestine-grid-to-itm
    inbox: /srv/geowatchd/inbox/palestine-grid-to-itm
    outbox: /srv/geowatchd/outbox/palestine-grid-to-itm
    source: palestine-1923-grid # EPSG:28191
    datum: EPSG:1071            # 'geowatchd crs 28191' lists the other shifts
    target: EPSG:2039
