import railfleet


class Budget(railfleet.Rule):
    name = "budget"
    columns = {"wagon_type": "wagon_type", "price": "money"}
    settings = {"limit": None}

    def check(self, plan):
        spent = sum(row["price"] * plan.fleet(row["wagon_type"]) for row in self.rows)
        if plan.exceeds(spent, self.settings["limit"]):
            yield f"the fleet costs {spent:,.0f}, which is over the budget"

    def add_to(self, model):
        spent = sum(row["price"] * model.fleet(row["wagon_type"]) for row in self.rows)
        model.limit(spent <= self.settings["limit"])
