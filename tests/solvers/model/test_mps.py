from dataclasses import replace

import highspy
import numpy as np
import pytest

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model.goal import Goal
from railfleet.solvers.model.mps import full_programme, mps_text
from railfleet.solvers.model.programme import Programme
from tests.solvers.exact.networks import FEATURES, cbc_optimum, with_features
from tests.support import random_instance


def written(folder, instance, **options):
    path = folder / "programme.mps"
    path.write_text(mps_text(full_programme(instance, **options)), encoding="ascii")
    return path


def test_two_solvers_read_the_known_optimum_of_test7(tmp_path):
    path = written(tmp_path, load_instance("test7"))
    assert cbc_optimum(path) == pytest.approx(-4_693_228_280, abs=1)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(-4_693_228_280, abs=1)


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"end_stock": "as_start"}, {}),
        ({"min_wagons": (40, 1), "max_wagons": (45, 3)}, {}),
        ({"min_wagons": (40, 3), "max_wagons": (None, 3)}, {}),
        ({}, {"fleet": np.array([[2, 0, 1, 0], [0, 3, 0, 0]])}),
        ({}, {"max_delay": 90}),
        ({"stations": ("ENDATA\nROWS", "تهران", "a b", "x" * 5000)}, {}),
    ],
)
def test_cbc_agrees_on_each_what_if(tmp_path, changes, options):
    instance = replace(random_instance(1), **changes)
    ours = solve_exact(instance, gap=0, **options).value
    assert cbc_optimum(written(tmp_path, instance, **options)) == pytest.approx(-ours)


@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("feature", FEATURES)
def test_cbc_agrees_on_each_feature_of_a_running_railway(tmp_path, feature, limited):
    instance, options = with_features(random_instance(1), [feature], 1), {}
    if limited:
        instance = replace(instance, min_wagons=(3, 9), max_wagons=(6, None))
        options = {"max_delay": solve_exact(instance).delay + 2}
    ours = solve_exact(instance, gap=0, **options).value
    assert cbc_optimum(written(tmp_path, instance, **options)) == pytest.approx(-ours)


def test_fractions_in_a_rules_rows_are_written_in_full(tmp_path):
    instance = random_instance(1)
    programme = Programme(instance, [0, 1], Goal.score_of(instance))
    row = programme.add_rows("odd", [[1]], lower=0.25, upper=1 / 3)
    programme.entries.add(row, programme.add_columns("extra", [[1]], money=1, upper=2.5), 0.1)
    programme.close()
    (tmp_path / "odd.mps").write_text(mps_text(programme))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "odd.mps"))
    model = highs.getLp()
    assert (model.row_lower_[-1], model.row_upper_[-1]) == (pytest.approx(0.25, abs=1e-16), 1 / 3)
    assert (model.a_matrix_.value_[-1], model.col_upper_[-2]) == (0.1, 2.5)
