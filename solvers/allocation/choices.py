"""The rule's choices where the paper is silent, as settings. `docs/algorithms.md` explains each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..core.settings import Setting, Settings, problems_of
from ..errors import InputError

# All but `spread` are implicit, so that runs which were stored before they existed keep their keys.
RULE_SETTINGS = {
    "spread": Setting(bool, True),
    "days_power": Setting(float, 0, least=0, most=20, implicit=True),
    "least_return": Setting(float, 0, least=0, implicit=True),
    "reserve_days": Setting(int, 0, least=0, most=365, implicit=True),
    "shortage_days": Setting(int, 1, least=0, most=365, implicit=True),
    "cover_share": Setting(float, 1, above=0, most=1, implicit=True),
    "cost_power": Setting(float, 0, least=0, most=20, implicit=True),
    "worth_power": Setting(float, 0, least=0, most=20, implicit=True),
    "least_worth": Setting(float, 0, least=0, implicit=True),
    "empty_routes": Setting(str, "all", choices=("all", "balanced"), implicit=True),
    "empty_detour": Setting(float, 0.2, least=0, implicit=True),
    "closing_days": Setting(int, 2, least=1, most=365, implicit=True),
    "closing_hauls": Setting(float, 0, least=0, most=10, implicit=True),
}
RULE_SPACE = {
    "spread": [True, False],
    "days_power": {"low": 0, "high": 1.5},
    "least_return": {"low": 0, "high": 1.2},
    "reserve_days": {"low": 0, "high": 8},
    "shortage_days": {"low": 0, "high": 4},
    "cover_share": {"low": 0.4, "high": 1},
    "cost_power": {"low": 0, "high": 6},
    "worth_power": {"low": 0, "high": 4},
    "least_worth": {"low": 0, "high": 2},
    "empty_routes": ["all", "balanced"],
    "empty_detour": {"low": 0, "high": 0.8, "when": {"empty_routes": "balanced"}},
    "closing_days": {"low": 1, "high": 5},
    "closing_hauls": {"low": 0, "high": 1},
}


@dataclass(frozen=True)
class RuleChoices:
    spread: bool
    days_power: float
    least_return: float
    reserve_days: int
    shortage_days: int
    cover_share: float
    cost_power: float
    worth_power: float
    least_worth: float
    empty_routes: str
    empty_detour: float
    closing_days: int
    closing_hauls: float

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "RuleChoices":
        """From a solver's settings, among which others may stand. Raises `InputError` for a wrong value."""
        given = rule_settings(settings)
        return cls(
            **{name: one.checked(name, given.get(name, one.default)) for name, one in RULE_SETTINGS.items()}
        )

    @classmethod
    def only(cls, settings: Mapping[str, Any]) -> "RuleChoices":
        """The same, where any other name is a mistake."""
        if problems := problems_of(RULE_SETTINGS, settings):
            raise InputError(*problems.values())
        return cls.of(settings)

    @property
    def needs_prices(self) -> bool:
        return self.empty_routes == "balanced" or self.least_return > 0


def rule_settings(settings: Mapping[str, Any]) -> Settings:
    """Those that are the rule's. A user's solver may have any `spread`, and only false counts."""
    given = {name: value for name, value in settings.items() if name in RULE_SETTINGS}
    return given | {"spread": settings.get("spread") is not False}
