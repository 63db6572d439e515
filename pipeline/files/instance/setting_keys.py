"""The keys of an instance's settings. A section's keys are dotted."""

from collections.abc import Mapping

from railfleet.solvers.errors import suggestion
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.problem.own_rules.own_rule import own_rules
from railfleet.solvers.problem.rule import Rule

from ...common.safe_text import quoted
from .. import limits
from ..names import heading_key
from ..schema import FieldSpec, Layout, instance_layouts

FORMAT = 4
OLDEST_WRITTEN = 3  # an instance that uses nothing newer is written in this format
# Each key's note, and the first format that has it.
_UNCERTAINTY_NOTES = (
    ("Days by which an order is known before a wagon could be taken for it.", 2),
    ("How much a lane's total differs from the forecast: 0.3 is about 30%.", 2),
    ("How much each of its days differs on top of that.", 2),
    ("The chance that a day's departures between two stations are slow, such as 0.2.", 3),
    ("The mean number of extra days that slow departures take.", 3),
)
SETTINGS = Layout(
    "instance",
    (
        FieldSpec("format", "The version of this layout. A warning says when to raise it."),
        FieldSpec("name", "What reports call this instance."),
        FieldSpec("days", "The length of the plan in days.", low=1, high=limits.DAYS, whole=True),
        FieldSpec("currency", "The unit of every amount, such as EUR."),
        FieldSpec("delay_cost", "What one wagon load, one day late, counts for in money.", money=True),
        FieldSpec("weights.profit", "The weight of profit in the score.", False, high=999),
        FieldSpec("weights.delay", "The weight of delay in the score.", False, high=999),
        FieldSpec("ranks.profit", "In place of weights: votes for rank 1 and rank 2, as in 10, 0.", False),
        FieldSpec("ranks.delay", "The same for delay, as in 6, 4.", False),
        FieldSpec(
            "start_date", "The date of day 1, Gregorian or Solar Hijri. Then due may be a date.", False
        ),
        FieldSpec("end_stock", "free, or as_start: each station ends with the wagons it began with.", False),
        FieldSpec("horizon", "once, or repeating: the same days follow each other for ever.", False, since=2),
        *(
            FieldSpec(
                f"uncertainty.{key}",
                note,
                False,
                one.least or 0,
                one.most or 0,
                whole=one.kind is int,
                since=since,
            )
            for (key, one), (note, since) in zip(UNCERTAINTY.items(), _UNCERTAINTY_NOTES, strict=True)
        ),
        FieldSpec("km_per_day", "How far a wagon runs in a day. Needed with links.", False, 1, 100_000),
        FieldSpec("encoding", "The code page of CSV files that are not Unicode, such as cp1256.", False),
        FieldSpec("decimal", "point or comma: settles text such as 34.397.", False),
        FieldSpec("date_order", "dmy, mdy or ymd: settles text such as 03/04/2026.", False),
        FieldSpec(
            "demand_unit",
            "wagons or tonnes: what columns of days hold, or which counts where a row has both.",
            False,
            since=2,
        ),
        FieldSpec(
            "ignore",
            "Files, sheets and columns that are meant to go unread, with commas between.",
            False,
            since=2,
        ),
        FieldSpec("same_station", "refuse, or drop: orders whose two ends are one station.", False, since=3),
        FieldSpec(
            "overdue_days",
            "The most days by which a dated order may be overdue.",
            False,
            high=limits.DAYS_OVERDUE,
            whole=True,
        ),
        FieldSpec("rules", "The names of your own rules that it needs, with commas between.", False),
        FieldSpec("accept", "Doubts that are to be read as their messages say, with commas between.", False),
        FieldSpec("leave_out", "struck-out rows, hidden rows or both: these do not count.", False),
    ),
)


def heading_settings(layouts: list[Layout]) -> dict[str, tuple[str, str]]:
    """The table and the column of each key under `columns`."""
    return {
        f"columns.{table.name}.{field.name}": (table.name, field.name)
        for table in layouts
        for field in table.fields
    }


def rule_settings(rules: Mapping[str, Rule]) -> dict[str, float | None]:
    """The settings of the user's rules, by their dotted keys."""
    return {
        f"{rule.name}.{name}": value for rule in own_rules(rules) for name, value in rule.settings.items()
    }


def all_settings(rules: Mapping[str, Rule]) -> Layout:
    """With the keys under `columns`, and those of the user's rules. One without a default is required."""
    headings = (FieldSpec(key, required=False) for key in heading_settings(instance_layouts(rules)))
    own = (
        FieldSpec(key, "A setting of your own rule.", required=value is None, low=-limits.AMOUNT, money=True)
        for key, value in rule_settings(rules).items()
    )
    return Layout(SETTINGS.name, (*SETTINGS.fields, *own, *headings))


def columns_advice(key: str, layouts: list[Layout]) -> str:
    tables = {heading_key(layout.name): layout for layout in layouts}
    _, table, column = (*key[:200].split(".", 2), "", "")[:3]
    if table and heading_key(table) not in tables:
        return f"{quoted(table)} is not a table. {suggestion(table, (one.name for one in tables.values()))}"
    example = "as in `columns: {demand: {origin: Shipper}}`"
    if not column:
        return f"give a table, our column and your heading, {example}."
    names = ", ".join(field.name for field in tables[heading_key(table)].fields)
    return f"{quoted(column)} is not one of our columns: {names}. Ours comes first, {example}."
