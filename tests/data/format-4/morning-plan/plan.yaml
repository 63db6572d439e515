format: 1
kind: railfleet plan
instance: ore
fingerprint: "0eed89b9237e041ed38f7a5a893e553f"
currency: EUR
profit: 86280.0
delay: 40
score: 53341.6
# The next plan written here replaces these, and keeps any that you have edited.
files: [
  "backlog.csv",
  "bottlenecks.csv",
  "capacity_use.csv",
  "changed_hires.csv",
  "changed_trains.csv",
  "changes.csv",
  "daily.csv",
  "fleet.csv",
  "held.csv",
  "hires.csv",
  "moves.csv",
  "report.html",
  "stock.csv",
  "trains.csv"
]
