format: 3
name: weekly
days: 14
currency: EUR
delay_cost: 50
start_date: 2027-03-01
