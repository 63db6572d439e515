import shutil
from functools import partial
from pathlib import Path

import pytest

from railfleet import InputError
from railfleet.pipeline.common.redaction import redact
from railfleet.pipeline.store.journal import append_to_journal, read_journal
from railfleet.pipeline.store.record import JournalLine, RunName, StoredResult
from railfleet.pipeline.store.store import Store
from railfleet.pipeline.store.versioned import read_cached, write_cached

OUTPUT = StoredResult(0.1 + 0.2, 2, 1 / 3, (4, 5), 6, 7, 0.8, "stall", "node", curve=[(1, 0.5, 1e300)])


def line(key):
    return JournalLine(key, OUTPUT, RunName("tuning", "tiny", "sa", {"cooling": 0.9}, 3), {"numpy": "2"})


def test_a_torn_line_loses_only_itself(tmp_path):
    path = tmp_path / "journal.jsonl"
    append_to_journal(path, [line("a"), line("b")])
    path.write_bytes(path.read_bytes()[:-20])
    append_to_journal(path, [line("c")])
    assert read_journal(path) == {"a": line("a"), "c": line("c")}


def test_no_changed_character_of_a_line_or_a_cached_bound_is_believed(tmp_path):
    append_to_journal(journal := tmp_path / "journal.jsonl", [line("a")])
    write_cached(cached := tmp_path / "bound.json", OUTPUT)
    assert read_cached(StoredResult, cached) == OUTPUT
    assert read_cached(StoredResult, Path(shutil.copy(cached, tmp_path / "another.json"))) is None
    for path, read in ((journal, read_journal), (cached, partial(read_cached, StoredResult))):
        sound = path.read_bytes().rstrip()
        for at in range(len(sound)):
            path.write_bytes(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
            assert not read(path), sound[:at]


def test_a_store_from_a_later_version_is_refused(tmp_path):
    (tmp_path / "store.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        Store(tmp_path)


def test_a_path_that_sqlite_cannot_open_is_refused_before_any_work(tmp_path):
    with pytest.raises(InputError, match="more than SQLite can open"):
        Store(tmp_path / ("a" * 250) / ("b" * 250))


@pytest.mark.parametrize(
    "uri", ["postgresql://me:s3cret@db/x", "http://me:s3@cret@db", "postgresql://db?password=s3cret"]
)
def test_passwords_are_hidden(uri):
    assert "cret" not in redact(f"cannot reach {uri}: refused")
