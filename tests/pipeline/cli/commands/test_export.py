import pytest

from tests.solvers.exact.networks import cbc_optimum
from tests.support import DATA, railfleet_json

TINY = DATA / "tiny"


def test_a_second_solver_finds_the_optimum_and_an_export_replaces_an_export(tmp_path):
    path = tmp_path / "tiny.mps"
    assert railfleet_json("export", TINY, path)["objective"] == "-score"
    assert cbc_optimum(path) == pytest.approx(-299.76)
    railfleet_json("export", TINY, path, "--fleet", DATA / "tiny-plan", "--max-delay", 4)
    assert cbc_optimum(path) == pytest.approx(-496)


@pytest.mark.parametrize("name", ["demand.csv", "own.mps"])
def test_other_files_are_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert name in railfleet_json("export", TINY, tmp_path / name, status=2)["error"]
    assert (tmp_path / name).read_text() == "mine"
