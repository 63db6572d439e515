import pytest
from hypothesis import given
from hypothesis import strategies as st

from railfleet.pipeline.files.formats.yaml_reader import load_yaml, parse_value
from railfleet.pipeline.files.formats.yaml_writer import yaml_value
from railfleet.solvers.errors import InputError

DOUBLING = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9))


def load(folder, text, encoding="utf-8"):
    (folder / "a.yaml").write_bytes(text.encode(encoding))
    return load_yaml(folder / "a.yaml")


def test_only_plain_numbers_and_three_words_have_a_type(tmp_path):
    document = load(tmp_path, "1: [no, 007, 1:30, 2026-03-01, 1e3, 5_000, true, null, '4']")
    assert document.data == {"1": ["no", "007", "1:30", "2026-03-01", 1000.0, 5000, True, None, "4"]}


def test_values_know_their_lines(tmp_path):
    document = load(tmp_path, "a: 1\r\nb:\r\n  c:\r\n    - x\r\n    - y\r\n", "utf-16")
    assert [document.where("b", "c", 1), document.where("b", "z")] == ["a.yaml line 5", "a.yaml line 2"]


def test_merges_and_pasted_spaces(tmp_path):
    document = load(tmp_path, "a:\u00a0&a {x: 1, y: 2}\nb:\n\u00a0\u00a0<<: *a\n\u00a0\u00a0y: p\u00a0q")
    assert document.data["b"] == {"x": 1, "y": "p\u00a0q"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a:\n  b: 1\n  b: 2", "line 3: .* twice, first on line 2"),
        ("a:\n\tb: 1", "line 2: .*not tabs"),
        ("- a", "key: value"),
        ("a: 1\n---\nb: 2", "second document"),
        ("a: !!python/name:os.getcwd ''", "not supported"),
        ("a: &a [*a]", "nested deeper"),
        pytest.param("a: " + "[" * 5000, "nested deeper", id="deep"),
        pytest.param(DOUBLING, "aliases included", id="aliases"),
        pytest.param("#" * 600_000, "over the limit", id="large"),
    ],
)
def test_bad_yaml(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)


@pytest.mark.parametrize(("text", "value"), [("5", 5), ("[a, 2]", ["a", 2]), ("my.py:solve", "my.py:solve")])
def test_a_value_from_the_command_line(text, value):
    assert parse_value(text) == value


@given(st.text() | st.sampled_from(["nUll", "1e3", "a: b", "# c", "007"]))
def test_written_text_reads_back(text):
    assert parse_value(f"[{yaml_value(text)}]") == [text]
