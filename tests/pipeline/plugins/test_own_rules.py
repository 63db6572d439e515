"""A user's rule through every command, as the manual shows it."""

import csv
import re
import shutil
import zipfile
from pathlib import Path

import pytest

import railfleet as api
from tests.own_rules import BUDGET, EMISSIONS, PAGE
from tests.solvers.exact.networks import cbc_optimum
from tests.support import railfleet, railfleet_json

SETTINGS, EXPERIMENT = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
RULES = ("--rules", "budget.py")


def spent(fleet):
    return 90_000 * fleet["high-sided"] + 70_000 * fleet["low-sided"]


@pytest.fixture(autouse=True)
def _manuals_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("budget.py").write_text(BUDGET)
    Path("emissions.py").write_text(EMISSIONS)
    railfleet("new", "case")
    shutil.copytree("case", "free")
    Path("case/budget.csv").write_text(re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1])
    with Path("case/instance.yaml").open("a") as settings:
        settings.write(SETTINGS)


def test_the_budget_binds_and_another_solver_finds_the_same_optimum():
    free = railfleet_json("solve", "free", "--out", "large")
    limited = railfleet_json("solve", "case", *RULES, "--gap", 0, "--out", "plan")
    assert 11_800_000 < spent(limited["fleet"]) <= 12_000_000 < spent(free["fleet"])
    assert railfleet_json("check", "case", "plan", *RULES)["score"] == limited["score"]
    (problem,) = railfleet_json("check", "case", "large", *RULES, status=1)["problems"]
    assert problem == f"budget: the fleet costs {spent(free['fleet']):,}, which is over the budget"
    railfleet_json("export", "case", "model.mps", *RULES)
    assert -cbc_optimum(Path("model.mps")) == pytest.approx(limited["score"], rel=1e-8)


def test_an_instance_or_a_plan_that_needs_a_rule_is_refused_without_it():
    railfleet_json("solve", "test7", "--rules", "emissions.py", "--out", "plan")
    for words, rule in (
        (("solve", "case"), "budget"),
        (("solve", "case", "--rules", "emissions.py"), "budget"),
        (("check", "test7", "plan"), "emissions"),
        (("solve", "test7", "--start", "plan"), "emissions"),
    ):
        (problem,) = railfleet_json(*words, status=2)["problems"]
        assert f'needs the rule "{rule}", which is not loaded' in problem


def test_a_loaded_rule_is_never_passed_over_for_lack_of_its_table_or_setting():
    error = railfleet_json("solve", "free", *RULES, status=2)["error"]
    assert ("has no budget.csv" in error, "budget.limit is missing" in error) == (True, True)
    Path("case/budget.csv").write_text("wagon_type,price\n")
    assert "has no rows" in railfleet_json("solve", "case", *RULES, status=2)["error"]
    Path("case/budget.csv").write_text("wagon_type,price\nhigh-sided,\n")
    assert "budget.csv row 2, price" in railfleet_json("solve", "case", *RULES, status=2)["error"]


def test_what_cannot_honour_it_refuses_it_by_name():
    railfleet_json("solve", "free", "--rules", "emissions.py", "--out", "plan")
    Path("uncertain.yaml").write_text(
        "instances: [free]\nrules: [emissions.py]\nuncertainty: {}\nalgorithms: [ga]"
    )
    for words in (
        *(("simulate", "free", "--policy", policy) for policy in ("keep", "replan", "ga", "rule")),
        ("advance", "free", "plan", "--day", 2, "--out", "next"),
    ):
        assert (
            "cannot honour emissions" in railfleet_json(*words, "--rules", "emissions.py", status=2)["error"]
        )
    assert "cannot honour emissions" in railfleet_json("check", "uncertain.yaml", status=2)["error"]


def test_reading_varying_and_writing_run_none_of_its_code():
    Path("budget.py").write_text(f"open('ran', 'w')\n{BUDGET}")
    instance = api.load_instance("case", rules="budget.py")
    dearer = api.vary_instance(instance, {"budget.price": "x2", "budget.limit": "x0.5"})
    dearer.write("dearer.xlsx")
    frames = api.load_instance("dearer.xlsx", rules="budget.py").frames()
    assert (frames["settings"]["budget"], [*frames["budget"]["price"]]) == (
        {"limit": 6e6},
        [180_000, 140_000],
    )
    assert api.Instance.from_frames(**frames, rules="budget.py").fingerprint == dearer.fingerprint
    with pytest.raises(api.InputError, match='needs the rule "budget"'):
        api.Instance.from_frames(**frames)
    assert not Path("ran").exists()
    assert spent(api.solve(dearer).fleet) <= 3_000_000
    assert Path("ran").exists()


def test_its_code_its_settings_and_its_table_are_in_the_fingerprint():
    instance = api.load_instance("case", rules="budget.py")
    others = [api.vary_instance(instance, {key: "x2"}) for key in ("budget.limit", "budget.price")]
    Path("moved").mkdir()
    Path("moved/other.py").write_bytes(BUDGET.replace("\n", "\r\n").encode())
    assert api.load_instance("case", rules="moved/other.py").fingerprint == instance.fingerprint
    Path("budget.py").write_text(BUDGET.replace("spent <=", "2 * spent <="))
    others += [api.load_instance("case", rules="budget.py"), api.load_instance("free")]
    assert len({one.fingerprint for one in (instance, *others)}) == 5


