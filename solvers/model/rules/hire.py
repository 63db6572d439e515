"""For each offer and morning: wagons hired, wagons handed back, and those kept beyond their least days.

`HireTerms.arcs` says once how those three move wagons. The programme and `replan` each lay them out by day.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...problem.instance import MAX_WAGONS, Floats, Instance, Ints
from ..programme import Programme
from ..rule import ModelRule


class Pool(Enum):
    """Where the wagons of one offer are counted."""

    STATION = auto()
    RETURNABLE = auto()  # on hire, and past their least days
    LESSOR = auto()  # not on hire; only an offer with a limit has this pool


@dataclass(frozen=True, eq=False)
class HireArc:
    """A unit takes a wagon from `tail` and from `side`, and gives one to `head` and to `second`.

    The spans are the days until it gives them. Arrays have an entry for each offer.
    """

    money: Floats
    tail: Pool
    head: Pool
    span: int = 0
    side: Pool | None = None
    second: Pool | None = None
    second_span: Ints | int = 0


class HireTerms:
    """The table `hire` by wagon type and station. Where there is no offer, `most` is 0."""

    def __init__(self, instance: Instance) -> None:
        self.rate, self.fee, self.most = np.zeros((3, *instance.shape))
        self.least_days = np.ones(instance.shape, dtype=np.int64)
        self.offered = np.zeros(instance.shape, dtype=bool)
        if table := instance.tables.get("hire"):
            at = (table["wagon_type"], table["station"])
            self.offered[at] = True
            self.rate[at] = table["cost_per_day"]
            self.fee[at] = np.nan_to_num(table["fee"])
            self.most[at] = np.nan_to_num(table["max_wagons"], nan=np.inf)
            self.least_days[at] = np.nan_to_num(table["min_days"], nan=1)

    def arcs(self, wagon_type: Ints | int, station: Ints) -> dict[str, HireArc]:
        """For these offers. A wagon's least days are paid for when it is hired."""
        rate = self.rate[wagon_type, station]
        least = self.least_days[wagon_type, station]
        return {
            "hired": HireArc(
                money=-(rate * least + self.fee[wagon_type, station]),
                tail=Pool.LESSOR,
                head=Pool.STATION,
                second=Pool.RETURNABLE,
                second_span=least,
            ),
            "returned": HireArc(money=0 * rate, tail=Pool.STATION, side=Pool.RETURNABLE, head=Pool.LESSOR),
            "kept": HireArc(money=-rate, tail=Pool.RETURNABLE, head=Pool.RETURNABLE, span=1),
        }


def returnable_at_first(instance: Instance) -> Ints:
    """By day, type and station: those on hire on day 1 that may go back by then. The last day has all."""
    ending = np.zeros((instance.days + 2, *instance.shape), dtype=np.int64)
    if table := instance.tables.get("on_hire"):
        day = np.nan_to_num(table["paid_until"]).clip(0, instance.days).astype(np.int64) + 1
        np.add.at(ending, (day, table["wagon_type"], table["station"]), table["wagons"].astype(np.int64))
    return ending.cumsum(axis=0)


class HireRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        instance = programme.instance
        days = programme.days
        table = instance.tables["hire"]
        terms = HireTerms(instance)
        offers = np.flatnonzero(np.isin(table["wagon_type"], programme.types))
        mornings = days + programme.repeats
        # From here on, arrays have an entry for each offer on each morning.
        offer = offers.repeat(mornings)
        day = np.tile(np.arange(1, mornings + 1), len(offers))
        station = table["station"][offer]
        wagon_type = table["wagon_type"][offer]
        least = terms.least_days[wagon_type, station]
        most = terms.most[wagon_type, station]
        keys = np.column_stack([day, station + 1, wagon_type + 1])
        at = np.arange(len(day))
        # Of the wagons on hire on day 1: those that can first go back on each day, and those that cannot yet.
        returnable = returnable_at_first(instance)
        due_back = returnable[day, wagon_type, station] - returnable[day - 1, wagon_type, station]
        still_bound = returnable[-1, wagon_type, station] - returnable[day, wagon_type, station]

        useful = self._most_useful(programme)
        largest = useful + due_back.sum() + still_bound.max(initial=0)
        if programme.compact:  # its duals are rough, and the bound multiplies their errors by these caps
            largest = np.minimum(largest, most + returnable[-1, wagon_type, station])
        can_hire = day + least <= days + 1 if programme.repeats else day <= days
        upper = {
            "hired": np.minimum(most, useful) * can_hire,
            "returned": largest,
            "kept": largest * (day <= days),
        }
        arcs = terms.arcs(wagon_type, station)
        columns = {
            name: programme.add_columns(name, keys, arc.money, upper[name]) for name, arc in arcs.items()
        }
        programme.plan_tables["hires"] = ["hired", "returned"]
        pools: dict[Pool | None, Ints] = {
            Pool.STATION: (day - 1) * programme.places + programme.network.place_of(wagon_type, station),
            Pool.RETURNABLE: programme.add_rows("hire", keys, due_back, due_back),
        }
        for name, arc in arcs.items():
            for pool, span, value in (
                (arc.tail, 0, 1.0),
                (arc.side, 0, 1.0),
                (arc.head, arc.span, -1.0),
                (arc.second, arc.second_span, -1.0),
            ):
                if pool in pools:
                    in_time = day + span <= mornings
                    programme.entries.add(pools[pool][(at + span)[in_time]], columns[name][in_time], value)

        # In place of the lessor's pool, a row limits the wagons that are out. A conflict can then name it.
        hired = columns["hired"]
        kept = columns["kept"]
        limited = np.flatnonzero(np.isfinite(most) & (day <= days))
        # Wagons that cannot go back yet may exceed a limit that has been lowered.
        spare = np.maximum(most - still_bound, 0)[limited]
        limits = programme.add_rows("hire_limit", keys[limited], upper=spare, source=("hire", offer[limited]))
        programme.entries.add(limits, kept[limited])
        for ago in range(min(least[limited].max(initial=0), days)):
            bound = (ago < least[limited]) & (ago < day[limited])
            programme.entries.add(limits[bound], hired[limited[bound] - ago])

        matures = day + least <= mornings

        def complete(flows: Ints) -> None:
            change = due_back - flows[columns["returned"]]
            change[(at + least)[matures]] += flows[hired[matures]]
            flows[kept] = change.reshape(-1, mornings).cumsum(axis=1).ravel()

        programme.completions.append(complete)

    def couples_types(self, instance: Instance) -> bool:
        return False

    def places_used(self, instance: Instance) -> np.ndarray:
        return HireTerms(instance).offered

    @staticmethod
    def _most_useful(programme: Programme) -> float:
        """A cap on one morning's hires that some optimum keeps, which the bound needs."""
        instance = programme.instance
        trips = programme.loads.sum() + programme.moves_asked_for
        useful = float(trips * (len(instance.stations) + 1 if programme.cyclic else 1))
        if not (trains := instance.tables.get("trains")):
            return useful
        # A wagon may be of use only to fill trains. Where money does not count, every hire may reach its
        # cap, and together they must stay within what a plan can hold.
        even_share = MAX_WAGONS // (2 * programme.days * len(instance.tables["hire"]))
        return max(min(useful * np.nanmax(trains["min_wagons"], initial=1), even_share), useful)


RULE = HireRows()
