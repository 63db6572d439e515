format: 1
kind: railfleet plan
instance: tiny
fingerprint: ac7bde2524cf400bc01a73a60dc27cb0
rules: budget
currency: EUR
profit: 316.0
delay: 16
score: 74.32
# The next plan written here replaces these, and keeps any that you have edited.
files: [
  "backlog.csv",
  "daily.csv",
  "fleet.csv",
  "moves.csv",
  "stock.csv"
]
