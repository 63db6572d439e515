format: 1
kind: railfleet plan
instance: tiny
fingerprint: ac7bde2524cf400bc01a73a60dc27cb0
rules: budget
currency: EUR
profit: 322.0
delay: 14
score: 93.24
# The next plan written here replaces these, and keeps any that you have edited.
files: [
  "backlog.csv",
  "daily.csv",
  "fleet.csv",
  "moves.csv",
  "report.html",
  "stock.csv"
]
