from dataclasses import replace

import pytest

from railfleet import Solution, replay
from railfleet.pipeline.files.plan.reader import read_plan
from tests.support import DATA


@pytest.mark.parametrize("first", ["Mine", "Łódź", "_x0041_é"])
def test_names_beyond_ascii_bring_a_workbook_beside_unmarked_csv_files(tiny, tmp_path, first):
    plan, instance = read_plan(DATA / "tiny-plan", tiny), replace(tiny, stations=(first, "Mill", "Port"))
    for _ in range(2):
        Solution(instance, "rule", plan, 496, 4, 277.12, 0, "done").write(tmp_path / "plan")
    assert (tmp_path / "plan" / "fleet.csv").read_bytes().startswith(b"station")
    copies = list((tmp_path / "plan").glob("*.xlsx"))
    assert [replay(instance, read_plan(copy, instance)).profit for copy in copies] == [496] * (
        not first.isascii()
    )
