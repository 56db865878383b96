# The .deb. packaging/release sets the variables, and fills STAGE.
name: futvol
version: ${DEB_VERSION}
version_schema: none
arch: ${ARCH}
section: math
maintainer: The futvol project
description: |
  Prices options on commodity futures over HTTP
  Fits vol surfaces and a multiscale stochastic volatility model to option chains,
  and serves prices, Greeks and implied vols from them.
depends: [passwd, procps] # for useradd, and the kill of "systemctl reload"
recommends: [ca-certificates] # to verify a PostgreSQL server
contents:
  - {src: "${STAGE}/futvol", dst: /usr/bin/futvol, expand: true}
  - {src: "${STAGE}/futvol.service", dst: /lib/systemd/system/futvol.service, expand: true}
  - src: ${STAGE}/futvol.env
    dst: /etc/futvol/futvol.env
    expand: true
    type: config|noreplace
    file_info: {mode: 0600} # it may hold a database's password, and only systemd reads it
  - {src: "${STAGE}/README.md", dst: /usr/share/doc/futvol/README.md, expand: true}
  - {src: "${STAGE}/openapi.yaml", dst: /usr/share/doc/futvol/openapi.yaml, expand: true}
  - {src: "${STAGE}/docs/*", dst: /usr/share/doc/futvol/docs/, expand: true}
  - {src: "${STAGE}/examples/*", dst: /usr/share/doc/futvol/examples/, expand: true}
scripts:
  postinstall: packaging/postinst
  preremove: packaging/prerm
  postremove: packaging/postrm
