"""`railfleet ui`: MLflow's pages on the store."""

import argparse
import html
import os
import sys
import tempfile
import webbrowser
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..options import add_store_options
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, help="on 127.0.0.1 (default: 5000, or a free one if that is taken)"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the link")
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...tracking.archive import Archive
    from ...tracking.server import serve

    destination = Archive(arguments.store, arguments.tracking).destination
    if destination.is_server:
        return Outcome({"url": str(destination)}, f"That MLflow server has its own pages: {destination}")
    if destination.is_empty:
        raise InputError(
            f"there is no MLflow database in {destination.store.path}. Run an experiment, or give --store."
        )

    # Other users can read a command's arguments, so the browser gets a private file that leads to the link.
    with (
        tempfile.NamedTemporaryFile("w", prefix="railfleet-", suffix=".html") as redirect,
        destination.for_reading() as readable,
    ):

        def ready(link: str) -> None:
            # Not a `note`, which hides tokens.
            print(f"MLflow is at {link} (Ctrl-C stops it)", file=sys.stderr, flush=True)
            if not arguments.no_browser and sys.stderr.isatty() and _has_desktop():
                redirect.write(f'<meta http-equiv="refresh" content="0; url={html.escape(link)}">')
                redirect.flush()
                webbrowser.open(Path(redirect.name).as_uri())

        return serve(readable, arguments.port, ready)


def _has_desktop() -> bool:
    """Whether a graphical desktop is running. Without one, Python would start a text browser."""
    return sys.platform == "darwin" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
