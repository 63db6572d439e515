import shutil

import pytest

from railfleet import InputError
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.experiment.resume import identity_of
from railfleet.pipeline.files.formats.yaml_writer import yaml_text
from tests.support import DATA

SOLVER = """
import railfleet
import helper

@railfleet.solver(defaults={"step": 3, "rate": 0.5}, space={"step": [1, 9]}, check=lambda s: s["step"] < 50)
def solve(instance, settings, seed, budget, evaluator):
    return helper.VALUE
"""


def load(folder, text, *overrides, warnings=None):
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    return load_experiment(folder / "study.yaml", overrides, warnings)


def problems(folder, text, *overrides):
    with pytest.raises(InputError) as raised:
        load(folder, text, *overrides)
    return raised.value.problems


def write_solver(folder, value=1):
    folder.mkdir(exist_ok=True)
    (folder / "my solver.py").write_text(SOLVER)
    (folder / "helper.py").write_text(f"VALUE = {value}\n")


def test_all_problems_come_at_once_with_their_lines(tmp_path):
    text = (
        "instances: [test8]\nreplication: 3\ntime_limit: -1\nalgorithms:\n  ga:\n    populaton: 9\n"
        "    elites: 99\n  hibrid: {}\ntuning:\n  instances: [test7]\n  method: rase\n  repeats: 1.5\n"
    )
    found = "\n".join(problems(tmp_path, text))
    for line, words in [
        (1, "no such folder"),
        (2, 'Did you mean "replications"'),
        (3, "above 0"),
        (6, 'Did you mean "population"'),
        (7, "elites must be"),
        (8, 'Did you mean "hybrid"'),
        (11, 'Did you mean "race"'),
        (12, "whole number"),
    ]:
        assert any(f"line {line}" in problem and words in problem for problem in found.splitlines()), (
            words,
            found,
        )


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("tuning.repeat=5", '--set tuning.repeat: unknown setting "repeat". Did you mean "repeats"?'),
        ("tunning.repeats=5", 'Did you mean "tuning"?'),
        ("seed", "must be KEY=VALUE"),
        ("seed.x=1", "has no settings of its own"),
        ("time_limit='40'", 'not the text "40"'),
        ("format=2", "Upgrade"),
        ("instances=[]", "must list an instance"),
        ("instances=[test7, test7]", "listed twice"),
        ("algorithms=5", "must hold"),
        ("algorithms.ga.population=.inf", "from 2 to 100,000, not inf"),
        ("algorithms.exact.gap=0.1", "runs in every experiment"),
        ("algorithms.x.use=nowhere.py:solve", "there is no file"),
        ("algorithms.x.use=no_such_module:solve", "there is no module"),
        ("algorithms.x.use=json:dumps", "must take (instance"),
        ("tuning.held_out=[test7]", "both tuned on and held out"),
        ("tuning={instances: test7, method: tpe, max_runs: 5}", "one candidate needs 20"),
        ("tuning.space.gaa.alpha=[1, 2]", 'Did you mean "ga"'),
        ("tuning.space.ga.alfa=[1, 2]", 'Did you mean "alpha"'),
        ("tuning.space.ga.population=[2.5, 4]", "whole numbers"),
        ("tuning.space.ga.crossover_rate=[2, 3]", "crossover_rate must be"),
        ("tuning.reuse=gone.yaml", "there is no file"),
        ("tuning.reuse={ga: {elites: 99}}", "elites must be"),
    ],
)
def test_a_bad_setting_is_explained(override, cause):
    with pytest.raises(InputError) as raised:
        load_experiment("paper", [override])
    assert cause in str(raised.value)


def test_an_algorithm_that_set_takes_out_takes_its_tuning_with_it():
    assert list(load_experiment("quick", ["algorithms=[sa]"]).tuning.spaces) == ["sa"]
    with pytest.raises(InputError, match="wide-ga"):
        load_experiment("quick", ["algorithms=[sa]", "tuning.space.wide-ga=wide"])


def test_fixed_settings_are_not_tuned_and_labels_may_hold_dots(tmp_path):
    text = "instances: test7\nalgorithms:\n  v1.2: {use: ga}\ntuning: {instances: [test7]}\n"
    experiment = load(tmp_path, text, "algorithms.v1.2.population=56")
    assert experiment.name == "study"
    assert experiment.algorithms["v1.2"].settings({})["population"] == 56
    assert "population" not in experiment.tuning.spaces["v1.2"]


def test_the_resolved_file_means_the_same_from_another_folder(tmp_path):
    write_solver(tmp_path / "a")
    shutil.copytree(DATA / "tiny", tmp_path / "a" / "case")
    text = (
        "name: 1e3\ninstances: [case, test7]\nalgorithms:\n"
        "  sa: {cooling: 0.5}\n  '007': {use: 'my solver.py:solve'}\n"
        "tuning:\n  instances: [case]\n  method: race\n  space:\n"
        "    sa: {energy_unit: {low: 1e-5, high: 10, log: true}, spread: [true, false]}\n"
    )
    first = load(tmp_path / "a", text)
    second = load(tmp_path, yaml_text(first.resolved))
    assert (second.resolved, second.name) == (first.resolved, "1e3")
    assert second.tuning.spaces == first.tuning.spaces
    assert identity_of(second) == identity_of(first)


@pytest.mark.parametrize("name", ["می\u200cشود", "a\u00a0b 👩\u200d🔬", "a: b # c", "no", "1.10"])
def test_any_one_line_of_text_is_a_name(tmp_path, name):
    assert load(tmp_path, yaml_text({"name": name, "instances": ["test7"]})).name == name


