import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railfleet.pipeline.common.atomic import write_atomically
from railfleet.pipeline.common.safe_text import plain_text, quoted, safe_name
from railfleet.pipeline.files.formats.csv_writer import csv_text


@given(st.lists(st.text("=+-@'\" ,\t\r\na1", min_size=1), min_size=1))
def test_csv_cells_never_start_a_formula_and_read_back(texts):
    _, cells = csv.reader(io.StringIO(csv_text(["heading"], [texts]), newline=""))
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)
    assert [plain_text(cell) for cell in cells] == texts


def test_negative_numbers_stay_numbers():
    assert csv_text(["a", "b", "c"], [[-1.5, None, "-1.5"]]) == "a,b,c\n-1.5,,'-1.5\n"


def test_safe_names_are_harmless_and_distinct():
    texts = ["../x", "x", "..", "", "Tank (60t)", "Tank [60t]", "CON", "a/b", "a\\b", "واگن" * 50, "a\n"]
    names = [safe_name(text) for text in texts]
    assert len(set(names)) == len(texts)
    assert all(re.fullmatch(r"\w[\w-]*", name) and len(name.encode()) <= 64 for name in names)
    assert safe_name("high-sided") == "high-sided"


def test_a_quoted_value_is_short_and_cannot_drive_a_terminal():
    assert quoted("\x1b[2J") == '"\\x1b[2J"'
    assert len(quoted("x" * 999)) == 62


def test_a_failed_write_names_the_users_path_and_leaves_nothing(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(OSError, match="taken"):
        write_atomically(tmp_path / "taken", "text")
    assert [entry.name for entry in tmp_path.iterdir()] == ["taken"]
