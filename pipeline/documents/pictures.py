"""Draws a chart as a PDF or a PNG file. vl-convert runs Vega for that, with no browser and no network."""

import io
import re
import resource
from functools import cache
from pathlib import Path

import vl_convert
from PIL import Image

from railfleet.solvers.errors import RailfleetError

from .charts import Chart
from .vega.parts import X_AXIS_HEIGHT, Medium
from .vega.spec import vega_spec

# It comes with the package, so that every machine draws the same picture and has Persian letters.
_FONT = "DejaVu Sans"
_COLUMN_POINTS = 88 / 25.4 * 72  # a journal's column is 88 mm wide
# vl-convert's JavaScript engine reserves 64 GB of addresses, and aborts the process if it cannot.
_ADDRESS_SPACE_GB = 72
_PICTURE_PIXELS = 880
_COLUMN_PIXELS = 460  # at which labels come out at 7 points


def chart_pdf(chart: Chart) -> bytes:
    """As wide as a journal's column, with its fonts embedded."""
    plot_height = max(170, round(0.84 * chart.height) - X_AXIS_HEIGHT)
    drawing = chart_svg(
        chart, Medium(_COLUMN_PIXELS, plot_height, _FONT, wraps_labels=True, marker_scale=0.9)
    )
    size = re.search(r'width="([\d.]+)" height="([\d.]+)"', drawing)
    assert size
    height = float(size[2]) * _COLUMN_POINTS / float(size[1])
    return vl_convert.svg_to_pdf(drawing.replace(size[0], f'width="{_COLUMN_POINTS}" height="{height}"', 1))


def chart_png(chart: Chart) -> bytes:
    """A picture stands alone, so it shows the chart's title."""
    medium = Medium(_PICTURE_PIXELS, chart.height - X_AXIS_HEIGHT, _FONT, wraps_labels=True, shows_title=True)
    picture = Image.open(io.BytesIO(vl_convert.svg_to_png(chart_svg(chart, medium))))
    # A chart has few colours, and with a palette it takes a quarter of the room.
    packed = io.BytesIO()
    picture.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(packed, "PNG")
    return packed.getvalue()


def chart_svg(chart: Chart, medium: Medium) -> str:
    if not can_draw():
        raise RailfleetError(
            f"drawing figures needs {_ADDRESS_SPACE_GB} GB of virtual memory, though little real memory, and "
            "`ulimit -v` allows less. Lift that limit, or save the figures from the report's page."
        )
    _register_font()
    return vl_convert.vega_to_svg(vega_spec(chart, medium), allowed_base_urls=[])


def can_draw() -> bool:
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return limit == resource.RLIM_INFINITY or limit >= _ADDRESS_SPACE_GB * 2**30


def lacks_letters(pdf: bytes) -> bool:
    """Whether some letter is in no font. The PDF then maps glyph 0, the empty box, to that letter."""
    return b"\n<0000> <" in pdf.replace(b"<0000> <FFFF>", b"")


@cache
def _register_font() -> None:
    vl_convert.register_font_directory(str(Path(__file__).with_name("assets")))
