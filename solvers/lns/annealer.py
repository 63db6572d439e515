"""Rounds of steps on one plan. What a round does depends on no clock, and not on the number of threads."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from ..core.settings import Settings
from ..jit.compiled import compiled_for
from ..jit.rng import new_rng
from ..lagrangian.prices import Prices
from ..model.programme import Programme
from ..problem.instance import Floats, Ints
from .graph import GraphLayout
from .neighbourhood import CurrentPlan, TripIndex, all_neighbourhoods
from .paths import new_path_search
from .steps import Mending, StepBatch, repeat_steps, settle, try_steps
from .working_plan import DELAY, FIRST_DAY, LONGEST_STEP, STAMP, STRANDED, WorkingPlan

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
# Fields of a neighbourhood's row in `record`.
STEPS, KEPT, IMPROVED, GAIN, WORK = range(5)
_LASTING = 10  # the first fields of a working plan, which are neither counts nor scratch space
_WORK_OF_A_STEP = 10  # in expanded nodes
_MEMORY = 0.9  # how much of a round's record still counts after the next
_TRIPS_PER_PART = 120
_FEWEST_STEPS = 400
# While wagons lack trains, paths may have to reach the first or the last day.
_FAR_SEARCH: dict[str, Any] = {"fewest_nodes": 40.0, "most_nodes": 1500.0}
_MOST_PATHS = 8
_SPREAD_OF_NODES = 2.5


class Annealer:
    def __init__(self, programme: Programme, prices: Prices, settings: Settings) -> None:
        self.programme = programme
        self._settings = settings
        layout = self.layout = GraphLayout(programme, prices)
        loss = np.maximum(-prices.relaxed.reduced_gains(prices.duals)[: programme.trips.stop], 0)
        promise = np.exp(-loss / layout.wagon_unit) * np.where(layout.graph.cargo[: len(loss)] >= 0, 3, 1)
        self._trips = TripIndex(layout, promise + 1e-9)
        self._mending = Mending(
            fewest_nodes=settings["path_nodes"] / _SPREAD_OF_NODES,
            most_nodes=settings["path_nodes"] * _SPREAD_OF_NODES,
            most_paths=_MOST_PATHS,
            reach=int(settings["reach"]),
            left_behind=settings["left_behind"] * layout.wagon_unit,
            slack=settings["slack"] * layout.train_unit,
            width=layout.train_unit / 2,
            dearest=layout.wagon_unit,
        )
        self.neighbourhoods = all_neighbourhoods()
        self.record, self.recent = np.zeros((2, len(self.neighbourhoods), 5))
        self.parts = int(np.clip(layout.expected_trips // _TRIPS_PER_PART, 1, settings["parts"]))
        self.round_steps = max(int(layout.expected_trips), _FEWEST_STEPS * self.parts)
        self._paths = [new_path_search(layout.graph) for _ in range(self.parts)]
        self._compiled: dict[Any, Callable[..., None]] = {}

    def load(
        self, flows: Ints, *, choose_trains: bool = False, due: Ints | None = None, first_day: int = 1
    ) -> None:
        """Starts from flows that keep every row, except that wagons may lack trains.

        `due` replaces the orders, by day and lane with orders. Days before `first_day` stay as they are.
        """
        programme = self.programme
        layout = self.layout
        graph = self.layout.graph
        flow = layout.arc_flows(flows)
        self._others = flows.copy()
        self._others[programme.soft_rows[1]] = 0
        ruled = graph.departure >= 0
        loaded = graph.cargo >= 0
        trains = flows[layout.train_columns].copy()
        wagons = np.bincount(graph.departure[ruled], flow[ruled], len(trains)).astype(np.int64)
        if rows := programme.row_blocks.get("train_load"):
            wagons += programme.row_upper[rows.span].astype(np.int64)  # those that are booked
        surplus = np.zeros((len(layout.cargo_lanes), programme.days), dtype=np.int64)
        surplus[np.searchsorted(layout.cargo_lanes, programme.demand_lane), programme.due - 1] = (
            programme.loads
        )
        if due is not None:
            graph.due[:] = 0
            surplus[:] = graph.due[:, -programme.days :] = due.T
        np.subtract.at(surplus, (graph.cargo[loaded], graph.arrival[loaded]), flow[loaded])
        counts = np.zeros(9, dtype=np.int64)
        zeros = partial(np.zeros, dtype=np.int64)
        counts[DELAY] = (graph.slowness * flow).sum()
        counts[FIRST_DAY] = first_day
        counts[STRANDED] = (np.maximum(wagons - trains * graph.most, 0) * graph.needs_trains).sum()
        self.plan = WorkingPlan(
            flow=flow,
            wagons=wagons,
            trains=trains,
            activity=programme.activity(self._others)[layout.rows],
            surplus=surplus,
            waiting=zeros(surplus.shape),
            available=zeros(surplus.shape),
            lane_delay=zeros(len(surplus)),
            lost=zeros(surplus.shape),
            unserved=zeros(len(surplus)),
            counts=counts,
            cost=np.zeros(1),
            imbalance=zeros(len(graph.potential)),
            touched=zeros(4 * LONGEST_STEP),
            log=zeros((LONGEST_STEP, 4)),
        )
        self._call(settle, graph, self.plan, choose_trains)
        self._copies = [WorkingPlan(*(array.copy() for array in self.plan)) for _ in self._paths]
        for paths in self._paths:
            paths.route[:] = 0

    @property
    def flows(self) -> Ints:
        """In the programme's columns, without the waiting loads and the excesses."""
        return self.layout.column_flows(self.plan.flow, self.plan.trains, self._others)

    @property
    def stranded(self) -> int:
        """The wagons that need a train and have none."""
        return int(self.plan.counts[STRANDED])

    @property
    def is_valid(self) -> bool:
        return not self.stranded

    def run_round(
        self, seed: list[int], steps: int, temperature: float, map_parts: Map = map, last_day: float = np.inf
    ) -> float:
        """Each part tries its steps on a copy of the plan, and those that it keeps are then made on the plan.

        Steps start from trips up to `last_day`. Returns the gain.
        """
        plan = self.plan
        graph = self.layout.graph
        trips = self.programme.trips
        used = trips.start + np.flatnonzero(plan.flow[trips])
        used = used[(graph.day[used] >= plan.counts[FIRST_DAY]) & (graph.day[used] <= last_day)]
        if not self.is_valid:
            lacking = np.append((plan.wagons > plan.trains * graph.most) & (graph.needs_trains > 0), False)
            used = used[lacking[graph.departure[used]]]
        index = self._trips if last_day == np.inf else self._trips.on_days(plan.counts[FIRST_DAY], last_day)
        run_part = partial(self._run_part, index, seed, steps, temperature, used, self._shares())
        gain = 0.0
        self.recent = self.recent * _MEMORY
        for batch, kind in list(map_parts(run_part, range(self.parts))):
            self._call(repeat_steps, graph, plan, batch)
            gains = -np.nan_to_num(batch.cost)
            figures = (
                np.ones(len(kind)),
                ~np.isnan(batch.cost),
                gains > 0,
                np.maximum(gains, 0),
                batch.work + _WORK_OF_A_STEP,
            )
            record = np.column_stack([np.bincount(kind, figure, len(self.record)) for figure in figures])
            self.record = self.record + record
            self.recent = self.recent + record
            gain = gain + float(gains.sum())
        return gain

    def _shares(self) -> Floats:
        """Of the steps, by what each neighbourhood has lately gained for its work."""
        rates = self.recent[:, GAIN] / np.maximum(self.recent[:, WORK], 1)
        even = 1 / len(self.recent)
        adaptive = self._settings["adaptation"] * (rates.sum() > 0)
        return adaptive * rates / (rates.sum() or 1) + (1 - adaptive) * even

    def _run_part(
        self,
        index: TripIndex,
        seed: list[int],
        steps: int,
        temperature: float,
        used: Ints,
        shares: Floats,
        part: int,
    ) -> tuple[StepBatch, Ints]:
        random = np.random.default_rng([*seed, part])
        plan = self._copies[part]
        for mine, theirs in zip(plan[:_LASTING], self.plan, strict=False):
            mine[:] = theirs
        plan.counts[:STAMP] = self.plan.counts[:STAMP]
        counts = random.multinomial((steps + part) // self.parts, shares)
        # Parts that keep to days of their own seldom undo each other's work.
        own = np.array_split(used[np.argsort(self.layout.graph.day[used], kind="stable")], self.parts)[part]
        view = CurrentPlan(index, self.layout, plan, own)
        order = random.permutation(counts.sum())
        firsts = counts.cumsum() - counts
        proposed = [
            (order[first + changes.step], changes.trip, changes.wagons)
            for propose, first, count in zip(self.neighbourhoods.values(), firsts, counts, strict=True)
            for changes in [propose(view, random, int(count))]
        ]
        step, arc, amount = (
            np.concatenate(column).astype(np.int64) for column in zip(*proposed, strict=True)
        )
        rows = np.flatnonzero(
            (arc >= self.programme.trips.start) & (arc < self.programme.trips.stop) & (amount != 0)
        )
        rows = rows[np.argsort(step[rows], kind="stable")]
        kind = np.zeros(len(order), dtype=np.int64)
        kind[order] = np.arange(len(counts)).repeat(counts)
        losses = {"annealing": random.exponential(size=len(order)), "threshold": np.ones(len(order))}
        batch = StepBatch(
            first_change=np.searchsorted(step[rows], np.arange(len(order) + 1)),
            arc=arc[rows],
            amount=amount[rows],
            tolerance=temperature
            * self.layout.train_unit
            * losses.get(self._settings["acceptance"], np.zeros(len(order))),
            rng=new_rng(int(random.integers(2**63))),
            cost=np.zeros(len(order)),
            work=np.zeros(len(order)),
            first_kept=np.zeros(len(order) + 1, dtype=np.int64),
            kept=np.empty((LONGEST_STEP + 32 * len(order), 3), dtype=np.int64),
        )
        mending = self._mending if self.is_valid else self._mending._replace(**_FAR_SEARCH)
        self._call(try_steps, self.layout.graph, plan, self._paths[part], batch, mending)
        return batch, kind

    def _call(self, kernel: Any, *arguments: object) -> None:
        if kernel not in self._compiled:
            self._compiled[kernel] = compiled_for(kernel, *arguments)
        self._compiled[kernel](*arguments)
