format: 3                    # The version of this layout. A warning says when to raise it.
name: small-0                # What reports call this instance.
days: 8                      # The length of the plan in days.
currency: EUR                # The unit of every amount, such as EUR.
delay_cost: 15               # What one wagon load, one day late, counts for in money.
weights:
  profit: 0.62               # The weight of profit in the score.
  delay: 0.38                # The weight of delay in the score.
# start_date:                # The date of day 1, Gregorian or Solar Hijri. Then due may be a date.
end_stock: free              # free, or as_start: each station ends with the wagons it began with.
# horizon:                   # once, or repeating: the same days follow each other for ever.
uncertainty:
  notice_days: 2             # Days by which an order is known before a wagon could be taken for it.
  lane_cv: 0.3               # How much a lane's total differs from the forecast: 0.3 is about 30%.
  day_cv: 0.5                # How much each of its days differs on top of that.
  late_share: 0.2            # The chance that a day's departures between two stations are slow, such as 0.2.
  late_days: 1.5             # The mean number of extra days that slow departures take.
km_per_day: 120              # How far a wagon runs in a day. Needed with links.
# ignore:                    # Files, sheets and columns that are meant to go unread, with commas between.