def test_a_what_if_on_the_price_trades_tonnes_for_profit():
    words = ("solve", "test7", "--rules", "emissions.py", "--vary", "emissions.price=0,5000000,10000000")
    cases = railfleet_json(*words, "--out", "cases")["cases"]
    tonnes = [case["figures"]["co2_tonnes"] for case in cases]
    assert tonnes[0] > tonnes[1] > tonnes[2] > 0
    assert cases[0]["score"] == pytest.approx(api.solve("test7").score)
    with Path("cases/cases.csv").open() as table:
        assert [float(row["co2_tonnes"]) for row in csv.DictReader(table)] == pytest.approx(tonnes)
    again = railfleet_json("check", "cases/plans/2/instance", "cases/plans/2", "--rules", "emissions.py")
    assert (again["score"], again["figures"]) == (cases[1]["score"], cases[1]["figures"])


def test_a_sweep_runs_on_ray_and_its_archive_verifies_without_the_rules_file():
    Path("carbon.yaml").write_text(EXPERIMENT)
    run = railfleet_json("run", "carbon.yaml", "--set", "vary={emissions.price: [0, 5000000]}", tracked=False)
    runs = api.load_results(run["id"]).runs
    for _, of_algorithm in runs.groupby("algorithm"):
        free, priced = of_algorithm.groupby("emissions.price")["co2_tonnes"].mean()
        assert free > priced > 0
    assert (run["failed"], runs["gap"].between(0, 1).all()) == (0, True)
    railfleet_json("archive", "--out", "carbon.zip")
    assert zipfile.ZipFile("carbon.zip").read("rules/emissions.py").decode() == EMISSIONS
    Path("emissions.py").write_text(EMISSIONS.replace("+ rates", "- rates"))
    assert "or a rule, has changed" in railfleet_json("archive", "--out", "late.zip", status=2)["error"]
    assert railfleet_json("verify", "carbon.zip")["verified"]


@pytest.mark.parametrize(
    ("old", "new", "finding"),
    [
        ("", "", None),
        ("model.limit(spent <=", "model.limit(spent + 100_000 <=", "`check` accepts a plan, but by `add_to`"),
        (
            "model.limit(spent <=",
            "model.limit(spent - 100_000 <=",
            "but `check` says: budget: the fleet costs",
        ),
        ('model.fleet(row["wagon_type"])', "model.fleet()", "`check` accepts a plan"),
    ],
)
def test_try_rule_finds_rows_that_are_too_tight_or_too_loose(old, new, finding):
    Path("budget.py").write_text(BUDGET.replace(old, new))
    words = ("try-rule", "budget.py", "--instance", "case", "--cases", 8, "--out", "found")
    answer = railfleet_json(*words, status=1 if finding else 0)
    if finding:
        assert finding in answer["finding"]
        assert railfleet_json("check", "found", "found", *RULES, status=int("says" in finding))
    else:
        assert min(answer["kept"], answer["broken"]) > 10


def test_try_rule_says_when_no_plan_came_near_a_limit():
    Path("case/budget.csv").write_text("wagon_type,price\nhigh-sided,1\n")
    assert (
        railfleet_json("try-rule", "budget.py", "--instance", "case", "--cases", 3, status=3)["broken"] == 0
    )


def test_try_rule_finds_costs_that_differ_and_says_when_they_are_zero():
    Path("emissions.py").write_text(EMISSIONS.replace("model.cost(self", "model.cost(1.001 * self"))
    assert "its cost is untested" in railfleet("try-rule", "emissions.py", "--cases", 1).stdout
    finding = railfleet_json("try-rule", "emissions.py", "--set", "emissions.price=100", status=1)["finding"]
    assert "by `cost` a plan's profit is" in finding


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"budget"', '"trains"', "line 4: the name trains is taken"),
        ('"budget"', '"days"', "the name days is taken"),
        ('"budget"', '"../x"', "must be up to 31 small letters"),
        ('"money"', '"euros"', 'price cannot be of the kind "euros"'),
        ('{"limit": None}', "dict(limit=None)", "line 7: write settings out"),
        ("None}", '"high"}', "the default of limit must be a number"),
        ("def check", "def checks", 'line 9: no method checks is called. Did you mean "check"'),
        ("def check", "def unused", "needs a method `check` too"),
        ("import railfleet", "import railfleet, emissions", "line 1: a rule is one file"),
        ("(railfleet.Rule)", "", "must have one class that derives from railfleet.Rule"),
        ("class Budget", "clas Budget", "budget.py line 4: invalid syntax"),
        ('row["price"] * model', 'row["cost"] * model', "budget.py line 15: KeyError: 'cost'"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(old, new, message):
    Path("budget.py").write_text(BUDGET.replace(old, new))
    assert message in railfleet_json("check", "case", *RULES, status=2)["error"]
