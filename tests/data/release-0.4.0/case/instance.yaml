format: 3
name: tiny
days: 6
currency: EUR
delay_cost: 20
weights:
  profit: 0.62
  delay: 0.38
accept: [demand.repeated rows]
rules: [budget]
budget: {limit: 350}
