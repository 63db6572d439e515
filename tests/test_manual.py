"""The manual's reference tables say what the code does."""

import argparse
import re
from importlib import import_module

import pytest
import yaml

from railfleet.pipeline.cli.main import COMMANDS
from railfleet.pipeline.experiment.config.tuning_section import _SETTINGS as TUNING_SETTINGS
from railfleet.pipeline.files import export_settings, limits, schema
from railfleet.pipeline.files.instance.setting_keys import SETTINGS
from railfleet.solvers.policies.morning import Morning
from railfleet.solvers.policies.uncertainty import UNCERTAINTY
from railfleet.solvers.problem.instance import built_in_rules
from railfleet.solvers.registry import built_in
from railfleet.tuning import registry
from tests.support import ROOT


def table(page, *headings):
    """The rows of every table whose first heading is one of `headings`, by each name in their first cell."""
    rows = {}
    for block in re.findall(r"(?:^\|.*\n)+", (ROOT / "docs" / page).read_text(), re.MULTILINE):
        header, _, *body = ([cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines())
        for first, *rest in body if header[0] in headings else ():
            rows |= {name: rest for name in names(first) or [first] if name not in rows}
    return rows


def names(text):
    return re.findall(r"`([^`]+)`", text)


def test_an_instances_settings():
    keys = {field.name.partition(".")[0] for field in SETTINGS.fields} | {
        "columns",
        *export_settings.EXAMPLES,
    }
    assert set(table("formats.md", "key", "optional key")) == keys
    assert set(table("formats.md", "key")) == {field.name for field in SETTINGS.fields if field.required}


@pytest.mark.parametrize("layout", schema.instance_layouts(built_in_rules()), ids=lambda layout: layout.name)
def test_an_instances_columns(layout):
    text, fields = table("formats.md", "table")[layout.name][0], {field.name for field in layout.fields}
    if linked := re.fullmatch(r"see \[.*\]\((.*\.md)(#.*)?\)", text):
        page = (ROOT / "docs" / linked[1]).read_text()
        assert {name for name in fields if not re.search(rf"[`,\n]{name}[`,\n]", page)} == set()
    elif layout is not schema.SCENARIOS:
        assert set(names(text)) == fields


def test_the_limits():
    rows = {what: limit for what, (limit,) in table("formats.md", "what").items()}
    counts = f"{limits.STATIONS:,}, {limits.WAGON_TYPES} and {limits.DAYS:,}"
    assert rows["stations, wagon types, days"] == counts
    assert rows["lanes, those from links included"] == f"{limits.LANES:,}"
    assert all(f"{n:,}" in rows["a table"] for n in (limits.ROWS, limits.COLUMNS, limits.CELLS))


def test_tunings_methods_and_keys():
    assert set(table("tuning.md", "`method`")) == set(registry.names())
    rows = table("tuning.md", "key")
    assert set(TUNING_SETTINGS) <= set(rows)
    for name, setting in TUNING_SETTINGS.items():
        assert not setting.default or rows[name][0].strip("`") == str(setting.default)


@pytest.mark.parametrize(("column", "algorithm"), list(enumerate(("ga", "sa", "hybrid"))))
def test_the_searches_settings(column, algorithm):
    cells = {name: row[column] for name, row in table("algorithms.md", "setting").items() if row[column]}
    for name, row in table("algorithms.md", "the rule's", "the search's").items():
        cells |= {name: row[0].strip("`")} if algorithm != "sa" or "mutation" not in name else {}
    shown = {name: None if cell == "see above" else yaml.safe_load(cell) for name, cell in cells.items()}
    assert shown == {name: one.default for name, one in built_in(algorithm).settings.items()}


@pytest.mark.parametrize(
    ("page", "heading", "declared"),
    [
        ("lns.md", "setting", built_in("lns").settings),
        ("uncertainty.md", "setting", built_in("replan").settings),
        ("uncertainty.md", "key", UNCERTAINTY),
    ],
)
def test_other_settings_and_their_defaults(page, heading, declared):
    shown = {name: yaml.safe_load(row[0]) for name, row in table(page, heading).items()}
    assert shown == {name: setting.default for name, setting in declared.items()}


def test_what_a_morning_shows():
    shown = {name.partition("(")[0] for name in table("uncertainty.md", "`morning.`")}
    assert shown == {name for name in (*vars(Morning), *Morning.__annotations__) if not name.startswith("_")}


def test_the_clusters_variables():
    code = "".join(path.read_text() for path in (ROOT / "docker" / "scripts").iterdir())
    assert [name for name in table("cluster.md", "variable") if name not in code] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_has_the_flags_that_the_manual_gives_it(command):
    parser = argparse.ArgumentParser()
    import_module(f"railfleet.pipeline.cli.commands.{command.replace('-', '_')}").add_arguments(parser)
    manual = "".join(page.read_text() for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")))
    uses = re.findall(rf"(?:railfleet |`){command}\b([^`#\n]*)", manual)
    assert uses
    flags = set(re.findall(r" (--[\w-]+)", " ".join(uses)))
    assert flags - {*re.findall(r"--[\w-]+", parser.format_help()), "--json"} == set()
