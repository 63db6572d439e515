format: 3                    # The version of this layout. A warning says when to raise it.
name: tiny                   # What reports call this instance.
days: 6                      # The length of the plan in days.
currency: EUR                # The unit of every amount, such as EUR.
delay_cost: 20               # What one wagon load, one day late, counts for in money.
weights:
  profit: 0.62               # The weight of profit in the score.
  delay: 0.38                # The weight of delay in the score.
# start_date:                # The date of day 1, Gregorian or Solar Hijri. Then due may be a date.
end_stock: free              # free, or as_start: each station ends with the wagons it began with.
# horizon:                   # once, or repeating: the same days follow each other for ever.
# km_per_day:                # How far a wagon runs in a day. Needed with links.
# ignore:                    # Files, sheets and columns that are meant to go unread, with commas between.
