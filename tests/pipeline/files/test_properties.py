"""Any instance in any form reads back equal, and damage gives an `InputError` or a valid instance."""

import csv
import io
import random
import tempfile
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.pipeline.files.names import name_key
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.pipeline.files.plan.writer import write_plan
from railfleet.pipeline.files.tables.dates import show_date
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.weights import Weights
from tests.support import DATA, random_instance

WORDS = {
    "cp1252": ["São Luís", "Köln", "Besançon", "NA", "007", "=1+1", "a;b", 'The "Yard", east', "Tank (60t)"],
    "cp1256": ["تهران", "گرمسار", "بندرعباس", "مشهد", "اصفهان", "چابهار"],
    "cp1251": ["Москва", "Тверь", "Орёл", "Казань", "Пермь", "Омск"],
}
ANY_NAME = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8).filter(
    lambda name: name_key(name).strip(",; ")
)
PERSIAN_DIGITS = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")
DATE_FORMS = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "solar"]
NAME_COLUMNS = ("origin", "destination", "station", "wagon_type")


@st.composite
def instances(draw, names):
    stations, types = (
        tuple(draw(st.lists(names, min_size=1, max_size=n, unique_by=name_key))) for n in (4, 2)
    )
    base = random_instance(draw(st.integers(0, 9999)), len(stations), len(types), draw(st.integers(1, 40)))
    scale = draw(st.sampled_from([1, 0.125, 1001.5, 1e9 + 1]))
    return replace(
        base,
        name=draw(names),
        stations=stations,
        wagon_types=types,
        lanes=replace(base.lanes, revenue=base.lanes.revenue * scale),
        delay_cost=9 * scale,
        weights=draw(st.sampled_from([Weights(), Weights(1, 0), Weights(1e-7, 2.125)])),
        end_stock=draw(st.sampled_from(["free", "as_start"])),
        max_wagons=tuple(draw(st.none() | st.integers(0, 5000)) for _ in types),
        coordinates=np.full((len(stations), 2), -35.125),
        start_date=draw(st.dates(date(1990, 1, 1), date(2060, 1, 1))),
        calendar=draw(st.sampled_from(["gregorian", "solar_hijri"])),
    )


def assert_equal(found, instance):
    for field in ("fingerprint", "name", "currency", "start_date", "calendar"):
        assert getattr(found, field) == getattr(instance, field)
    assert np.array_equal(found.coordinates, instance.coordinates)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@settings(max_examples=25)
@given(instances(ANY_NAME))
def test_what_we_write_reads_back_equal(name, instance):
    with tempfile.TemporaryDirectory() as scratch:
        write_instance(Path(scratch, name), instance)
        assert_equal(load_instance(Path(scratch, name)), instance)


def retyped(cell, heading, instance, style):
    if heading in NAME_COLUMNS:
        return cell
    if heading == "due":
        when = instance.start_date + timedelta(int(cell) - 1)
        cell = show_date(when, "solar_hijri") if style["dates"] == "solar" else when.strftime(style["dates"])
    elif cell:
        cell = f"{float(cell):,}".translate(str.maketrans(",.", style["marks"]))
    return cell.translate(PERSIAN_DIGITS) if style["encoding"] == "utf-16" else cell


def save_untidily(file, instance, style, chance):
    header, *rows = csv.reader(io.StringIO(file.read_text(encoding="utf-8-sig"), newline=""))
    rows = [[retyped(*pair, instance, style) for pair in zip(row, header, strict=True)] for row in rows]
    if file.stem not in ("stations", "wagon_types"):
        rows = [[f" {cell.upper()}" for cell in row] for row in chance.sample(rows, len(rows))]
    order = chance.sample(range(len(header) + 1), len(header) + 1)
    rows = [[[*row, "note"][at] for at in order] for row in ([h.title() for h in header], *rows)]
    rows.insert(chance.randint(1, len(rows)), [])
    text = io.StringIO()
    csv.writer(text, delimiter=style["gap"], lineterminator=style["end"]).writerows([["Title"], *rows])
    file.write_bytes(text.getvalue().encode(style["encoding"]))


@settings(max_examples=60)
@given(st.data(), st.sampled_from(list(WORDS)), st.integers(0, 9999))
def test_any_instance_in_any_untidy_form_reads_back_equal(data, page, seed):
    instance, chance = data.draw(instances(st.sampled_from(WORDS[page]))), random.Random(seed)
    style = {
        "encoding": chance.choice([page, "utf-8", "utf-8-sig", "utf-16"]),
        "gap": chance.choice(",;\t"),
        "end": chance.choice(["\n", "\r\n", "\r"]),
        "marks": chance.choice([",.", ".,", " ,", "'."]),
        "dates": chance.choice(DATE_FORMS),
    }
    if instance.calendar == "solar_hijri":  # where a year of two digits is a Solar Hijri one
        style["dates"] = style["dates"].replace("%y", "%Y")
    with tempfile.TemporaryDirectory() as scratch:
        write_instance(scratch, instance)
        for file in Path(scratch).glob("*.csv"):
            save_untidily(file, instance, style, chance)
        head = Path(scratch, "instance.yaml")
        text = head.read_text(encoding="utf-8").split("decimal:")[0].replace(".125", ".1250")
        order = "mdy" if style["dates"].startswith("%m") else "dmy"
        head.write_text(f"{text}encoding: {page}\ndate_order: {order}\n", encoding="utf-8")
        assert_equal(load_instance(scratch), instance)


def damaged(data, chance):
    at = chance.randrange(len(data))
    junk = chance.choice([chance.randbytes(chance.randint(1, 4)), *(bytes([b]) for b in b'",;\n\r\0.-9e:[&')])
    return chance.choice([data[:at], data[:at] + junk + data[at:], data[:at] + junk + data[at + len(junk) :]])


def with_a_damaged_part(data, chance):
    source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    victim = chance.choice(source.namelist())
    with zipfile.ZipFile(result, "w") as archive:
        for name in source.namelist():
            archive.writestr(
                name, damaged(source.read(name), chance) if name == victim else source.read(name)
            )
    return result.getvalue()


@pytest.mark.parametrize(("ending", "rounds"), [("", 400), (".xlsx", 60)])
def test_damaged_bytes_give_a_clean_error(tiny, tmp_path, ending, rounds):
    instance, chance = replace(tiny, start_date=date(2026, 3, 1)), random.Random(7)
    paths = tmp_path / f"instance{ending}", tmp_path / f"plan{ending}"
    write_instance(paths[0], instance)
    write_plan(paths[1], instance, read_plan(DATA / "tiny-plan", tiny))
    files = [f for f in sorted(tmp_path.rglob("*.*")) if f.stem not in ("stock", "daily", "backlog")]
    messages = []
    for _ in range(rounds):
        file = chance.choice(files)
        sound = file.read_bytes()
        file.write_bytes(
            chance.choice([damaged, with_a_damaged_part] if ending else [damaged])(sound, chance)
        )
        try:
            found = load_instance(paths[0])
            assert np.isfinite(found.lanes.margin).all()
            replay(found, read_plan(paths[1], found))
        except InputError as error:
            messages.append(str(error))
        file.write_bytes(sound)
    assert len(messages) > rounds / 3
    assert all(any(file.name in message for file in files) or "plan" in message for message in messages)
