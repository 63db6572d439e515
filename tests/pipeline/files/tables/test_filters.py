"""How the values of `keep`, `drop` and `lookup` match cells."""

import random
from fnmatch import fnmatchcase

import pytest

from railfleet.pipeline.files.tables.exports import patterns


def with_flags(case, *cells):
    """Orders of 1, 2, 4 and so on wagons, so that their sum tells which rows count."""
    return case.demand(*(f"2;{2**at};{cell}" for at, cell in enumerate(cells)), header="due;wagons;Flag")


def loads(case):
    return int(case.load().demand.wagons.sum())


@pytest.mark.parametrize(
    ("value", "cell"),
    [("1", "1.0"), ("1.0", "1"), ("1", "1,00"), ("0.5", "0,50"), ('"1,5"', "1.5"), ("1", "۱")],
)
def test_a_number_matches_in_any_spelling(case, value, cell):
    assert loads(with_flags(case, "", cell, "10").set(f"drop: {{demand: {{Flag: {value}}}}}")) == 5


@pytest.mark.parametrize("value", ['"Oil, *"', "'Oil, crude'", '["Oil, *", Gas]'])
def test_a_value_in_quotes_is_one_value(case, value):
    assert (
        loads(with_flags(case, "Oil", "Oil, crude", "crude").set(f"keep: {{demand: {{Flag: {value}}}}}")) == 2
    )


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("keep.demand.Flag", "Oil, *"),
        ("keep.demand.Flag", '"Oil, *", Gas'),
        ("keep", '{demand: {Flag: "Oil, *"}}'),
    ],
)
def test_also_in_a_sheet(case, key, value):
    with_flags(case, "Oil", "Oil, crude", "crude")
    case.write("demand.csv", case.text("demand.csv").replace("Oil, crude", '"Oil, crude"').replace(";", ","))
    assert loads(case.as_workbook(lambda book: book["instance"].append([key, value]))) == 2


@pytest.mark.parametrize(
    ("value", "cells"),
    [
        ("canceled", ["open", "cancelled"]),
        ("cancelled", ["open", "cancelled by customer"]),
        ("true", ["", "yes"]),
        ("cancelled", ["0", "1"]),
        ("7", ["007", "008"]),
    ],
)
def test_a_drop_that_seems_meant_for_other_cells_is_a_doubt(case, value, cells):
    with_flags(case, *cells).set(f"drop: {{demand: {{Flag: {value}}}}}")
    case.doubted("drop.demand.Flag", "no row of demand.csv")


@pytest.mark.parametrize(
    ("value", "cells"), [("cancelled", ["open", ""]), ("1", ["0", ""]), ("Yard 1", ["Yard 2"])]
)
def test_one_that_just_finds_nothing_this_time_is_a_warning(case, value, cells):
    with_flags(case, *cells).set(f"drop: {{demand: {{Flag: {value}}}}}").warned("no row of demand.csv", value)


def test_a_misspelt_value_among_those_to_keep_is_a_doubt(case):
    with_flags(case, "North", "East", "West").set("keep: {demand: {Flag: [North, Esat]}}")
    case.doubted('"Esat"', 'Did you mean "East"')


def test_a_drop_of_every_order_is_refused(case):
    with_flags(case, "a", "b").set("drop: {demand: {Flag: '*'}}").refused("keeps no row")


@pytest.mark.parametrize(
    "condition", ["drop: {demand: {wagon_type: tank}}", "keep: {demand: {wagon_type: open}}"]
)
def test_a_filter_sees_what_a_look_up_gives(case, condition):
    case.write("goods.csv", "goods,wagon_type\n1,open\ndiesel,tank\n")
    rows = "".join(f"Mine,Mill,{goods},2,{2**at}\n" for at, goods in enumerate(["1.0", "diesel", "tank"]))
    case.write("demand.csv", f"origin,destination,wagon_type,due,wagons\n{rows}")
    assert loads(case.set("lookup: {demand: {wagon_type: goods}}", condition)) == 1


def test_the_index_finds_what_trying_every_pattern_finds():
    chance = random.Random(1)
    starred = ["".join(chance.choices("aab*", k=chance.randint(1, 14))) for _ in range(300)]
    index = patterns.PatternIndex(starred)
    for _ in range(200):
        text = "".join(chance.choices("aab", k=chance.randint(0, 14)))
        assert index.matching(text) == [at for at, one in enumerate(starred) if fnmatchcase(text, one)]


@pytest.mark.parametrize("form", ["goods of class {}-*", "*-{}", "*class {} of*", "a*{}*z"])
def test_it_tries_only_a_few_of_many_patterns(monkeypatch, form):
    index = patterns.PatternIndex([form.format(number) for number in range(1000, 5000)])
    tried = []
    usual = patterns.matches
    monkeypatch.setattr(patterns, "matches", lambda text, one: tried.append(one) or usual(text, one))
    assert index.matching(form.format(3456).replace("*", "x")) == [2456]
    assert len(tried) < 20
