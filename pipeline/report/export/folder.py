"""Writes a report's tables and figures into a folder, with a LaTeX document that shows them all."""

import warnings
from pathlib import Path

from ...common.formatting import joined
from ...common.terminal import note
from ...files.outputs import write_files
from ..tables import latex_text
from .exhibits import Exhibit, exhibits_of
from .pdf import pdf_of

INDEX = "all.tex"
_ROWS_ON_A_PAGE = 45
_PREAMBLE = r"""% Every table and figure of the report. Compile it with pdflatex, in this folder.
% Names outside the Latin alphabet need lualatex or xelatex, and below a font that has them.
\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx,iftex,longtable}
\iftutex
  \usepackage{fontspec}
  \IfFontExistsTF{DejaVu Sans}{\setmainfont{DejaVu Sans}\setmonofont{DejaVu Sans Mono}}{}
  \tracinglostchars=3 % a letter that the font lacks is an error, or it would silently vanish
\fi
\setlength{\parindent}{0pt}
\newcommand{\exhibit}[3]{\par\bigskip
  \parbox{\linewidth}{\textbf{#1}\par\texttt{\scriptsize #2}\par\small #3}\par\nopagebreak\smallskip}
\newcommand{\shorttable}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\small\input{#1}}}
\newcommand{\tableofpages}[1]{{\scriptsize\setlength{\tabcolsep}{3pt}%
  \let\tabular\longtable\let\endtabular\endlongtable\input{#1}}}
\begin{document}
"""


def export_report(page: str, title: str, folder: Path) -> dict[str, list[str]]:
    """Returns the names of the `tables` and the `figures`. Other files in `folder` stay."""
    exhibits = exhibits_of(page)
    lacking = []
    exported: dict[str, bytes | str] = {}
    for one in exhibits:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            files = {"pdf": pdf_of(one.plot, one.height)} if one.plot else one.files
        lacking += [f"{one.name}.pdf"] * any("missing from font" in str(w.message) for w in caught)
        for ending, contents in files.items():
            exported[f"{one.name}.{ending}"] = contents
    if lacking:
        note(f"Warning: the font lacks some letters in {joined(lacking)}. They show as boxes.")
    body = f"\\section*{{{latex_text(title)}}}\n{''.join(map(_shown, exhibits))}"
    exported[INDEX] = f"{_PREAMBLE}{body}\\end{{document}}\n"
    write_files(folder, exported)
    return {
        "tables": [one.name for one in exhibits if not one.plot],
        "figures": [one.name for one in exhibits if one.plot],
    }


def _shown(one: Exhibit) -> str:
    heading = "".join(f"{{{latex_text(text)}}}" for text in (one.title, one.name, one.caption))
    if one.plot:
        return f"\\exhibit{heading}\n\\includegraphics{{{one.name}.pdf}}\n"
    command = "tableofpages" if one.files["tex"].count(b"\\\\\n") > _ROWS_ON_A_PAGE else "shorttable"
    return f"\\exhibit{heading}\n\\{command}{{{one.name}.tex}}\n"
