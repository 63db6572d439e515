"""One solve from a start: repairs it, lets the solver improve it, and undoes the changes that do not pay."""

from dataclasses import replace

from ..core.cpus import usable_cpus
from ..core.result import Result, verified
from ..core.solver import Run
from ..model.feasibility import check_fleet_limits
from ..model.goal import MOST_PROFIT, Goal
from ..model.integer_flows import to_plan
from ..model.lp.clock import Clock
from ..model.size import has_a_hard_start
from ..problem.columns import TrainColumns
from ..problem.instance import Instance
from ..problem.plan import Plan, Start, changed_moves
from ..problem.replay import Replay, replay
from ..problem.rule import operations_of, tables_without_promises
from ..problem.trips import find_lanes
from .nearer import nearer, repaired
from .tables import check_kept_days, with_locks, with_price

# Shares of the time that is left.
_SHARE_FOR_REPAIR = 0.6
_SHARE_FOR_SOLVER = 0.85
_MOST_MOVES_REPAIRED = 500  # rows; the programme that repairs more under trains may find nothing in time
_ALIKE = 1e-4  # plans score alike within this share
_LOWER_PRICES = (1, 30, 1000)


def solve_from(run: Run, start: Start) -> Result:
    """Its `objective` and `bound` count the cost of changes. The bound is on plans with the locks."""
    return _WarmStart(run, start).solve()


class _WarmStart:
    def __init__(self, run: Run, start: Start) -> None:
        check_fleet_limits(run.instance, run.fleet)
        self._run = run
        self._start = start
        self._max_delay = run.settings.get("max_delay")
        self._goal = Goal.score_of(run.instance) if self._max_delay is None else MOST_PROFIT
        self._locked = with_locks(run.instance, start)
        self._priced = with_price(self._locked, start.plan, start.change_cost)
        self._threads = run.threads or usable_cpus()
        run.solver.warm_up(run)
        self._clock = Clock.for_run(run, run.budget.seconds)

    def solve(self) -> Result:
        run = self._run
        started = run.now()
        first = self._first_plan()
        seconds = run.budget.seconds and max(self._clock.left * _SHARE_FOR_SOLVER, 1e-3)
        result = replace(
            run,
            instance=self._priced if self._start.change_cost else self._locked,
            budget=replace(run.budget, seconds=seconds),
            replans=True,
            start=first if self._replay(first).valid else None,  # it may miss the limit on delay
        ).solve()
        plan = self._nearest(replace(result, plan=max(result.plan, first, key=self._value)), first)
        real = replay(run.instance, plan)
        verified(self._locked, plan, real.profit, real.delay, max_delay=self._max_delay, fleet=run.fleet)
        return replace(
            result,
            plan=plan,
            profit=real.profit,
            delay=real.delay,
            score=real.score,
            objective=self._value(plan),
            seconds=run.now() - started,
            front=(),
            wagon_worth=() if self._start.change_cost else result.wagon_worth,
        )

    def _first_plan(self) -> Plan:
        """The start if it is valid, and otherwise as much of it as can still be run."""
        plan = self._start.plan
        fleet = self._run.fleet
        plan = plan if fleet is None else replace(plan, fleet=fleet)
        plan = plan.without_blank_moves()
        if ledger := replay(self._locked, plan).ledger:
            return Plan(plan.fleet, plan.moves, ledger.tables).copy()
        if self._start.keep_days and fleet is not None:
            check_kept_days(self._run.instance, plan, self._start.keep_days)
        clock = self._clock if self._run.budget.evaluations else self._clock.share(_SHARE_FOR_REPAIR)
        played = self._run.start  # the start, as far as wagons and loads are there
        if played and len(plan.moves) > _MOST_MOVES_REPAIRED:
            played = self._keeping_promises(played, clock)
            if replay(self._locked, played).valid:
                return played
        self._say("repairing the start")
        trains = _trains_of(self._run.instance, plan)
        return self._keeping_promises(
            repaired(self._priced, self._goal, fleet, trains, self._threads, clock), clock
        )

    def _keeping_promises(self, plan: Plan, clock: Clock) -> Plan:
        """With more loads, if all that is wrong with `plan` is that it misses a `min_carried`."""
        locked = self._locked
        if not has_a_hard_start(locked) or replay(locked, plan).valid:
            return plan
        if not replay(replace(locked, tables=tables_without_promises(locked)), plan).valid:
            return plan
        from ..lns.first_plan import search_for_promises

        self._say("carrying the loads that min_carried asks for")
        search = search_for_promises(self._priced, self._goal, self._run.fleet, plan, clock)
        return to_plan(locked, [(search.programme, search.flows)]) if search and search.has_a_plan else plan

    def _nearest(self, result: Result, first: Plan) -> Plan:
        """Of the plans that score like the solver's, one with the fewest changes that can be found."""
        best = self._value(result.plan)
        changes = self._changes(result.plan)
        least = best - _ALIKE * abs(best)
        if (gap := self._run.settings.get("gap")) is not None and result.bound is not None:
            least = max(least, min(result.bound - gap * abs(result.bound), best - 1e-12 * abs(best)))
        if self._changes(first) == 0 and self._value(first) >= least:
            return first
        if not changes or self._clock.expired:
            return result.plan
        self._say("undoing changes that gain nothing")
        limits = self._run.fleet, self._max_delay
        for divisor in _LOWER_PRICES:  # at the first, undoing every change would cost just what is alike
            price = _ALIKE * max(abs(best), 1) / changes / divisor
            plan = nearer(self._priced, self._goal, *limits, result.plan, price, self._threads, self._clock)
            if self._value(plan) >= least:
                return plan
        return result.plan

    def _replay(self, plan: Plan) -> Replay:
        return replay(self._priced, plan, max_delay=self._max_delay)

    def _value(self, plan: Plan) -> float:
        outcome = self._replay(plan)
        return float(self._goal.value(outcome.profit, outcome.delay)) if outcome.valid else -float("inf")

    def _changes(self, plan: Plan) -> int:
        return changed_moves(self._start.plan.moves, plan.moves)

    def _say(self, stage: str) -> None:
        if self._run.progress:
            self._run.progress(stage)


def _trains_of(instance: Instance, plan: Plan) -> TrainColumns:
    """The plan's own, or the cheapest for those of its moves that have a lane and a day."""
    if "trains" not in instance.tables or "trains" in plan.tables:
        return TrainColumns.of(plan.tables.get("trains", TrainColumns.none().rows))
    lane = find_lanes(instance, plan.moves)
    day = plan.move_columns.day
    known = (lane >= 0) & (day >= 1) & (day <= instance.days)
    operations = operations_of(instance, Plan(plan.fleet, plan.moves[known]), lane[known])
    return TrainColumns.of(operations.tables["trains"])
