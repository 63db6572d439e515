format: 3
name: export
days: 6
currency: EUR
delay_cost: 20
start_date: 2026-03-01
files: {demand: orders 2026.csv}
columns:
  demand: {origin: Shipper, destination: Receiver, wagon_type: Goods, due: Delivery, tonnes: Weight}
keep: {demand: {Railway: North, Delivery: horizon}}
drop: {demand: {Status: cancelled}}
lookup: {demand: {wagon_type: goods}}
same_station: drop
