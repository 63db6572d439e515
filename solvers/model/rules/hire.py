"""For each offer and morning: wagons hired, wagons handed back, and those kept beyond their least days."""

import numpy as np

from ...problem.instance import MAX_WAGONS, Instance, Ints
from ..build import ModelRule
from ..programme import Programme


class HireColumns(ModelRule):
    def add_to(self, programme: Programme) -> None:
        instance = programme.instance
        days = programme.days
        table = programme.instance.tables["hire"]
        offers = np.flatnonzero(np.isin(table["wagon_type"], programme.types))
        mornings = days + programme.repeats
        offer = offers.repeat(mornings)
        day = np.tile(np.arange(1, mornings + 1), len(offers))
        station, wagon_type, rate = (table[name][offer] for name in ("station", "wagon_type", "cost_per_day"))
        least = np.nan_to_num(table["min_days"][offer], nan=1).astype(np.int64)
        most = np.nan_to_num(table["max_wagons"][offer], nan=np.inf)
        keys = np.column_stack([day, station + 1, wagon_type + 1])
        at = np.arange(len(day))
        due_back, still_bound = self._out_at_first(instance, station, wagon_type, day)

        useful = np.minimum(most, self._most_useful(programme))
        possible = day + least <= days + 1 if programme.repeats else day <= days
        hired = programme.add_columns(
            "hired", keys, -rate * least - np.nan_to_num(table["fee"][offer]), useful * possible
        )
        largest = self._most_useful(programme) + due_back.sum() + still_bound.max(initial=0)
        returned = programme.add_columns("returned", keys, 0, largest)
        kept = programme.add_columns("kept", keys, -rate, largest * (day <= days))
        programme.plan_tables["hires"] = ["hired", "returned"]
        nodes = (day - 1) * programme.places + programme.network.place_of(wagon_type, station)
        programme.entries.add(nodes, hired, -1.0)
        programme.entries.add(nodes, returned)

        # handed back + kept today − kept yesterday − those whose least days end today = those out at first
        rows = programme.add_rows("hire", keys, due_back, due_back)
        matures = day + least <= mornings
        programme.entries.add(rows, np.stack([returned, kept]))
        programme.entries.add(rows[day > 1], kept[day < mornings], -1.0)
        programme.entries.add(rows[(at + least)[matures]], hired[matures], -1.0)
        limited = np.flatnonzero(np.isfinite(most) & (day <= days))
        # Wagons that cannot go back yet may exceed a limit that has been lowered.
        spare = np.maximum(most - still_bound, 0)[limited]
        limits = programme.add_rows("hire_limit", keys[limited], upper=spare, source=("hire", offer[limited]))
        programme.entries.add(limits, kept[limited])
        for ago in range(min(least[limited].max(initial=0), days)):
            bound = (ago < least[limited]) & (ago < day[limited])
            programme.entries.add(limits[bound], hired[limited[bound] - ago])

        def complete(flows: Ints) -> None:
            change = due_back - flows[returned]
            change[(at + least)[matures]] += flows[hired[matures]]
            flows[kept] = change.reshape(-1, mornings).cumsum(axis=1).ravel()

        programme.completions.append(complete)

    def couples_types(self, instance: Instance) -> bool:
        return False

    @staticmethod
    def _out_at_first(instance: Instance, station: Ints, wagon_type: Ints, day: Ints) -> tuple[Ints, Ints]:
        """Of the wagons on hire on day 1: those that can first go back on each day, and those that cannot."""
        due_back, still_bound = np.zeros((2, len(day)), dtype=np.int64)
        if table := instance.tables.get("on_hire"):
            for where, kind, wagons, paid_until in zip(*table.columns.values(), strict=True):
                own = (station == where) & (wagon_type == kind)
                last = max(np.nan_to_num(paid_until), 0)
                due_back += int(wagons) * (own & (day == last + 1))
                still_bound += int(wagons) * (own & (day <= last))
        return due_back, still_bound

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
        return min(max(useful * np.nanmax(trains["min_wagons"], initial=1), even_share), MAX_WAGONS)


RULE = HireColumns()
