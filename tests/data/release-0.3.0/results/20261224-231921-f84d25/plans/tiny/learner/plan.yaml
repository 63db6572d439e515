format: 1
kind: railfleet plan
instance: tiny
fingerprint: "6773f39c19cc42290e3b63d202860d95"
currency: EUR
profit: 196.0
delay: 9
score: 53.12
# The next plan written here replaces these, and no others.
files: [
  "backlog.csv",
  "daily.csv",
  "fleet.csv",
  "instance/demand.csv",
  "instance/instance.yaml",
  "instance/lanes.csv",
  "instance/stations.csv",
  "instance/wagon_types.csv",
  "moves.csv",
  "stock.csv"
]
