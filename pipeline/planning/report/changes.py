"""What a plan changed against the one that it started from, and what that gained."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from railfleet.solvers.problem.columns import (
    ChangeColumns,
    HireChanges,
    HireColumns,
    TrainChanges,
    TrainColumns,
)
from railfleet.solvers.problem.handover import operations_as_given
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import differing, rows_side_by_side
from railfleet.solvers.problem.replay import Replay
from railfleet.solvers.problem.rules.end_wagons import out_of_place

from ...common.formatting import counted, isolated, money, number, percent
from ...files.tables.dates import show_day
from ..solved_plan import SolvedPlan

_MOST_LISTED_TODAY = 8


class Changes(NamedTuple):
    """The rows in which a plan differs from its start."""

    moves: ChangeColumns
    trains: TrainChanges
    hires: HireChanges

    def on(self, day: int) -> "Changes":
        return Changes(
            moves=self.moves[self.moves.day == day],
            trains=self.trains[self.trains.day == day],
            hires=self.hires[self.hires.day == day],
        )

    @property
    def counts(self) -> dict[str, int]:
        """By the noun for what is counted."""
        hires = self.hires
        return {
            "wagon move": int(self.moves.wagons_changed.sum()),
            "train": int(np.abs(self.trains.trains - self.trains.trains_before).sum()),
            "hire": int(
                (abs(hires.hired - hires.hired_before) + abs(hires.returned - hires.returned_before)).sum()
            ),
        }


def changes_of(solution: SolvedPlan) -> Changes:
    """A start that lists no trains is taken to run the cheapest."""
    assert solution.start is not None
    plans = (solution.start.plan, solution.plan)
    before, after = (operations_as_given(solution.instance, plan).tables for plan in plans)

    def changed(name: str, none: Ints) -> Ints:
        rows = rows_side_by_side(before.get(name, none), after.get(name, none), 3)
        old, new = np.split(rows[:, 3:], 2, axis=1)
        return rows[(old != new).any(axis=1)]

    return Changes(
        moves=differing(solution.start.plan.moves, solution.plan.moves),
        trains=TrainChanges.of(changed("trains", TrainColumns.none().rows)),
        hires=HireChanges.of(changed("hires", HireColumns.none().rows)),
    )


def todays_changes(solution: SolvedPlan) -> tuple[str, list[str]]:
    """A sentence that counts those of day 1, and one for each of the first few."""
    instance = solution.instance
    today = changes_of(solution).on(1)
    when = f"today, {show_day(instance, 1) or 'day 1'}"
    if not any(today.counts.values()):
        return f"Nothing changes {when}.", []
    listed = list(_each_change(instance, today))
    if len(listed) > _MOST_LISTED_TODAY:
        more = counted(len(listed) - _MOST_LISTED_TODAY, "more change")
        listed[_MOST_LISTED_TODAY:] = [f"The report and the tables of changes list {more} for today."]
    return f"Changes {when}: {_in_words(today.counts)}.", listed


def _in_words(counts: dict[str, int]) -> str:
    *first, last = (counted(count, noun) for noun, count in counts.items() if count)
    return f"{', '.join(first)} and {last}" if first else last


def _each_change(instance: Instance, changes: Changes) -> Iterator[str]:
    stations = [isolated(name) for name in instance.stations]
    types = [isolated(name) for name in instance.wagon_types]

    def differences(*parts: tuple[str, int, int]) -> str:
        return "; ".join(f"{new:,} {what} in place of {old:,}" for what, old, new in parts if old != new)

    moves = changes.moves[np.argsort(-changes.moves.wagons_changed, kind="stable")]
    for _, origin, destination, k, loaded_before, empty_before, loaded, empty in moves.rows.tolist():
        what = differences(("loaded", loaded_before, loaded), ("empty", empty_before, empty))
        yield f"{stations[origin]} to {stations[destination]} ({types[k]}): {what}."
    for _, origin, destination, before, trains in changes.trains.rows.tolist():
        what = f"{counted(trains, 'train')} in place of {before:,}"
        yield f"{stations[origin]} to {stations[destination]}: {what}."
    for _, station, k, hired_before, returned_before, hired, returned in changes.hires.rows.tolist():
        what = differences(("hired", hired_before, hired), ("handed back", returned_before, returned))
        yield f"{stations[station]} ({types[k]}): {what}."


def change_sentences(solution: SolvedPlan) -> list[str]:
    before = solution.replayed_start
    if solution.start is None or before is None:
        return _free_fleet(solution)
    changed = solution.changed_moves or 0
    moves = int(solution.start.plan.move_columns.wagons.sum())
    currency = isolated(solution.instance.currency)
    what = f"{counted(changed, 'wagon move')} changed" if changed else "No wagon move changed"
    what += f" against the start, which has {number(moves)}."
    others = {noun: count for noun, count in changes_of(solution).counts.items() if noun != "wagon move"}
    if any(others.values()):
        what += f" Also changed: {_in_words(others)}."
    if not before.valid:
        more = f" (and {len(before.problems) - 1} more)" if len(before.problems) > 1 else ""
        found = [what, f"The start was repaired, since it was not valid: {before.problems[0]}{more}."]
    elif (nearer := _wagons_brought_home(solution, before)) > 0:
        gain = _gain(solution, before)
        found = [
            f"{what} The new plan ends with {counted(nearer, 'more wagon')} in place, and "
            f"{'loses' if gain < 0 else 'gains'} {money(abs(gain))} of {solution.maximised}."
        ]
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
    return [*found, *_free_fleet(solution)]


def _free_fleet(solution: SolvedPlan) -> list[str]:
    """A morning of a running railway has its wagons already, so choosing them is probably a slip."""
    if solution.fleet_given or not solution.instance.trips_under_way:
        return []
    return [
        "This plan chose the wagons that stand at stations. To plan for those that are really there, give "
        "what advance wrote as --start or --fleet."
    ]


def _wagons_brought_home(solution: SolvedPlan, before: Replay) -> int:
    if before.ledger is None or "end_wagons" not in solution.instance.tables:
        return 0
    return out_of_place(before.ledger) - out_of_place(operations_as_given(solution.instance, solution.plan))


def net_value(solution: SolvedPlan) -> float:
    """What the bound is on: the score, or the profit, less the cost of the changes."""
    cost = (solution.changed_moves or 0) * (solution.start.change_cost if solution.start else 0)
    profit = solution.profit - cost
    return solution.instance.score(profit, solution.delay) if solution.max_delay is None else profit


def locks_kept(solution: SolvedPlan) -> str:
    """Completes "no plan" to say which plans the bound holds for."""
    days = solution.start.keep_days if solution.start else 0
    locks = len(solution.start.locks) if solution.start else 0
    kept = [f"as near to {name}" for name in ("end_wagons", "end_loads") if name in solution.instance.tables]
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
    changes = changes_of(solution)
    return {
        "changed_moves": solution.changed_moves,
        "changed_trains": changes.counts["train"],
        "changed_hires": changes.counts["hire"],
        "changed_today": changes.on(1).counts["wagon move"],
        "change_cost": (solution.changed_moves or 0) * start.change_cost,
        "objective": net_value(solution),
        "gain": _gain(solution, before) if before.valid else None,
        "start": {"valid": before.valid, "problems": list(before.problems), **figures}
        | {"locked": len(start.locks), "keep_days": start.keep_days},
    }


def _gain(solution: SolvedPlan, before: Replay) -> float:
    return solution.score - before.score if solution.max_delay is None else solution.profit - before.profit
