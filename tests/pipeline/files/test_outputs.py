"""Every command replaces only what it wrote and nobody has changed since."""

import json
import shutil

import openpyxl
import pytest

from railfleet import InputError
from railfleet.pipeline.files.outputs import LEDGER, PAGE, write_file, write_files
from tests.support import DATA, railfleet, railfleet_json

TINY = DATA / "tiny"
SOLVE = ["solve", TINY, "--threads", 1]
SIMULATE = ["simulate", TINY, "--threads", 1, "--scenarios", 2, "--policy", "rule"]


def kept(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*-kept-*")}


def edit(path):
    path.write_bytes(edited := path.read_bytes() + b"agreed with the yard\n")
    return edited


@pytest.mark.parametrize(
    ("command", "written", "becomes"),
    [
        ([*SOLVE, "--out", "out"], "out/moves.csv", "out/moves-kept-1.csv"),
        ([*SOLVE, "--front", 2, "--out", "out"], "out/front/1/fleet.csv", "out/front/1/fleet-kept-1.csv"),
        ([*SOLVE, "--out", "p.xlsx"], "p-files/report.html", "p-files/report-kept-1.html"),
        ([*SOLVE, "--vary", "delay_cost=0,5", "--out", "out"], "out/cases.csv", "out/cases-kept-1.csv"),
        ([*SIMULATE, "--out", "out"], "out/fleet.csv", "out/fleet-kept-1.csv"),
        (["export", TINY, "model.mps"], "model.mps", "model-kept-1.mps"),
    ],
)
def test_an_edit_is_kept_and_an_untouched_output_is_replaced(tmp_path, command, written, becomes):
    for _ in range(2):
        assert "Kept" not in railfleet(*command, cwd=tmp_path).stderr
    assert kept(tmp_path) == {}
    edited = edit(tmp_path / written)
    done = railfleet(*command, cwd=tmp_path)
    assert (done.returncode, kept(tmp_path)) == (0, {becomes: edited})
    assert f"Kept {written} as " in done.stderr
    assert b"agreed" not in (tmp_path / written).read_bytes()


@pytest.mark.parametrize("inside", [False, True])
def test_each_edit_gets_a_name_of_its_own_and_the_plan_still_reads(tmp_path, inside):
    (tmp_path / "out").mkdir()
    place = {"cwd": tmp_path / "out"} if inside else {"cwd": tmp_path}
    command = [*SOLVE, "--out", "." if inside else "out"]
    railfleet(*command, **place)
    first = edit(tmp_path / "out" / "moves.csv")
    railfleet(*command, **place)
    edit(tmp_path / "out" / "moves.csv")
    second = edit(tmp_path / "out" / "moves.csv")
    railfleet(*command, **place)
    assert kept(tmp_path / "out") == {"moves-kept-1.csv": first, "moves-kept-2.csv": second}
    assert railfleet_json("check", TINY, tmp_path / "out")["valid"]


def test_an_edited_table_that_the_new_plan_lacks_is_not_left_as_part_of_it(tmp_path):
    railfleet(*SOLVE, "--front", 2, "--out", tmp_path)
    edited = edit(tmp_path / "front.csv")
    railfleet(*SOLVE, "--out", tmp_path)
    assert kept(tmp_path) == {"front-kept-1.csv": edited}
    assert not (tmp_path / "front.csv").exists()
    assert not (tmp_path / "front").exists()


def test_a_plan_without_digests_keeps_every_file_that_would_change(tmp_path):
    shutil.copytree(DATA / "format-3" / "trains-plan", tmp_path / "out")
    before = {path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert railfleet(*SOLVE, "--out", tmp_path / "out").returncode == 0
    assert set(kept(tmp_path).values()) == before
    assert railfleet_json("check", TINY, tmp_path / "out")["valid"]


def test_a_changed_cell_of_a_workbook_is_kept(tmp_path):
    for _ in range(2):
        railfleet(*SOLVE, "--out", tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["moves"]["E2"] = 99
    book.save(tmp_path / "plan.xlsx")
    railfleet(*SOLVE, "--out", tmp_path / "plan.xlsx")
    assert list(kept(tmp_path)) == ["plan-kept-1.xlsx"]
    assert openpyxl.load_workbook(tmp_path / "plan-kept-1.xlsx")["moves"]["E2"].value == 99


def test_a_ledger_from_somebody_else_reaches_nothing_outside_its_folder(tmp_path):
    railfleet(*SOLVE, "--out", tmp_path / "out")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "a.txt").write_text("mine")
    (tmp_path / "out" / "link").symlink_to(tmp_path / "mine")
    ledger = json.loads((tmp_path / "out" / LEDGER).read_text())
    ledger["sha256"] |= dict.fromkeys(["../mine/a.txt", "link/a.txt", str(tmp_path / "mine" / "a.txt")], "0")
    (tmp_path / "out" / LEDGER).write_text(json.dumps(ledger))
    assert railfleet(*SOLVE, "--out", tmp_path / "out").returncode == 0
    assert (kept(tmp_path), (tmp_path / "out" / "link" / "a.txt").read_text()) == ({}, "mine")


def test_a_page_replaces_only_itself(tmp_path):
    (tmp_path / "notes.html").write_text("my own work")
    with pytest.raises(InputError, match="is not a report that Railfleet wrote"):
        write_file(tmp_path / "notes.html", PAGE, "<p>one")
    assert (tmp_path / "notes.html").read_text() == "my own work"
    write_file(tmp_path / "r.html", PAGE, "<p>one")
    write_file(tmp_path / "r.html", PAGE, "<p>two")
    (tmp_path / "r.html").write_bytes(edited := (tmp_path / "r.html").read_bytes().replace(b"two", b"too"))
    write_file(tmp_path / "r.html", PAGE, "<p>three")
    assert kept(tmp_path) == {"r-kept-1.html": edited}


def test_files_among_the_users_are_written_all_or_none(tmp_path):
    (tmp_path / "summary.tex").write_text("my own work")
    with pytest.raises(InputError, match=r"would replace: summary\.tex"):
        write_files(tmp_path, {"all.tex": "1", "summary.tex": "1"})
    assert [path.name for path in tmp_path.iterdir()] == ["summary.tex"]
    write_files(tmp_path, {"all.tex": "1", "gaps.tex": "1"})
    edited = edit(tmp_path / "gaps.tex")
    write_files(tmp_path, {"all.tex": "2"})
    write_files(tmp_path, {"all.tex": "3", "gaps.tex": "3"})
    assert kept(tmp_path) == {"gaps-kept-1.tex": edited}
    texts = [(tmp_path / name).read_text() for name in ("all.tex", "gaps.tex", "summary.tex")]
    assert texts == ["3", "3", "my own work"]
