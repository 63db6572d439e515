import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import railfleet as api
from tests.pipeline.experiment.study import rows
from tests.support import ROOT, railfleet, railfleet_json

SHIPPED = ("railfleet", "solvers", "tuning", "pipeline", "conf", "pyproject.toml", "README.md", "LICENSE")


def test_a_wheel_runs_quick_in_a_folder_with_the_users_own_modules(tmp_path):
    source, site, work = (tmp_path / name for name in ("source", "site", "work"))
    source.mkdir()
    for name in SHIPPED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    packed = {
        path.relative_to(site / "railfleet") for path in (site / "railfleet").rglob("*") if path.is_file()
    }
    ours = [path for name in SHIPPED[1:5] for path in (ROOT / name).rglob("*") if path.is_file()]
    assert {path.relative_to(ROOT) for path in ours if path.suffix != ".pyc"} <= packed

    (work / "conf").mkdir(parents=True)
    for name in ("pipeline", "solvers", "tuning", "conf/__init__", "statistics"):
        (work / f"{name}.py").write_text("raise SystemExit('the user module was imported')")
    small = [
        "instances=[test7]",
        "replications=2",
        "algorithms={sa: {}}",
        "tuning.repeats=1",
        "tuning.evaluations=50",
    ]
    answer = railfleet_json(
        "run",
        "quick",
        *(f"--set={one}" for one in small),
        cwd=work,
        env=os.environ | {"PYTHONPATH": str(site)},
    )
    assert len(rows(Path(answer["folder"]) / "tuning.csv")) == 19
    assert answer["mlflow_run_id"]


@pytest.mark.parametrize("command", [[], ["run"], ["solve"], ["history"], ["compare"], ["ui"]])
def test_help_imports_no_heavy_library(command):
    done = railfleet(*command, "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "argparse" in imported
    assert not imported & {"ray", "mlflow", "optuna", "numba", "scipy", "highspy"}


def test_the_public_api_is_there_and_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    assert all(getattr(api, name) and f"`{name}" in page for name in api.__all__)


def test_the_manuals_own_algorithm_runs(tmp_path):
    page = (ROOT / "docs" / "own-algorithms.md").read_text()
    for name, language in (("climb.py", "python"), ("study.yaml", "yaml")):
        (tmp_path / name).write_text(re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1])
    answer = railfleet_json("run", "study.yaml", cwd=tmp_path, tracked=False)
    runs = [run for run in rows(Path(answer["folder"]) / "runs.csv") if run["algorithm"] == "climb"]
    assert [(run["evaluations"], float(run["gap"]) < 0.3) for run in runs] == [("1000", True)] * 10
    assert "step" in answer["tuned"]["climb"]


@pytest.mark.parametrize("page", ["experiments.md", "tuning.md"])
def test_the_manuals_experiment_files_are_valid(tmp_path, page):
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]
    (tmp_path / "study.yaml").write_text(text)
    assert railfleet_json("check", tmp_path / "study.yaml")["valid"]


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
            slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            assert not anchor or anchor in slugs, (page.name, path, anchor)
