# The Abilene backbone of Internet2, with costs of about its distances in tens of kilometers.
# The delays are those of the great circles between its cities, at 200 km a millisecond.
# Two ways cross the country, but all shortest paths between the coasts take Denver - Kansas City, and
# offer it 150% of what it carries. One hub spreads them over both ways, at 75% each.
version: 1
name: Abilene
defaults: {capacity: 20Mbit/s}
nodes:
  Seattle: {position: [-122.3, 47.6]}
  Sunnyvale: {position: [-122.0, 37.4]}
  Los Angeles: {position: [-118.2, 34.1]}
  Denver: {position: [-105.0, 39.7]}
  Kansas City: {position: [-94.6, 39.1]}
  Houston: {position: [-95.4, 29.8]}
  Indianapolis: {position: [-86.2, 39.8]}
  Chicago: {position: [-87.6, 41.9]}
  Atlanta: {position: [-84.4, 33.7]}
  Washington: {position: [-77.0, 38.9]}
  New York: {position: [-74.0, 40.7]}
links:
  - {between: [Seattle, Sunnyvale], cost: 114, delay: 5.7ms}
  - {between: [Seattle, Denver], cost: 164, delay: 8.2ms}
  - {between: [Sunnyvale, Los Angeles], cost: 50, delay: 2.5ms}
  - {between: [Sunnyvale, Denver], cost: 150, delay: 7.5ms}
  - {between: [Los Angeles, Houston], cost: 221, delay: 11.0ms}
  - {between: [Denver, Kansas City], cost: 90, delay: 4.5ms}
  - {between: [Kansas City, Houston], cost: 104, delay: 5.2ms}
  - {between: [Kansas City, Indianapolis], cost: 73, delay: 3.6ms}
  - {between: [Houston, Atlanta], cost: 113, delay: 5.6ms}
  - {between: [Indianapolis, Chicago], cost: 26, delay: 1.3ms}
  - {between: [Indianapolis, Atlanta], cost: 69, delay: 3.5ms}
  - {between: [Chicago, New York], cost: 115, delay: 5.7ms}
  - {between: [Atlanta, Washington], cost: 87, delay: 4.4ms}
  - {between: [Washington, New York], cost: 33, delay: 1.6ms}
demands:
  # Eastward, 30 Mbit/s in all.
  - {from: Seattle, to: New York, rate: 5Mbit/s}
  - {from: Seattle, to: Kansas City, rate: 4Mbit/s}
  - {from: Sunnyvale, to: Washington, rate: 6Mbit/s}
  - {from: Sunnyvale, to: Atlanta, rate: 5Mbit/s}
  - {from: Los Angeles, to: Chicago, rate: 4Mbit/s}
  - {from: Denver, to: Indianapolis, rate: 3Mbit/s}
  - {from: Denver, to: Houston, rate: 3Mbit/s}
  # Westward, 30 Mbit/s in all.
  - {from: New York, to: Sunnyvale, rate: 5Mbit/s}
  - {from: Washington, to: Seattle, rate: 4Mbit/s}
  - {from: Atlanta, to: Sunnyvale, rate: 5Mbit/s}
  - {from: Chicago, to: Los Angeles, rate: 4Mbit/s}
  - {from: Indianapolis, to: Denver, rate: 4Mbit/s}
  - {from: Kansas City, to: Seattle, rate: 5Mbit/s}
  - {from: Houston, to: Denver, rate: 3Mbit/s}
