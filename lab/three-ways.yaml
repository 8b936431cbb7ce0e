# Three disjoint ways of 40 Mbit/s between two hosts. Shortest paths use only the direct one.
version: 1
name: three-ways
defaults: {capacity: 40Mbit/s}
nodes:
  west:
  east:
  north:
  south:
  alice: {kind: host}
  bob: {kind: host}
links:
  - [alice, west]
  - [west, east]
  - [west, north]
  - [north, east]
  - [west, south]
  - [south, east]
  - [east, bob]
demands:
  - {from: alice, to: bob, rate: 96Mbit/s}
