"""Finds the columns that the rows of a table name."""

import numpy as np

from ..problem.instance import Ints, Lanes
from ..problem.rule_table import RuleTable


def positions(known: Ints, wanted: Ints) -> Ints:
    """For each row of `wanted`, the position of the same row in `known`, or −1."""
    both = np.vstack([known, wanted]).astype(np.int64) + 1
    codes = np.ravel_multi_index(tuple(both.T), both.max(axis=0, initial=0) + 1)
    order = np.argsort(codes[: len(known)], kind="stable")
    at = np.append(order, -1)[np.searchsorted(codes[order], codes[len(known) :])]
    return np.where((at >= 0) & (codes[at] == codes[len(known) :]), at, -1)


def trip_columns(table: RuleTable, lanes: Lanes, subject: Ints, day: Ints, span: slice) -> Ints:
    """For each row's day and route: its column among the trips `span` of a programme, or −1."""
    lane = subject[span]
    known = day[span], lanes.origin[lane], lanes.destination[lane], lanes.wagon_type[lane]
    wanted = [table[name] for name in ("day", "origin", "destination", "wagon_type")]
    at = positions(np.column_stack(known), np.column_stack(wanted))
    return np.where(at >= 0, span.start + at, -1)
