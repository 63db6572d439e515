"""What a researcher's own algorithm declares and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..problem.plan import Plan

Function = TypeVar("Function", bound=Callable[..., Any])

_DECLARATION = "__railfleet__"


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan with the figures that its solver claims. The run fails if the replay finds others.

    Args:
        plan: The plan.
        profit: Its profit, as the solver computed it.
        delay: Its delay in wagon-days, as the solver computed it.
    """

    plan: Plan
    profit: float
    delay: int


@dataclass(frozen=True)
class Declaration:
    defaults: dict[str, Any] = field(default_factory=dict)
    space: dict[str, Any] = field(default_factory=dict)
    check: Callable[[dict[str, Any]], object] | None = None
    train: Callable[..., Any] | None = None


def solver(
    *,
    defaults: Mapping[str, Any] | None = None,
    space: Mapping[str, Any] | None = None,
    check: Callable[[dict[str, Any]], object] | None = None,
    train: Callable[..., Any] | None = None,
) -> Callable[[Function], Function]:
    """Declares the settings of `solve(instance, settings, seed, budget, evaluator)`.

    Args:
        defaults: Every setting, with its default. Other names are then refused.
        space: What tuning may try, written as in an experiment file.
        check: Is given the settings. Those for which it is false are never run.
        train: Is called first, as `train(instance, settings, seed, trainer)`. Every run gets what it returns
            as one more argument. A class may have it as a static method instead.
    """

    def declare(function: Function) -> Function:
        setattr(function, _DECLARATION, Declaration(dict(defaults or {}), dict(space or {}), check, train))
        return function

    return declare


def declaration_of(function: Callable[..., Any]) -> Declaration | None:
    return getattr(function, _DECLARATION, None)
