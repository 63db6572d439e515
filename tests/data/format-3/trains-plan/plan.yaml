format: 1
kind: railfleet plan
instance: small-2
fingerprint: "7bc6e5a305de712236acb86a532fb339"
currency: EUR
profit: 2162.5
delay: 52
score: 1044.35
# The next plan written here replaces these, and no others.
files: [
  "backlog.csv",
  "bottlenecks.csv",
  "capacity_use.csv",
  "daily.csv",
  "fleet.csv",
  "moves.csv",
  "report.html",
  "stock.csv",
  "trains.csv"
]
