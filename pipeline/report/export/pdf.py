"""A report's figure as a PDF that is as wide as a journal's column."""

import io
import textwrap
from itertools import cycle
from typing import Any, cast

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..figures import GREY, INK
from .styles import SCALE, line_style, text_of
from .traces import Canvas, Scale, legend_entries

WIDTH = 88 / 25.4  # inches
_LETTERS_ACROSS = 56
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "grid.color": "#e9edf1",
    "grid.linewidth": 0.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # names are text, also between dollar signs
}


def pdf_of(plot: dict[str, Any], height: int) -> bytes:
    """`plot` is what `figures.figure` puts in a page, where it is `height` pixels high."""
    with style.context(_STYLE, after_reset=True):
        file = io.BytesIO()
        drawn(plot, height).savefig(file, format="pdf", metadata={"CreationDate": None})
    return file.getvalue()


def drawn(plot: dict[str, Any], height: int) -> Figure:
    traces = plot["data"]
    layout = plot["layout"]
    figure = Figure((WIDTH, max(1.7, height / 165)), layout="constrained")
    axes = figure.add_subplot()
    canvas = Canvas(axes, layout)
    handles = [canvas.draw(trace, paint) for trace, paint in zip(traces, cycle(layout["colorway"]))]
    for shape in layout.get("shapes", ()):
        _add_line(axes, canvas, shape)
    for note in layout.get("annotations", ()):
        axes.annotate(
            text_of(note["text"]),
            (canvas.x.place(note["x"]), canvas.y.place(note["y"])),
            (SCALE * note.get("xshift", 0), SCALE * note.get("yshift", 0)),
            textcoords="offset points",
            ha=note.get("xanchor", "center"),
            va="center",
            color=INK,
            fontsize=7,
        )
    _set_axis(axes, "x", layout.get("xaxis", {}), canvas.x)
    _set_axis(axes, "y", layout.get("yaxis", {}), canvas.y)
    entries = legend_entries(traces, handles)
    if entries and layout.get("showlegend", len(entries) > 1):
        _add_legend(figure, entries)
    return figure


def _add_line(axes: Axes, canvas: Canvas, shape: dict[str, Any]) -> None:
    x = canvas.x.places([shape["x0"], shape["x1"]])
    y = canvas.y.places([shape["y0"], shape["y1"]])
    line = line_style(shape.get("line", {}), GREY)
    if shape.get("yref") == "paper":
        axes.axvline(x[0], y[0], y[1], **line)
    elif shape.get("xref") == "paper":
        axes.axhline(y[0], x[0], x[1], **line)
    else:
        axes.add_line(Line2D(x, y, **line))


def _set_axis(axes: Axes, name: str, given: dict[str, Any], scale: Scale) -> None:
    axis, set_limits = (axes.xaxis, axes.set_xlim) if name == "x" else (axes.yaxis, axes.set_ylim)
    logarithmic = given.get("type") == "log"
    if logarithmic:
        axes.set(**{f"{name}scale": "log"})
    low, high = axis.get_view_interval()
    if "range" in given:
        set_limits(*(10**end if logarithmic else end for end in given["range"]))
    elif scale.categories:
        set_limits(-0.6, len(scale.categories) - 0.4)
    elif given.get("rangemode") == "tozero" and not logarithmic:
        set_limits(min(1.04 * low, 0), max(1.04 * high, 0))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_text(value)))
    axis.set_minor_formatter(NullFormatter())
    if "tickvals" in given:
        texts = given.get("ticktext") or [_tick_text(value) for value in given["tickvals"]]
        _set_ticks(axes, name, scale.places(given["tickvals"]), texts)
    elif scale.categories:
        _set_ticks(axes, name, list(scale.categories.values()), list(scale.categories))
    elif logarithmic:
        axis.set_major_locator(LogLocator(subs=(1,) if high > 50 * low else (1, 2, 5), numticks=6))
    else:
        axis.set_major_locator(
            MaxNLocator(6 if name == "y" or max(-low, high) < 1e5 else 4, steps=[1, 2, 5, 10])
        )
    if not given.get("showticklabels", True):
        axis.set_ticks([])
    axis.grid(given.get("showgrid", not scale.categories))
    room = _LETTERS_ACROSS if name == "x" else int(14 * cast(Figure, axes.figure).get_figheight())
    axis.set_label_text(textwrap.fill(text_of(given.get("title", {}).get("text", "")), room))
    if given.get("side") == "top":
        axes.xaxis.set(ticks_position="top", label_position="top")
        axes.spines["top"].set_visible(True)
        axes.spines["bottom"].set_visible(False)
    if not given.get("visible", True):
        axis.set_visible(False)
        axes.spines["bottom" if name == "x" else "left"].set_visible(False)


def _set_ticks(axes: Axes, name: str, places: list[float], texts: list[Any]) -> None:
    texts = [textwrap.fill(text_of(text), 24) for text in texts]
    if name == "y":
        axes.set_yticks(places, texts)
    elif len(texts) * (max(map(len, texts), default=0) + 1) > 0.8 * _LETTERS_ACROSS:
        axes.set_xticks(places, texts, rotation=40, ha="right", rotation_mode="anchor")
        figure = cast(Figure, axes.figure)
        figure.set_figheight(figure.get_figheight() + 0.035 * min(max(map(len, texts)), 24))
    else:
        axes.set_xticks(places, texts)


def _tick_text(value: float) -> str:
    return f"{value:z,.10f}".rstrip("0").removesuffix(".").replace("-", "−")


def _add_legend(figure: Figure, entries: list[tuple[Artist, str]]) -> None:
    """Above the plot, which keeps its height."""
    texts = [textwrap.fill(text, _LETTERS_ACROSS - 8) for _, text in entries]
    columns = max(1, min(len(texts), (_LETTERS_ACROSS + 6) // (max(map(len, texts)) + 6)))
    figure.set_figheight(figure.get_figheight() + 0.15 * -(-len(texts) // columns))
    handles = [handle for handle, _ in entries]
    figure.legend(
        handles,
        texts,
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        columnspacing=1,
        handlelength=1.6,
    )
