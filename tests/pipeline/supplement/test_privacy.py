"""An archive holds what the run read, and nothing else."""

import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest
import yaml

from railfleet import InputError
from railfleet.pipeline.supplement.needed import NamedFiles, Need
from railfleet.pipeline.supplement.privacy import Relocation
from railfleet.pipeline.supplement.screening import Screen
from tests.support import DATA, railfleet, railfleet_json

SOLVER = """
import json
import os
from pathlib import Path

HERE = Path(__file__).parent
Path(os.environ.get("IMPORT_MARK", os.devnull)).write_text("imported")


def solve(instance, settings, seed, budget, evaluator):
    name = json.loads((HERE / "model.json").read_text())["weights"]
    return evaluator.bounds // int((HERE / name).read_text())
"""
UNREAD = [
    "credentials.json",
    "id_rsa",
    "prod.env",
    "licence.key",
    "customers.csv",
    "notes/todo",
    "secrets.py",
]
ORDERS = """origin,destination,wagon_type,due,tonnes,CANARY column,Railway
Mine,Mill,open,2,200,CANARY a,North
Mine,Mill,open,2,200,CANARY b,North
Mine,Mill,open,5,150,CANARY c,CANARY South
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root = tmp_path_factory.mktemp("private")
    tiny = shutil.copytree(DATA / "tiny", root / "tiny", ignore=shutil.ignore_patterns("demand.csv"))
    experiment = {"instances": ["tiny"], "replications": 1, "vary": {"wagon_types.payload_tonnes": [50, 70]}}
    experiment["algorithms"] = {"mine": {"use": "mine:solve"}, "rule": {"fleet": "today.xlsx"}}
    for name, text in {
        "exports/orders.csv": ORDERS,
        "tiny/CANARY.txt": "",
        "tiny/wagon_types.csv": "wagon_type,ownership_cost_per_day,holding_cost_per_day,payload_tonnes\n"
        "open,10,2,50\n",
        "tiny/instance.yaml": (tiny / "instance.yaml").read_text()
        + "files: {demand: ../exports/orders.csv}\ndrop: {demand: {Railway: CANARY South}} # CANARY\n",
        "mine/__init__.py": SOLVER,
        "mine/model.json": '{"weights": "w.txt"}',
        "mine/w.txt": "2",
        **{f"mine/{name}": "# CANARY" for name in UNREAD},
        "study.yaml": yaml.safe_dump(experiment),
    }.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    book = openpyxl.Workbook()
    book.active.title = "fleet"
    book.active.append(["station", "wagon_type", "wagons", "owner"])
    book.active.append(["Mine", "open", 5, "CANARY"])
    book.create_sheet("CANARY").sheet_state = "hidden"
    book.save(root / "today.xlsx")
    railfleet_json("run", "study.yaml", cwd=root, tracked=False)
    plan = next(root.glob("*/*/plans/*/rule"))
    (plan / "remarks.txt").write_text("CANARY")
    (plan / "stock.csv").write_text("CANARY")
    return root


def test_nothing_unread_is_packed_and_it_verifies(study, tmp_path, monkeypatch):
    monkeypatch.setenv("IMPORT_MARK", str(tmp_path / "mark"))
    answer = railfleet_json("archive", "--out", tmp_path / "a.zip", cwd=study)
    assert not (tmp_path / "mark").exists()
    with zipfile.ZipFile(tmp_path / "a.zip") as packed:
        assert packed.namelist() == answer["packed"]
        assert [name for name in packed.namelist() if b"CANARY" in packed.read(name) or ".xlsx" in name] == []
    assert answer["files"] == len(answer["packed"])
    assert sorted(one["file"] for one in answer["left_out"]) == sorted(f"mine/{name}" for name in UNREAD)
    assert railfleet_json("verify", tmp_path / "a.zip", tracked=False)["verified"]
    assert (tmp_path / "mark").exists()


def test_it_lists_its_files_and_takes_the_users_word(study, tmp_path):
    flags = ("--include", "*.csv", "--exclude", "mine/w.txt")
    done = railfleet("archive", "--out", tmp_path / "a.zip", *flags, cwd=study)
    assert {"mine/customers.csv", "mine/model.json", "instances/tiny/demand.csv"} <= set(done.stdout.split())
    assert "mine/w.txt" not in done.stdout
    assert "left out mine/w.txt" in done.stderr


def test_another_zip_file_is_not_replaced(study, tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as packed:
        packed.writestr("thesis.tex", "years of work")
    before = (tmp_path / "data.zip").read_bytes()
    answer = railfleet_json("archive", "--out", tmp_path / "data.zip", cwd=study, status=2)
    assert "is not an archive that Railfleet wrote" in answer["error"]
    assert (tmp_path / "data.zip").read_bytes() == before


@pytest.mark.parametrize(
    ("code", "need"),
    [
        ("open(HERE / 'data/w_3.npy')", Need.NAMED),
        ("open(f'w_{n}.npy')", Need.MATCHED),
        ("open('w_%d.npy' % n)", Need.MATCHED),
        ("open('w_' + n + '.npy')", Need.MATCHED),
        ("HERE.glob('*.npy')", Need.MATCHED),
        ("name = 'w_3'; open(f'{name}.npy')", Need.MATCHED),
        ("open(f'{name}.npy')", Need.POSSIBLE),
        ("Path(__file__).with_suffix('.npy')", Need.POSSIBLE),
        ("os.listdir(HERE)", Need.POSSIBLE),
        ("HERE.rglob('*')", Need.POSSIBLE),
        ("load(HERE / 'data')", Need.POSSIBLE),
        ("print(f'{a}_{b}', a + b, '*', 'other.npy')", Need.NONE),
    ],
)
def test_what_code_says_of_a_file(code, need):
    assert NamedFiles({"mine.py": code.encode()}, ()).need_of("mine/data/w_3.npy") is need


def test_a_module_counts_as_named_once_it_is_imported():
    for code, need in (("from .secrets import KEY", Need.NAMED), ("import json", Need.NONE)):
        assert NamedFiles({"mine/__init__.py": code.encode()}, ()).need_of("mine/secrets.py") is need


@pytest.mark.parametrize(
    ("name", "need"),
    [
        ("token.json", Need.NAMED),
        ("w.npy", Need.POSSIBLE),
        ("orders.csv", Need.NAMED),
        ("today.xlsx", Need.NAMED),
    ],
)
def test_a_file_that_is_in_doubt_is_refused_by_name(study, name, need):
    screen = Screen()
    screen.tables.add((study / "orders.csv").resolve())
    assert not screen.passes(name, study / name, need)
    with pytest.raises(InputError, match=rf"(?s){name}: .*--include"):
        screen.require_all_decided()
    assert Screen(include=[name]).passes(name, study / name, need)


@pytest.mark.parametrize(
    ("line", "is_secret"),
    [
        ("-----BEGIN OPENSSH PRIVATE KEY-----", True),
        ("DB_PASSWORD = 'hunter22'", True),
        ('{"client_secret": "abc123xyz"}', True),
        ("password = os.environ['PGPASSWORD']", False),
        ("API_KEY = 'SOLVER_API_KEY'", False),
    ],
)
def test_a_key_in_a_file_of_any_name_is_found(tmp_path, line, is_secret):
    (tmp_path / "settings.txt").write_text(f"\n{line}\n")
    found = list(Relocation([Path("/home/me/work")]).leaks(tmp_path / "settings.txt"))
    assert found == ([" line 2 holds a password or a key"] if is_secret else [])
