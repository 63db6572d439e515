format: 1
kind: railfleet plan
instance: small-0
fingerprint: "300e07655cbb670228c3f72cc425e03c"
currency: EUR
profit: -672.7777777777774
delay: 110
score: -1044.122222
# The next plan written here replaces these, and no others.
files: [
  "backlog.csv",
  "daily.csv",
  "fleet.csv",
  "hires.csv",
  "moves.csv",
  "report.html",
  "stock.csv"
]
