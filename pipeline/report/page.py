"""The frame of every report: one HTML file that works offline.

A report is a Jinja template in `assets/` that extends `frame.html`:

    {% extends "frame.html" %}
    {% block subtitle %}Solved in {{ seconds }} s{% endblock %}
    {% block body %}
    <section class="conclusion"><p class="lead">Own 6 wagons at {{ station|name }}.</p></section>
    <section id="fleet"><h2>Fleet</h2>{{ fleet_table }}{{ fleet_figure }}</section>
    {% endblock %}

Each `<section id>` with an `<h2>` gets a link in the page's menu. Values are escaped. Tables come from
`tables.html_table`, figures from `figures.figure`, and numbers from `formatting`. The filter `name` keeps a
right-to-left name from reordering its sentence. `frame.css` offers the classes `conclusion`, `lead`, `note`,
`warning`, `pair` (two columns on a wide screen) and `cards` (a `<dl>` of `<div><dt><dd></div>` headlines).
"""

import base64
import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from railfleet import __version__
from railfleet.solvers.errors import RailfleetError

from ..common.formatting import isolated

ASSETS = Path(__file__).with_name("assets")


def render_page(template: str, title: str, *, own_script: str = "", **values: object) -> str:
    """`own_script` names a further script in `assets/`."""
    scripts = [*([_asset(own_script)] if own_script else []), _plotly_source(), _asset("frame.js")]
    page = fragment(
        template,
        title=title,
        version=__version__,
        policy=_policy(scripts),
        style=Markup(_asset("frame.css")),
        scripts=[Markup(script) for script in scripts],
        **values,
    )
    return str(page)


def fragment(template: str, **values: object) -> Markup:
    """A part of a page, from a template in `assets/`."""
    return Markup(_templates().get_template(template).render(values))


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["name"] = isolated
    return templates


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _plotly_source() -> str:
    """The source of plotly.js, found without importing the slow Python package."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise RailfleetError("reports need the plotly package: install it with `pip install plotly`")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _policy(scripts: list[str]) -> str:
    """A Content Security Policy that blocks all requests, and all scripts but these."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
