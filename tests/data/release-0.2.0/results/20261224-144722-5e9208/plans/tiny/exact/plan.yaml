format: 1
kind: railfleet plan
instance: tiny
fingerprint: "15b3e4213c81a9d46891d2baacce106d"
currency: EUR
profit: 508.0
delay: 2
score: 299.76
# The next plan written here replaces these, and no others.
files: [
  "backlog.csv",
  "daily.csv",
  "fleet.csv",
  "moves.csv",
  "stock.csv"
]