def test_two_instances_may_not_share_a_name(tmp_path):
    copy = shutil.copytree(DATA / "tiny", tmp_path / "copy")
    (copy / "demand.csv").write_text("origin,destination,wagon_type,due,wagons\n")
    assert "both are named" in problems(tmp_path, f"instances: [copy, {DATA / 'tiny'}]")[0]


def test_tuned_settings_are_reused_from_a_file_and_fixed_ones_win(tmp_path):
    (tmp_path / "tuned.yaml").write_text("ga: {population: 14, alpha: 1.8}\n")
    warnings = []
    experiment = load_experiment(
        "paper", [f"tuning.reuse={tmp_path / 'tuned.yaml'}", "algorithms.ga.alpha=2"], warnings
    )
    settings = experiment.algorithms["ga"].settings(experiment.reused["ga"])
    assert (experiment.tuning, settings["population"], settings["alpha"]) == (None, 14, 2)
    assert "no tuned settings for sa" in warnings[0]


def test_a_solver_in_a_package_and_its_own_checks(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "search.py").write_text(SOLVER)
    (tmp_path / "helper.py").write_text("VALUE = 1 / 0\n")
    text = "instances: test7\nalgorithms: {a: {use: 'lab.search:solve'}}"
    assert "ZeroDivisionError: division by zero (helper.py line 1)" in problems(tmp_path, text)[0]
    (tmp_path / "helper.py").write_text("VALUE = 1\n")
    assert dict(load(tmp_path, text).algorithms["a"].solver.plugin.files).keys() == {
        "lab/search.py",
        "helper.py",
    }
    assert "check refuses" in problems(tmp_path, text, "algorithms.a.step=99")[0]
    assert "rate must be a number" in problems(tmp_path, text, "algorithms.a.rate=high")[0]


CONDITIONAL = """
import railfleet

@railfleet.solver(
    defaults={"selection": "roulette", "size": 2, "pressure": 0.5},
    space={
        "pressure": {"low": 0, "high": 1, "when": {"size": [3, 4]}},
        "size": {"low": 2, "high": 8, "when": {"selection": "tournament"}},
        "selection": ["roulette", "tournament"],
    },
)
def solve(instance, settings, seed, budget, evaluator):
    pass
"""


def test_an_inactive_parameter_is_not_passed_and_conditions_are_checked(tmp_path):
    (tmp_path / "mine.py").write_text(CONDITIONAL)
    text = "instances: test7\nalgorithms: {a: {use: 'mine.py:solve'}}\ntuning: {instances: test7}"
    experiment = load(tmp_path, text)
    mine, (instance,) = experiment.algorithms["a"], experiment.instances
    assert mine.run(instance, mine.settings({"size": 3}), 1, experiment.budget).settings == {
        "selection": "roulette"
    }
    assert mine.settings({"selection": "tournament", "size": 3})["pressure"] == 0.5
    assert load(tmp_path, yaml_text(experiment.resolved)).tuning.spaces == experiment.tuning.spaces
    assert load(tmp_path, text, "algorithms.a.selection=roulette").tuning.spaces == {}
    assert not load(tmp_path, text, "algorithms.a.selection=tournament").tuning.spaces["a"]["size"].when


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("tuning.space.ga={elites: {levels: [1], when: {spred: true}}}", 'Did you mean "spread"'),
        ("tuning.space.ga={alpha: [1, 2], elites: {levels: [1], when: {alpha: 3}}}", "its space leaves out"),
        ("tuning.space.ga={elites: {levels: [1], when: {elites: 1}}}", "in a circle"),
        ("tuning.space.ga={elites: {levels: [1], when: yes}}", "when needs"),
        ("tuning.start={ga: {mutation_step: 5}}", '"mutation_step" is not tuned for ga'),
        ("tuning.start={gaa: {}}", 'Did you mean "ga"'),
        (
            "tuning={instances: test7, method: race, start: {ga: [{population: 500}]}}",
            "outside the search space",
        ),
    ],
)
def test_a_bad_condition_or_start_is_explained(override, cause):
    with pytest.raises(InputError, match=cause):
        load_experiment("paper", [override])


def test_tuning_starts_from_an_earlier_runs_winners_where_they_fit(tmp_path):
    (tmp_path / "tuned.yaml").write_text("ga: {population: 14, spread: true}\nsa: {cooling: 0.5}\nother: {}")
    warnings, changes = [], {"tuning.start": str(tmp_path / "tuned.yaml"), "tuning.method": "race"}
    experiment = load_experiment("paper", changes, warnings)
    assert experiment.resolved["tuning"]["start"] == experiment.tuning.start == {"ga": [{"population": 14}]}
    assert "cooling of sa lies outside the search space" in warnings[0]


def test_the_suite_and_a_pattern_name_several_instances(tmp_path):
    for name in ("b [2]", "a"):
        settings = shutil.copytree(DATA / "tiny", tmp_path / "cases" / name) / "instance.yaml"
        settings.write_text(settings.read_text().replace("name: tiny", f"name: {name}"))
    (tmp_path / "cases" / "notes.txt").touch()
    experiment = load(tmp_path, "instances: [cases/*, suite-hub*]")
    names = ["a", "b [2]", "suite-hub-small", "suite-hub", "suite-hub-one-way"]
    assert ([one.name for one in experiment.instances], experiment.bundled) == (names, set(names[2:]))
    assert experiment.resolved["instances"][2:] == names[2:]
    assert len(load(tmp_path, "instances: [suite]").instances) == 12
    assert "matches other/*" in problems(tmp_path, "instances: [other/*]")[0]
