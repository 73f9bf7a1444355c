# Read by build-deb, which sets the variables and fills dist/deb.
name: geowatchd
version: ${VERSION}
version_schema: none
arch: ${ARCH}
maintainer: ${MAINTAINER}
section: science
priority: optional
description: |
  converts survey files dropped in a folder to another coordinate system
  geowatchd watches inbox folders, moves the point lists, shapefiles and Trimble
  files dropped there between coordinate systems and datums, and writes them to
  an outbox with a report.
depends:
  - systemd | systemd-sysusers
  - init-system-helpers
  - procps

contents:
  - {src: dist/deb/geowatchd, dst: /usr/bin/geowatchd}
  - {src: packaging/geowatchd.yaml, dst: /etc/geowatchd/geowatchd.yaml, type: config|noreplace}
  - {src: systemd/geowatchd.service, dst: /lib/systemd/system/geowatchd.service}
  - {src: systemd/geowatchd.sysusers, dst: /usr/lib/sysusers.d/geowatchd.conf}
  - {src: systemd/geowatchd.tmpfiles, dst: /usr/share/geowatchd/geowatchd.tmpfiles}
  - {dst: /usr/share/geowatchd/grids, type: dir}
  - {src: dist/deb/man/*.1.gz, dst: /usr/share/man/man1/}
  - {src: dist/deb/geowatchd.bash, dst: /usr/share/bash-completion/completions/geowatchd}
  - {src: dist/deb/geowatchd.zsh, dst: /usr/share/zsh/vendor-completions/_geowatchd}
  - {src: dist/deb/geowatchd.fish, dst: /usr/share/fish/vendor_completions.d/geowatchd.fish}
  - {src: dist/deb/copyright, dst: /usr/share/doc/geowatchd/copyright}
  - {src: docs/*, dst: /usr/share/doc/geowatchd/}
  - {src: systemd/shares.conf, dst: /usr/share/doc/geowatchd/examples/shares.conf}
  - {src: systemd/notify.conf, dst: /usr/share/doc/geowatchd/examples/notify.conf}
  - {src: dist/deb/configs, dst: /usr/share/doc/geowatchd/examples/configs, type: tree}

scripts:
  postinstall: packaging/postinst
  preremove: packaging/prerm
  postremove: packaging/postrm
