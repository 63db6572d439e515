"""Renders a document as LaTeX source, which takes its tables and charts from the files of an export."""

from collections.abc import Iterable, Iterator, Sequence

from .charts import Chart
from .document import (
    WARNINGS_HEADING,
    Block,
    Bullets,
    Cards,
    Caution,
    Code,
    Conclusion,
    Document,
    Fold,
    Listing,
    Note,
    Paragraph,
    Row,
    Section,
    Table,
    Text,
    page_blocks,
    parts_of,
)
from .table_files import latex_text

_ROWS_ON_A_PAGE = 44
_HEADINGS = ("section", "subsection", "subsubsection")
_PREAMBLE = r"""% The report, with every table and figure. Compile it with pdflatex, in this folder.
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
\setlength{\parskip}{4pt}
\raggedright
\newcommand{\exhibit}[3]{\par\bigskip
  \parbox{\linewidth}{\textbf{#1}\par\texttt{\scriptsize #2}\par\small #3}\par\nopagebreak\smallskip}
\newcommand{\shorttable}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\small\input{#1}}}
\newcommand{\tableofpages}[1]{{\scriptsize\setlength{\tabcolsep}{3pt}%
  \let\tabular\longtable\let\endtabular\endlongtable\input{#1}}}
\begin{document}
"""


def render_latex(document: Document, file_names: Iterable[str]) -> str:
    """`file_names` has a name, without its ending, for each table and chart in reading order."""
    parts = [f"{{\\LARGE\\bfseries {latex_text(document.title)}\\par}}", latex_text(document.subtitle)]
    if document.warnings:
        parts += [WARNINGS_HEADING, _items(document.warnings)]
    parts += _parts(document.blocks, 0, iter(file_names))
    return _PREAMBLE + "\n\n".join(filter(None, parts)) + "\n\\end{document}\n"


def _parts(blocks: Iterable[Block | None], level: int, file_names: Iterator[str]) -> Iterator[str]:
    for block in page_blocks(blocks):
        match block:
            case Paragraph():
                yield _prose(block.text)
            case Note():
                yield f"{{\\small {_prose(block.text)}\\par}}"
            case Caution():
                yield f"\\textbf{{{_prose(block.text)}}}"
            case Bullets():
                yield _items(block.sentences)
            case Conclusion():
                yield f"\\textbf{{{latex_text(block.lead)}}}"
                yield _items(block.findings)
            case Cards():
                yield _items([f"{title}: {figure}" for title, figure in block.figures.items()])
            case Listing():
                yield _listing(block.text)
            case Table() | Chart():
                yield _exhibit(block, next(file_names))
            case Section() | Fold() if block.title:
                heading = _HEADINGS[min(level, len(_HEADINGS) - 1)]
                yield f"\\{heading}*{{{latex_text(block.title)}}}"
                yield from _parts(block.blocks, level + 1, file_names)
            case Section() | Fold() | Row():
                yield from _parts(block.blocks, level, file_names)


def _prose(text: Text) -> str:
    return "".join(
        f"\\texttt{{{latex_text(part)}}}" if isinstance(part, Code) else latex_text(part)
        for part in parts_of(text)
    )


def _items(sentences: Sequence[str]) -> str:
    items = "".join(f"\\item {latex_text(sentence)}\n" for sentence in sentences)
    return f"\\begin{{itemize}}\n{items}\\end{{itemize}}" if items else ""


def _listing(text: str) -> str:
    """Not `verbatim`, which a line of the text could end."""
    lines = ("\\mbox{}" + latex_text(line).replace(" ", "\\ ") + "\\par\n" for line in text.splitlines())
    return f"{{\\small\\ttfamily\\setlength{{\\parskip}}{{0pt}}\n{''.join(lines)}}}"


def _exhibit(block: Table | Chart, name: str) -> str:
    heading = "\\exhibit" + "".join(f"{{{latex_text(text)}}}" for text in (block.title, name, block.caption))
    if isinstance(block, Chart):
        return f"{heading}\n\\includegraphics{{{name}.pdf}}"
    command = "tableofpages" if len(block.contents.rows) > _ROWS_ON_A_PAGE else "shorttable"
    return f"{heading}\n\\{command}{{{name}.tex}}"
