"""Shows the gist of a document in a notebook: its conclusion, one table and one chart."""

import base64

from markupsafe import Markup

from .charts import Chart
from .document import Caution, Conclusion, Document, Table, all_page_blocks, parts_of
from .pictures import can_draw, chart_png

_MOST_ROWS = 30


def notebook_html(document: Document, table_name: str, chart_name: str = "") -> str:
    """The chart is the first whose name starts with `chart_name`. A picture needs no script or trust."""
    sentences = []
    table = None
    chart = None
    for block in all_page_blocks(document.blocks):
        if isinstance(block, Conclusion):
            sentences.append(block.lead)
        elif isinstance(block, Caution):
            sentences.append("".join(parts_of(block.text)))
        elif isinstance(block, Table) and block.name == table_name:
            table = block
        elif isinstance(block, Chart) and block.name.startswith(chart_name):
            chart = chart or block
        if table and chart:
            break
    parts = [Markup("<p><b>{}</b></p>").format(document.title), *map(Markup("<p>{}</p>").format, sentences)]
    if table:
        parts.append(_table(table))
    if chart and can_draw():
        picture = base64.b64encode(chart_png(chart)).decode()
        parts.append(Markup('<img alt="{}" src="data:image/png;base64,{}">').format(chart.title, picture))
    # The classes keep a name with two dollar signs from being set as a formula.
    return str(Markup('<div class="tex2jax_ignore mathjax_ignore">{}</div>').format(Markup().join(parts)))


def _table(table: Table) -> Markup:
    def row(tag: str, cells: list[str]) -> Markup:
        cell = Markup("<{0}>{1}</{0}>")
        return Markup("<tr>{}</tr>").format(Markup().join(cell.format(tag, text) for text in cells))

    shown = table.body[:_MOST_ROWS]
    if more := len(table.body) - len(shown):
        shown.append([f"and {more:,} more"])
    body = Markup().join(row("td", cells) for cells in (*shown, *table.foot))
    return Markup("<table><thead>{}</thead><tbody>{}</tbody></table>").format(
        row("th", table.contents.header), body
    )
