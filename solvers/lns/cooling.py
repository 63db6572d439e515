"""How far the temperature has fallen. A large case cools once, and a small one again and again."""

from dataclasses import dataclass

_GROWTH = 1.5  # of each cooling's steps over those of the one before


@dataclass
class Cooling:
    enough_steps: float
    # Where it began, in steps and as a share of the budget.
    first_step: int = 0
    first_spent: float = 0.0
    reflows: int = 0
    failures: int = 0  # in a row, of rescheduling once it is cool

    def share(self, steps: int, spent: float) -> float:
        """It is cool after enough steps, or else when the budget ends."""
        by_budget = (spent - self.first_spent) / (1 - self.first_spent)
        return min(max(by_budget, (steps - self.first_step) / self.enough_steps), 1.0)

    def following(self, steps: int, spent: float) -> "Cooling":
        return Cooling(self.enough_steps * _GROWTH, steps, spent)
