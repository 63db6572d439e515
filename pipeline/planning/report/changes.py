"""What a plan changed against the one that it started from, and what that gained."""

from typing import Any

from railfleet.solvers.problem.replay import Replay

from ...common.formatting import counted, isolated, money, number, percent
from ..solved_plan import SolvedPlan


def change_sentences(solution: SolvedPlan) -> list[str]:
    before = solution.replayed_start
    if solution.start is None or before is None:
        return []
    changed = solution.changed_moves or 0
    moves = int(solution.start.plan.move_columns.wagons.sum())
    currency = isolated(solution.instance.currency)
    what = f"{counted(changed, 'wagon move')} changed" if changed else "No wagon move changed"
    what += f" against the start, which has {number(moves)}."
    if not before.valid:
        others = f" (and {len(before.problems) - 1} more)" if len(before.problems) > 1 else ""
        found = [what, f"The start was repaired, since it was not valid: {before.problems[0]}{others}."]
    elif gain := _gain(solution, before):
        name = solution.maximised
        share = f" ({percent(gain / abs(getattr(before, name)), 2)})" if getattr(before, name) else ""
        profit = ("+" if solution.profit > before.profit else "") + money(
            solution.profit - before.profit, currency
        )
        found = [
            f"{what} The new plan gains {money(gain)}{share} of {name}: "
            f"profit {profit}, delay {solution.delay - before.delay:+,}."
        ]
    else:
        found = [what]
    if cost := changed * solution.start.change_cost:
        found.append(
            f"The changes are priced at {money(cost, currency)}, which the profit and the score leave out."
        )
    return found


def net_value(solution: SolvedPlan) -> float:
    """What the bound is on: the score, or the profit, less the cost of the changes."""
    cost = (solution.changed_moves or 0) * (solution.start.change_cost if solution.start else 0)
    profit = solution.profit - cost
    return solution.instance.score(profit, solution.delay) if solution.max_delay is None else profit


def locks_kept(solution: SolvedPlan) -> str:
    """Completes "no plan" to say which plans the bound holds for."""
    if solution.start is None:
        return ""
    days = solution.start.keep_days
    locks = len(solution.start.locks)
    kept = []
    if days:
        kept.append("day 1" if days == 1 else f"the first {days} days")
    if locks:
        kept.append("the locked move" if locks == 1 else f"the {locks:,} locked moves")
    return f" that keeps {' and '.join(kept)}" if kept else ""


def change_data(solution: SolvedPlan) -> dict[str, Any]:
    start = solution.start
    before = solution.replayed_start
    if start is None or before is None:
        return {}
    figures = {name: getattr(before, name) if before.valid else None for name in ("profit", "delay", "score")}
    return {
        "changed_moves": solution.changed_moves,
        "change_cost": (solution.changed_moves or 0) * start.change_cost,
        "objective": net_value(solution),
        "gain": _gain(solution, before) if before.valid else None,
        "start": {"valid": before.valid, "problems": list(before.problems), **figures}
        | {"locked": len(start.locks), "keep_days": start.keep_days},
    }


def _gain(solution: SolvedPlan, before: Replay) -> float:
    return solution.score - before.score if solution.max_delay is None else solution.profit - before.profit
