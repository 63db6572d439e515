import shutil

import pandas as pd
import pytest

from railfleet import InputError, load_results
from railfleet.pipeline.analysis.summary import summary_of
from railfleet.pipeline.store.record import AlgorithmFacts
from railfleet.pipeline.store.store import Store
from tests.records import made_up_facts, made_up_record
from tests.support import DATA

FIRST, GROWN = "20261224-144700-b4c92c", "20261224-144722-5e9208"
POLICIES, UNFINISHED = "20261224-144738-6bc66b", "20261224-144814-85f480"


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(DATA / "release-0.2.0" / "results", tmp_path / "results")


@pytest.mark.parametrize(
    ("release", "run"), [("format-1", "20261221-161047-560b36"), ("release-0.2.0", GROWN)]
)
def test_the_frames_hold_what_each_release_wrote_as_csv(release, run, tmp_path):
    store = shutil.copytree(DATA / release / "results", tmp_path / "results")
    results = load_results(run, store)
    for name, frame in {
        "runs": results.runs,
        "indicators": results.runs,
        "tuning": results.trials,
        "fronts": results.fronts,
    }.items():
        written = pd.read_csv(store / run / f"{name}.csv")
        assert len(written)
        pd.testing.assert_frame_equal(frame[written.columns], written, check_dtype=False)
    ends = results.curves.groupby(["algorithm", "replication"], sort=False).last()
    assert ends.score.tolist() == results.runs.score.tolist()
    assert ends.evaluations.tolist() == results.runs.evaluations.tolist()


def test_a_list_of_runs_is_stacked_with_policies_and_unfinished_runs(store):
    results = load_results([FIRST, GROWN, "latest", POLICIES, UNFINISHED], store=store)
    runs = results.runs
    assert runs.id.unique().tolist() == [FIRST, GROWN, POLICIES, UNFINISHED]
    assert runs.started.is_monotonic_increasing
    assert set(runs[runs.algorithm == "hybrid"].query("id == @FIRST").population) == {6}
    assert runs[runs.id == POLICIES].on_time.notna().all()
    assert set(results.trials.id) == {FIRST, GROWN}
    assert (runs.seed.dtype.kind, results.fronts.profit.dtype.kind) == ("i", "f")
    assert load_results(POLICIES, store).fronts.empty


def test_names_stay_text_and_tests_say_who_leads(tmp_path):
    store = Store(tmp_path)
    folder = store.new_folder()
    gaps = {"007": 0.3, "=NA": 0.4, "NA": 0.5}
    algorithms = {
        label: AlgorithmFacts("ga", "1", {"seed": 3, "id": "x", "cooling": gaps[label]}) for label in gaps
    }
    record = made_up_record(gaps, id=folder.id, instances=[made_up_facts("1e3")], algorithms=algorithms)
    folder.write_record(record, summary_of(record))
    results = load_results(store=tmp_path)
    assert results.runs.groupby("algorithm").cooling.mean().dropna().to_dict() == pytest.approx(gaps)
    assert set(results.runs.instance) == {"1e3"}
    assert results.runs[["id", "setting:id", "setting:seed"]].iloc[-1].tolist() == [folder.id, "x", 3]
    test = results.tests.query("basis == 'score'").iloc[0]
    assert (test["first"], test["second"], test.verdict) == ("007", "=NA", "better")
    assert test.low < test["shift"] < test.high
    assert test["shift"] == pytest.approx(1e10, rel=0.1)


def test_every_frame_of_a_sweep_has_its_keys(tmp_path):
    store = Store(tmp_path)
    folder = store.new_folder()
    points = [
        made_up_facts(f"case [{cost}]", varied={"delay_cost": cost}, varied_from="case") for cost in (0, 5)
    ]
    key = "algorithms.ga.population"
    algorithms = {
        f"ga [{n}]": AlgorithmFacts("ga", "1", {"population": n}, {}, {key: n}, "ga") for n in (4, 8)
    }
    experiment = {"vary": {"delay_cost": [0, 5], key: [4, 8]}}
    gaps = {"ga [4]": 0.4, "ga [8]": 0.2}
    record = made_up_record(
        gaps, 3, id=folder.id, instances=points, algorithms=algorithms, experiment=experiment
    )
    folder.write_record(record, summary_of(record))
    results = load_results(store=tmp_path)
    searches = results.runs.query("algorithm == 'ga'")
    assert searches.groupby(["instance", "delay_cost", key]).size().to_dict() == {
        ("case", cost, n): 3 for cost in (0, 5) for n in (4, 8)
    }
    assert (searches.population == searches[key]).all()
    assert searches.groupby(key).gap.mean().tolist() == pytest.approx([0.4, 0.2], abs=0.02)
    keys = ["instance", "algorithm", "delay_cost", key, "replication"]
    assert results.curves.groupby(keys).score.last().tolist() == searches.score.tolist()
    assert results.fronts.groupby(keys).profit.max().tolist() == searches.profit.tolist()
    assert results.tests.query("basis == 'score'").delay_cost.tolist() == [0, 5]


@pytest.mark.parametrize(("wanted", "words"), [("lastest", "latest"), ([], "a list"), (3, "not 3")])
def test_a_wrong_id_is_refused(store, wanted, words):
    with pytest.raises(InputError, match=words):
        load_results(wanted, store)


def test_the_level_null_is_not_lost_among_empty_cells(tmp_path):
    folder = Store(tmp_path).new_folder()
    key = "wagon_types.max_wagons"
    points = [made_up_facts(f"case [{most}]", varied={key: most}, varied_from="case") for most in (20, None)]
    record = made_up_record(
        {"ga": 0.4}, 2, id=folder.id, instances=points, experiment={"vary": {key: [20, None]}}
    )
    folder.write_record(record, summary_of(record))
    searches = load_results(store=tmp_path).runs.query("algorithm == 'ga'")
    assert searches.groupby(key).size().to_dict() == {"20": 2, "null": 2}
