"""Each kind of advice, when it is followed, gives an instance that is accepted."""

import re
import shutil

import pytest

from tests.support import DATA


def edit(name, old, new):
    return lambda case: case.replace(name, old, new)


def add(name, line):
    return lambda case: case.add(name, line)


def setting(line):
    return add("instance.yaml", line)


def rename(old, new):
    return lambda case: (case.path / old).rename(case.path / new)


def both(*steps):
    return lambda case: [step(case) for step in steps]


RATES = edit(
    "wagon_types.csv",
    "day\nopen,10,2",
    "day,revenue_per_km,loaded_cost_per_km,empty_cost_per_km\nopen,10,2,1,1,1",
)
LINKS = both(RATES, lambda case: case.write("links.csv", "from,to,km\nMine,Mill,5\n"))
YARD = both(add("stations.csv", "Yard"), add("demand.csv", "Mine,Yard,open,4,1"))
TO_YARD = add("lanes.csv", "Mine,Yard,open,1,9,1,1")
DATED = edit("demand.csv", "5,3", "2026-03-05,3")
# What goes wrong, what the message advises, and following that.
CASES = [
    (YARD, "Add it to the lanes", TO_YARD),
    (add("demand.csv", "Mine,Mine,open,4,1"), "Change one end", edit("demand.csv", "Mine,Mine", "Port,Mine")),
    (both(LINKS, setting("km_per_day: 9"), YARD), "add a link", add("links.csv", "Mine,Yard,5")),
    (
        both(
            LINKS,
            setting("km_per_day: 9"),
            add("wagon_types.csv", "tank,1,1"),
            add("lanes.csv", "Mine,Mill,tank,1,9,1,1"),
            add("demand.csv", "Mill,Mine,tank,4,1"),
        ),
        "Add it to the lanes",
        add("lanes.csv", "Mill,Mine,tank,1,9,1,1"),
    ),
    (
        both(lambda case: (case.path / "stations.csv").unlink(), add("demand.csv", "Mine,Yard,open,4,1")),
        "Add a lane",
        TO_YARD,
    ),
    (TO_YARD, "add it to the stations", add("stations.csv", "Yard")),
    (LINKS, "km_per_day is missing", setting("km_per_day: 9")),
    (edit("demand.csv", "5,3", "9,3"), "raise `days` to 9", edit("instance.yaml", "days: 6", "days: 9")),
    (DATED, "Set it to the date of day 1", setting("start_date: 2026-03-01")),
    (edit("demand.csv", "5,3", "5,1.200"), "`decimal: comma`", setting("decimal: comma")),
    (setting("start_date: 03/04/2026"), "`date_order: mdy`", setting("date_order: mdy")),
    (edit("demand.csv", "5,3", "5,2.5"), "Round it", edit("demand.csv", "2.5", "3")),
    (edit("lanes.csv", "190,40", "190,"), "with 0", edit("lanes.csv", "190,", "190,0")),
    (edit("lanes.csv", "190", "1,190"), "in double quotes", edit("lanes.csv", "1,190", '"1,190"')),
    (add("demand.csv", "Total,,,,10"), "Remove the row", edit("demand.csv", "Total,,,,10", "")),
    (edit("demand.csv", "due", "dues"), 'Rename "dues" to due', edit("demand.csv", "dues", "due")),
    (
        edit("demand.csv", "wagons", "tonnes"),
        "Give payload_tonnes",
        edit("wagon_types.csv", "day\nopen,10,2", "day,payload_tonnes\nopen,10,2,1"),
    ),
    (rename("demand.csv", "demands.txt"), "rename it to demand.txt", rename("demands.txt", "demand.txt")),
    (
        rename("demand.csv", "demand.xlsb"),
        "save it as demand.xlsx or demand.csv",
        rename("demand.xlsb", "demand.csv"),
    ),
    (
        rename("instance.yaml", "instance.txt"),
        "save it as instance.yaml",
        rename("instance.txt", "instance.yaml"),
    ),
    (
        lambda case: case.write("stations.csv", case.text("stations.csv") + "Ям", "cp1251").set(
            "encoding: ascii"
        ),
        "Set `encoding`",
        edit("instance.yaml", "ascii", "cp1251"),
    ),
    (
        both(
            setting("horizon: repeating"),
            lambda case: shutil.copy(DATA / "running/tiny-this-morning/under_way.csv", case.path),
        ),
        "set `horizon: once`",
        edit("instance.yaml", "repeating", "once"),
    ),
]


@pytest.mark.parametrize(("spoil", "advice", "follow"), CASES, ids=[advice for _, advice, _ in CASES])
def test_advice_that_is_followed_is_accepted(case, spoil, advice, follow):
    spoil(case)
    assert advice in " ".join(case.problems())
    follow(case)
    assert case.load().demand.wagons.sum() >= 4


def test_the_mapping_that_a_message_shows_can_be_pasted(case, tiny):
    (problem,) = case.replace("demand.csv", "wagons", "Qty").problems()
    assert '"due" and "Qty"' in problem
    case.set(re.search("`(columns.*)`", problem)[1].replace("YOUR HEADING", "Qty"))
    assert case.load().fingerprint == tiny.fingerprint


@pytest.mark.parametrize("value", ["[a, {b: null}]", "[true, 1.10]", "[[a]]"])
def test_a_message_shows_a_setting_as_it_was_typed(case, value):
    case.set(f"end_stock: {value}").refused(value.replace("null", ""))


def test_an_error_cell_is_shown_as_one(case):
    def spoil(book):
        book["demand"]["A1"] = "#REF!"

    case.as_workbook(spoil).refused('Found "#ERROR"')
