import resource
import subprocess
import sys

import pytest

from railfleet import InputError, solve
from railfleet.solvers.exact.what_ifs import WhatIfs
from tests.support import COMMAND, railfleet


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("memory") / "large"
    assert railfleet("new", folder, "--stations", 50, "--types", 2, "--days", 1000).returncode == 0
    return folder


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
@pytest.mark.parametrize("words", [["solve"], ["export", "large.mps"]])
def test_a_case_too_large_for_a_cap_is_refused_with_what_to_reduce(large, words):
    done = subprocess.run(
        [*COMMAND, words[0], large, *words[1:]],
        cwd=large.parent,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 2, done.stderr
    assert f"too large to {words[0]} here: it needs about" in done.stderr
    assert "Reduce the days" in done.stderr
    assert not (large.parent / "large.mps").exists()


def test_running_out_despite_the_estimate_gives_the_same_advice(tiny, monkeypatch):
    monkeypatch.setattr(WhatIfs, "solve", lambda self: bytearray(2**62))
    with pytest.raises(InputError, match=r"the memory ran out\. Reduce the days"):
        solve(tiny)
