"""A report is described once, as a `Document` of paragraphs, tables and charts, and rendered in four ways.

`document.py` and `charts.py` hold the description. They import no library, so any command may use them.
The renderers are `text.py` for the terminal, `page.py` for HTML, `latex.py`, and `pictures.py` for PDF.
`vega/` draws the charts of both the page and the PDF, and `export.py` writes the files for a paper.
"""
