import csv
import re
import shutil

import openpyxl
import pytest

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.errors import InputError
from tests.support import DATA


class Case:
    """A copy of `tiny` to edit."""

    def __init__(self, path):
        self.path = shutil.copytree(DATA / "tiny", path)
        self.warnings = []

    def text(self, name):
        return (self.path / name).read_text(encoding="utf-8")

    def write(self, name, text, encoding="utf-8"):
        (self.path / name).write_bytes(text.encode(encoding))
        return self

    def add(self, name, *lines):
        return self.write(name, self.text(name) + "".join(f"{line}\n" for line in lines))

    def set(self, *lines):
        return self.add("instance.yaml", *lines)

    def replace(self, name, old, new):
        assert old in self.text(name)
        return self.write(name, self.text(name).replace(old, new, 1))

    def change_tables(self, change, encoding="utf-8"):
        for file in self.path.glob("*.csv"):
            self.write(file.name, change(self.text(file.name)), encoding)
        return self

    def demand(self, *orders, header="due;wagons"):
        """Orders from Mine to Mill, with the separator of `header`."""
        gap = ";" if ";" in header else ","
        rows = [gap.join(["origin", "destination", "wagon_type", header])]
        return self.write("demand.csv", "\n".join(rows + [f"Mine{gap}Mill{gap}open{gap}{o}" for o in orders]))

    def as_workbook(self, edit=lambda book: None):
        book = openpyxl.Workbook()
        book.active.title = "instance"
        for row in {"format": 1, "name": "tiny", "days": 6, "currency": "EUR", "delay_cost": 20}.items():
            book.active.append(row)
        for file in self.path.glob("*.csv"):
            sheet = book.create_sheet(file.stem)
            for row in csv.reader(self.text(file.name).splitlines()):
                sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
        edit(book)
        self.path = self.path.with_suffix(".xlsx")
        book.save(self.path)
        return self

    def load(self):
        self.warnings.clear()
        return load_instance(self.path, warnings=self.warnings)

    def problems(self):
        with pytest.raises(InputError) as caught:
            self.load()
        return caught.value.problems

    def refused(self, *words):
        """There is one problem, and it has these words."""
        (problem,) = self.problems()
        assert [word for word in words if word not in problem] == [], problem

    def doubted(self, *words, answer="accept|ignore|overdue_days"):
        """Reading stops with these words. Returns the instance under the settings that the problems give."""
        problems = self.problems()
        assert any(all(word in problem for word in words) for problem in problems), problems
        settings = {}
        for key, value in re.findall(rf"`({answer}): \[?([^`\]]*)\]?`", " ".join(problems)):
            settings.setdefault(key, {})[value] = None
        file = self.path if self.path.is_file() else self.path / "instance.yaml"
        before = file.read_bytes()
        for key, values in settings.items():
            text = ", ".join(values)
            if self.path.is_file():
                book = openpyxl.load_workbook(file)
                book["instance"].append([key, text])
                book.save(file)
            else:
                self.set(f"{key}: [{text}]" if key in ("accept", "ignore", "leave_out") else f"{key}: {text}")
        instance = self.load()
        file.write_bytes(before)
        return instance

    def warned(self, *words):
        instance = self.load()
        assert any(all(word in warning for word in words) for warning in self.warnings), self.warnings
        return instance


@pytest.fixture
def case(tmp_path):
    return Case(tmp_path / "case")
