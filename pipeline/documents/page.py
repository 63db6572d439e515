"""Renders a document as one HTML file that works offline. `assets/blocks.html` has each block's markup."""

import base64
import hashlib
import json
import zlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from railfleet import __version__
from railfleet.solvers.jit.cache import private_cache

from ..common.atomic import write_atomically
from ..common.formatting import isolated
from ..common.safe_text import safe_name
from .charts import Chart
from .document import WARNINGS_HEADING, Code, Document, Widget, page_blocks, parts_of
from .table_files import table_csv, table_latex
from .vega.parts import X_AXIS_HEIGHT, Medium
from .vega.spec import vega_spec

ASSETS = Path(__file__).with_name("assets")
_FONT = 'system-ui, "Segoe UI", "Noto Sans", "Noto Sans Arabic", Tahoma, sans-serif'


def render_page(document: Document) -> str:
    widget_scripts: list[str] = []

    def widget_markup(widget: Widget) -> Markup:
        widget_scripts.append(widget.script.read_text(encoding="utf-8"))
        return Markup(
            _templates(widget.template.parent).get_template(widget.template.name).render(widget.values)
        )

    templates = _templates(ASSETS)
    body = templates.get_template("blocks.html").render(document=document, widget_markup=widget_markup)
    scripts = [*widget_scripts, _asset("page.js")]
    vega, packed_vega = _vega_script()
    return templates.get_template("page.html").render(
        document=document,
        body=Markup(body),
        version=__version__,
        policy=_policy([*scripts, vega]),
        packed_vega=packed_vega,
        style=Markup(_asset("page.css")),
        scripts=list(map(Markup, scripts)),
    )


@cache
def _templates(folder: Path) -> Environment:
    templates = Environment(
        loader=FileSystemLoader(folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "name": isolated,
        "kind": lambda block: type(block).__name__,
        "shown": page_blocks,
        "prose": _prose,
        "file_name": safe_name,
        "csv": lambda table: _base64(table_csv(table)),
        "latex": lambda table: _base64(table_latex(table)),
        "vega": _packed_chart,
    }
    templates.globals["warnings_heading"] = WARNINGS_HEADING
    return templates


def _prose(text: str | list[str]) -> Markup:
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if isinstance(part, Code) else part for part in parts_of(text))


def _packed_chart(chart: Chart) -> str:
    # The page's script sets the real width.
    medium = Medium(width=720, plot_height=chart.height - X_AXIS_HEIGHT, font=_FONT)
    return _packed(json.dumps(vega_spec(chart, medium), separators=(",", ":"), allow_nan=False))


def _packed(text: str) -> str:
    """This halves a page, of which a store has one for each run. And no data can end its script element."""
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _base64(text: str) -> str:
    return base64.b64encode(text.encode(errors="backslashreplace")).decode()


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _vega_script() -> tuple[str, str]:
    """As it runs, and packed. vl-convert takes a second to bundle its copy of Vega, so both are cached."""
    path = private_cache("vega") / f"bundle-{version('vl-convert-python')}.js"
    packed = path.with_suffix(".packed")
    if not (path.exists() and packed.exists()):
        import vl_convert

        script = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
        write_atomically(path, script)
        write_atomically(packed, _packed(script))
    return path.read_bytes().decode(), packed.read_text(encoding="utf-8")


def _policy(scripts: list[str]) -> str:
    """A Content Security Policy that blocks all requests, and all scripts but these."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
