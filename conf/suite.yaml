# Recipes of the synthetic instances that `instances: [suite]` and `[trains-*]` name. Never change one: add another.
format: 1
instances:
  suite-thin-small:
    size: {stations: 8, types: 2, days: 14, seed: 1}
    traffic: {layout: scattered, flow: uneven, busy_lanes_per_station: 1, order_size: 0.2}
    fingerprint: "562bb1e31a1d8efe06a34bd638c60751"
  suite-dense-small:
    size: {stations: 8, types: 2, days: 14, seed: 2}
    traffic: {layout: scattered, flow: uneven, busy_lanes_per_station: 3.5, order_size: 2}
    fingerprint: "80afcbceb08a40c09286dbd48e3194d9"
  suite-hub-small:
    size: {stations: 10, types: 2, days: 14, seed: 3}
    traffic: {layout: hub, flow: uneven, busy_lanes_per_station: 1.5, order_size: 1}
    fingerprint: "838330918d2e05e895ac7aa631bab88a"
  suite-corridor-small:
    size: {stations: 10, types: 2, days: 14, seed: 4}
    traffic: {layout: corridor, flow: balanced, busy_lanes_per_station: 2.5, order_size: 1}
    fingerprint: "af24525a73424b0a7532030b94e56dea"
  suite-one-way-small:
    size: {stations: 10, types: 1, days: 21, seed: 5}
    traffic: {layout: scattered, flow: one-way, busy_lanes_per_station: 2.5, order_size: 1}
    fingerprint: "da6667a7f3c78b72fa6eec58a945fe1c"
  suite-thin:
    size: {stations: 20, types: 2, days: 21, seed: 6}
    traffic: {layout: scattered, flow: uneven, busy_lanes_per_station: 1, order_size: 0.3}
    fingerprint: "5373e3644b112b62646293c741bb1889"
  suite-dense:
    size: {stations: 20, types: 3, days: 21, seed: 7}
    traffic: {layout: scattered, flow: balanced, busy_lanes_per_station: 6, order_size: 1.5}
    fingerprint: "131aa39a4af517b648904237eb452de5"
  suite-hub:
    size: {stations: 24, types: 2, days: 21, seed: 8}
    traffic: {layout: hub, flow: balanced, busy_lanes_per_station: 2, order_size: 1}
    fingerprint: "2d8ab1df475e5bba3a2b9a66a27c9627"
  suite-hub-one-way:
    size: {stations: 20, types: 2, days: 21, seed: 9}
    traffic: {layout: hub, flow: one-way, busy_lanes_per_station: 1.5, order_size: 1.5}
    fingerprint: "0806db7f81f626de19ef30055961f0fc"
  suite-corridor:
    size: {stations: 24, types: 2, days: 21, seed: 10}
    traffic: {layout: corridor, flow: one-way, busy_lanes_per_station: 2.5, order_size: 1}
    fingerprint: "c971ac6434b38d63b1aa8199f1804479"
  suite-corridor-large:
    size: {stations: 40, types: 2, days: 28, seed: 11}
    traffic: {layout: corridor, flow: uneven, busy_lanes_per_station: 3, order_size: 1.5}
    fingerprint: "7030c76c1780e8bbcc4cfbe5e10b9f77"
  suite-large:
    size: {stations: 60, types: 2, days: 28, seed: 12}
    traffic: {layout: scattered, flow: uneven, busy_lanes_per_station: 2.5, order_size: 1.5}
    fingerprint: "8338c87e37b715984fc9a084a46d7076"
  month-scattered:
    size: {stations: 12, types: 2, days: 30, seed: 21}
    traffic: {layout: scattered, flow: uneven, busy_lanes_per_station: 2.5, order_size: 1}
    fingerprint: "6e4720d86ff122b2229b188167c6de7d"
  month-hub:
    size: {stations: 14, types: 2, days: 30, seed: 22}
    traffic: {layout: hub, flow: one-way, busy_lanes_per_station: 1.5, order_size: 2}
    fingerprint: "5e373a18a37137c651defc66b98025ed"
  trains-thin-small:
    of: suite-thin-small
    trains: {fewest: 3, most: 6, singles: true, terminals: 1}
    fingerprint: "db325494b6f616823af77b965f5c5e75"
  trains-dense-small:
    of: suite-dense-small
    trains: {fewest: 20, most: 35, singles: true, terminals: 2}
    fingerprint: "0e415a2723294218ff5551ecb2f2ffb7"
  trains-hub-small:
    of: suite-hub-small
    trains: {fewest: 10, most: 20, singles: false, terminals: 1}
    fingerprint: "18f3ca408c1f732cbcc770d76e450ef8"
  trains-corridor-small:
    of: suite-corridor-small
    trains: {fewest: 12, most: 24, singles: true, terminals: 2}
    fingerprint: "792239a0ea8130bfe1fec24134cc44b4"
  trains-one-way-small:
    of: suite-one-way-small
    trains: {fewest: 15, most: 30, singles: false, terminals: 2}
    fingerprint: "017d384a6f7ebce731d9a2f1e2bf229a"
  trains-dense:
    of: suite-dense
    trains: {fewest: 20, most: 35, singles: true, terminals: 4}
    fingerprint: "33cb695cfd98b6dcaf057ca152d6f4c1"
  trains-hub:
    of: suite-hub
    trains: {fewest: 12, most: 24, singles: true, terminals: 2}
    fingerprint: "a193d5273ebce5535aa43988a925effa"
  trains-corridor:
    of: suite-corridor
    trains: {fewest: 12, most: 24, singles: false, terminals: 3}
    fingerprint: "124c4b148c19bc0a6e001207044c83ce"
