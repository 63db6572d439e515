format: 1
kind: railfleet plan
instance: tiny
fingerprint: "055595f4e7f0c9bb12e9d81a7e0bdba3"
currency: EUR
profit: 268.0
delay: 0
score: 166.16
# The next plan written here replaces these, and no others.
files: [
  "backlog.csv",
  "daily.csv",
  "fleet.csv",
  "moves.csv",
  "stock.csv"
]
