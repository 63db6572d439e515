format: 4                    # The version of this layout. A warning says when to raise it.
name: ore                    # What reports call this instance.
days: 13                     # The length of the plan in days.
currency: EUR                # The unit of every amount, such as EUR.
delay_cost: 10               # What one wagon load, one day late, counts for in money.
weights:
  profit: 0.62               # The weight of profit in the score.
  delay: 0.38                # The weight of delay in the score.
start_date: 2026-03-04       # The date of day 1, Gregorian or Solar Hijri. Then due may be a date.
end_stock: free              # free, or as_start: each station ends with the wagons it began with.
# horizon:                   # once, or repeating: the same days follow each other for ever.
km_per_day: 100              # How far a wagon runs in a day. Needed with links.
# ignore:                    # Files, sheets and columns that are meant to go unread, with commas between.
