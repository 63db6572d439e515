import json
import shutil

import pytest

from railfleet.pipeline.analysis.summary import summary_of
from railfleet.pipeline.cli.main import main
from railfleet.pipeline.store.run_folder import RunFolder
from tests.records import PAPER_ORDER, made_up_facts, made_up_record
from tests.support import DATA, railfleet


def stored(store, day, **options):
    run_id = f"202603{day:02}-120000-abcdef"
    record = made_up_record(id=run_id, started=f"2026-03-{day:02}T12:00:00+00:00", **options)
    RunFolder(store / run_id).write_record(record, summary_of(record))
    return run_id


@pytest.fixture
def ask(tmp_path, capsys):
    def answer(*words):
        status = main([*words, "--store", str(tmp_path), "--json"])
        return status, json.loads(capsys.readouterr().out)

    return answer


def test_a_regression_exits_1_and_says_what_differed(tmp_path):
    stored(tmp_path, 1)
    stored(tmp_path, 2, gaps=PAPER_ORDER | {"sa": 0.5}, seed=1)
    done = railfleet("compare", "previous", "latest", "--store", tmp_path)
    text = " ".join(done.stdout.split())
    assert done.returncode == 1
    assert "Regression: the new run is worse for sa (score, hypervolume)." in text
    assert "sa case score" in text
    assert "ga case score" not in text
    assert "settings seed 0 1" in text


def test_the_json_of_a_gain(tmp_path, ask):
    old, new = stored(tmp_path, 1, gaps=PAPER_ORDER | {"sa": 0.5}), stored(tmp_path, 2)
    status, answer = ask("compare", old, new)
    assert (status, answer["regressed"], answer["old"], answer["new"]) == (0, False, old, new)
    rows = {(row["instance"], row["algorithm"], row["measure"]): row for row in answer["rows"]}
    assert rows["case", "sa", "score"]["verdict"] == "better"
    assert rows["case", "sa", "score"]["p"] == pytest.approx(
        1.5 / 0.8 * 2 / 2**10, rel=0.3
    )  # all ten pairs agree
    assert rows["case", "ga", "hypervolume"]["verdict"] == "same"


@pytest.mark.parametrize(
    ("options", "status"),
    [([], 0), (["--speed"], 1), (["--speed-tolerance", "60"], 0), (["--speed-tolerance", "nan"], 2)],
)
def test_half_the_speed(tmp_path, ask, options, status):
    stored(tmp_path, 1)
    stored(tmp_path, 2, seconds=4.0)
    assert ask("compare", "previous", "latest", *options)[0] == status


def test_other_contents_under_the_same_name_are_refused(tmp_path, ask):
    stored(tmp_path, 1)
    stored(tmp_path, 2, instances=[made_up_facts(fingerprint="edited")])
    status, answer = ask("compare", "previous", "latest")
    assert status == 2
    assert "different contents" in answer["error"]


def test_the_report_is_built_again_with_the_runs_before_it(tmp_path, ask):
    first, second, third = (stored(tmp_path, day, seed=day) for day in (1, 2, 3))
    path = tmp_path / second / "report.html"
    assert ask("report", second) == (0, {"id": second, "report": str(path)})
    page = path.read_text(encoding="utf-8")
    assert first in page
    assert third not in page


def test_a_copy_of_the_report_leaves_the_store_alone(tmp_path, ask):
    run_id = stored(tmp_path, 1)
    ask("report", "--out", str(tmp_path / "copy.html"))
    assert run_id in (tmp_path / "copy.html").read_text(encoding="utf-8")
    assert not (tmp_path / run_id / "report.html").exists()


def edited(change):
    def damage(data):
        record = json.loads(data)
        change(record)
        return json.dumps(record).encode()

    return damage


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "not text": lambda data: b"\xff\x00\x80" + data,
    "a list": lambda data: b"[]",
    "no format": edited(lambda record: record.pop("format")),
    "no replications": edited(lambda record: record.pop("replications")),
    "text for a score": edited(lambda record: record["replications"][0].update(score="high")),
    "no time": edited(lambda record: record.update(started="x")),
    "no exact front": edited(lambda record: record["instances"][0].update(exact_front=[])),
    "no wagon types": edited(lambda record: record["instances"][0].update(wagon_types=[])),
}


@pytest.fixture
def record_file(tmp_path):
    store = shutil.copytree(DATA / "format-1" / "results", tmp_path / "store")
    return next(store.glob("*/record.json"))


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("words", [["report"], ["compare", "latest", "latest"]], ids=["report", "compare"])
def test_a_damaged_record_is_named_and_left_as_it_is(record_file, capsys, words, damage):
    damaged = DAMAGE[damage](record_file.read_bytes())
    record_file.write_bytes(damaged)
    assert main([*words, "--store", str(record_file.parent.parent)]) == 2
    printed = capsys.readouterr()
    [line] = printed.err.splitlines()
    assert line.startswith(f"railfleet: {record_file} is damaged: ")
    assert not printed.out
    assert record_file.read_bytes() == damaged
