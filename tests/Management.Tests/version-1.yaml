# Every key of version 1. This file must open, unchanged, in every later release.
version: 1
name: edge
router-id: 198.19.0.7
loopback: ["fd00:0:0:7::1", 198.19.0.7]
control-socket: /run/nhub/edge.sock
metrics: 9464
workers: auto
interfaces:
  - name: up1
    address: 198.18.7.1
    addresses: ["fd00:1:7::1/64", 198.18.7.1/29]
    capacity: 25Mbit/s
    shape: true
    io: xdp
    ospf: {network: broadcast, cost: 7, priority: 3, versions: [2, 3], passive: false}
  - mac: 02:00:00:00:00:0A
    ospf: {hello: 2s, dead: 9s, keys: [{id: 9, secret: old, algorithm: md5}]}
  - name: hosts
    tap: true
    edge: true
    addresses: ["fd00:2:7::1/64"]
routes:
  - {prefix: "fd00:70::/48", via: "fd00:2:7::9", metric: 5, metric-type: 1}
  - {prefix: "::/0", via: "fe80::1", interface: up1, announce: false}
ospf:
  area: 0.0.0.0
  hello: 1s
  load-interval: 1200ms
  stub-router: false
  database-limit: 50000
  keys:
    - {id: 2, secret: the new phrase, algorithm: hmac-sha-256}
    - {id: 1, secret: the old phrase}
steering:
  algorithm: min-path-max
  hubs: 3
  encapsulation: mpls-udp
  recheck: 2s
  comfortable-load: 60%
  max-stretch: 2.5
  default-capacity: 1Gbit/s
  max-flows: 100000
  flow-timeout: 1min
  policies:
    - match: {source: "fd00:2:7::/64", destination: "fd00:2:5::/64", dscp: ef, flow-label: 0x12345, protocol: udp, port: 5060}
      via: [198.19.0.2, core 2]
  foreign-hubs:
    - {router-id: 198.19.0.9, name: linux, address: ["fd00:0:0:9::1", 198.19.0.9], encapsulations: [srh, lsrr], label: 16009}
hub: {encapsulations: [srh, ipip, mpls-udp, lsrr], label: 16007}
expedited: {share: 20%, excess: drop}
