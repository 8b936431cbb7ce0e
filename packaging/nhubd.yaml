# yaml-language-server: $schema=/usr/share/nhubrouter/schemas/router.schema.json
# Copy this to /etc/nhub/nhubd.yaml. The router takes over the interfaces that it lists, so leave out the one you log in by.
version: 1
name: edge1
router-id: 198.19.0.1
loopback: ["fd00:0:0:1::1", 198.19.0.1]
interfaces:
  - name: eth1
    addresses: ["fd00:1:0:1::1/64", 198.18.1.1/30]
  - name: eth2
    edge: true
    addresses: ["fd00:2:0:1::1/64", 198.19.101.1/24]
