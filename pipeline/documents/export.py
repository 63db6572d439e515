"""Writes a document's tables and charts into a folder, with LaTeX source that shows the whole of it."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from ..common.formatting import joined
from ..common.safe_text import safe_name
from ..common.terminal import note
from ..files.outputs import write_files
from .charts import Chart
from .document import Document, Table, all_page_blocks
from .latex import render_latex
from .pictures import chart_pdf, lacks_letters
from .table_files import table_csv, table_latex

INDEX = "all.tex"
_LONGEST_NAME = 200  # bytes


def export_document(document: Document, folder: Path) -> dict[str, list[str]]:
    """Returns the names of the `tables` and the `figures`. Other files in `folder` stay."""
    blocks = [block for block in all_page_blocks(document.blocks) if isinstance(block, Table | Chart)]
    exhibits = dict(zip(file_names(block.name for block in blocks), blocks, strict=True))
    tables = {name: block for name, block in exhibits.items() if isinstance(block, Table)}
    pdfs = {name: chart_pdf(block) for name, block in exhibits.items() if isinstance(block, Chart)}
    if lacking := [f"{name}.pdf" for name, pdf in pdfs.items() if lacks_letters(pdf)]:
        note(f"Warning: the font lacks some letters in {joined(lacking)}. They show as boxes.")

    files: dict[str, bytes | str] = {f"{name}.pdf": pdf for name, pdf in pdfs.items()}
    for name, table in tables.items():
        files[f"{name}.csv"] = table_csv(table)
        files[f"{name}.tex"] = table_latex(table)
    files[INDEX] = render_latex(document, exhibits)
    write_files(folder, files)
    return {"tables": list(tables), "figures": list(pdfs)}


def file_names(subjects: Iterable[str]) -> list[str]:
    """No two names differ by case alone, which some file systems ignore."""
    names = dict[str, str]()
    for stem in map(_readable, subjects):
        candidates = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        name = next(name for name in candidates if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def _readable(subject: str) -> str:
    """`safe_name` cuts a name short, which would hide the point of a sweep, so it is the last resort."""
    name = "-".join(re.findall(r"\w+(?:\.\w+)*", subject))
    return name if 0 < len(name.encode()) <= _LONGEST_NAME else safe_name(subject)
