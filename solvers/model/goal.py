"""What is maximised."""

from dataclasses import dataclass
from fractions import Fraction

from ..problem.instance import Instance


@dataclass(frozen=True)
class Goal:
    """Maximise `profit_weight` × profit − `delay_price` × delay."""

    profit_weight: float
    delay_price: float

    @classmethod
    def score_of(cls, instance: Instance) -> "Goal":
        return cls(instance.weights.profit, instance.weights.delay * instance.delay_cost)

    def value(self, profit: float, delay: float) -> float:
        return self.profit_weight * profit - self.delay_price * delay

    def exact_value(self, profit: float, delay: int) -> Fraction:
        """Tells apart plans whose profits a huge price of delay would drown in a float."""
        return Fraction(self.profit_weight) * Fraction(profit) - Fraction(self.delay_price) * delay


MOST_PROFIT = Goal(1.0, 0.0)
LEAST_DELAY = Goal(0.0, 1.0)
