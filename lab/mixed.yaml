# nhubd beside routers that know nothing of hubs, with a broadcast link and a host on a TAP port.
version: 1
name: mixed
defaults: {capacity: 20Mbit/s}
nodes:
  west:
  east:
  bird: {kind: bird}
  frr: {kind: frr}
  alice: {kind: host}
  bob: {kind: host}
hosts: [bird, frr]
links:
  - {between: [alice, west], tap: true}
  - [west, bird]
  - [bird, east]
  - {between: [west, frr], network: broadcast, cost: 20}
  - [frr, east]
  - [east, bob]
router:
  steering:
    foreign-hubs:
      - {router-id: 198.19.0.4, name: frr, address: "fd00:0:0:4::1", encapsulations: [srh]}
