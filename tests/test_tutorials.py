"""Follows each tutorial in an empty folder. Its figures must be those that the commands print."""

import re
import shlex
import subprocess
import sys

import pytest

from tests.support import ROOT, railfleet

# Percentages, amounts and counts. Times and ids differ from run to run.
FIGURES = re.compile(r"\d[\d.,]*(?:%| billion| million| wagons| wagon moves| solver runs| reused| runs:)")


@pytest.mark.tutorial
@pytest.mark.parametrize("page", sorted((ROOT / "docs").glob("tutorial-*.md")), ids=lambda page: page.stem)
def test_the_tutorial_prints_what_it_shows(page, tmp_path):
    printed, compared = "", 0
    for lead, language, text in re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "sh":
            for words in map(shlex.split, text.splitlines()):
                done = railfleet(*words[1:], cwd=tmp_path, process=True)
                assert done.returncode == ("Regression:" in done.stdout), done.stderr
                printed = " ".join(done.stdout.split())
        elif language == "text":
            shown = FIGURES.findall(" ".join(text.split()))
            shown += re.findall(r"^(?:Tuned \w+: .*|Verified:)", text, re.MULTILINE)
            assert [figure for figure in shown if figure not in printed] == [], printed
            compared += len(shown)
        elif language == "python" and not lead.endswith(".py`:"):
            subprocess.run([sys.executable, "-c", text], cwd=tmp_path, check=True)
        elif "to the end of" in lead:
            with (tmp_path / re.findall(r"`([^`]+)`", lead)[-1]).open("a") as file:
                file.write(text)
        else:
            (tmp_path / re.findall(r"`([^`]+)`", lead)[-1]).write_text(text)
    assert compared > 10
