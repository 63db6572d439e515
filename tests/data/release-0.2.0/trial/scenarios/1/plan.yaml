format: 1
kind: railfleet plan
instance: tiny
fingerprint: "0784fe6de56a897a1ac9572c352d2fc3"
currency: EUR
profit: 618.0
delay: 21
score: 223.56
# The next plan written here replaces these, and no others.
files: [
  "backlog.csv",
  "daily.csv",
  "fleet.csv",
  "moves.csv",
  "stock.csv"
]
