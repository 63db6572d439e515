"""Renders a document as one HTML file that works offline. `assets/blocks.html` has each block's markup."""

import base64
import hashlib
import json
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
_VEGA_NOTICE = "/* Vega: (c) University of Washington Interactive Data Lab, BSD 3-Clause licence */\n"


def render_page(document: Document) -> str:
    widget_scripts: list[str] = []

    def widget_markup(widget: Widget) -> Markup:
        widget_scripts.append(widget.script.read_text(encoding="utf-8"))
        return Markup(
            _templates(widget.template.parent).get_template(widget.template.name).render(widget.values)
        )

    templates = _templates(ASSETS)
    body = templates.get_template("blocks.html").render(document=document, widget_markup=widget_markup)
    scripts = [*widget_scripts, _vega_script(), _asset("page.js")]
    return templates.get_template("page.html").render(
        document=document,
        body=Markup(body),
        version=__version__,
        policy=_policy(scripts),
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
        "vega": _chart_json,
    }
    templates.globals["warnings_heading"] = WARNINGS_HEADING
    return templates


def _prose(text: str | list[str]) -> Markup:
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(part) if isinstance(part, Code) else part for part in parts_of(text))


def _chart_json(chart: Chart) -> Markup:
    # The page's script sets the real width.
    medium = Medium(width=720, plot_height=chart.height - X_AXIS_HEIGHT, font=_FONT)
    spec = json.dumps(vega_spec(chart, medium), separators=(",", ":"), allow_nan=False)
    # With no "<" in it, nothing in the data can end its script element.
    return Markup(spec.replace("<", "\\u003c"))


def _base64(text: str) -> str:
    return base64.b64encode(text.encode(errors="backslashreplace")).decode()


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _vega_script() -> str:
    """vl-convert takes a second to bundle its copy of Vega, so the bundle is cached."""
    path = private_cache("vega") / f"{version('vl-convert-python')}.js"
    if not path.exists():
        import vl_convert

        write_atomically(path, _VEGA_NOTICE + vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;"))
    return path.read_text(encoding="utf-8")


def _policy(scripts: list[str]) -> str:
    """A Content Security Policy that blocks all requests, and all scripts but these."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
