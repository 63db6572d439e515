"""`railfleet sync`: uploads what MLflow is missing of the store's runs."""

import argparse

from ..options import add_store_options
from ..outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from ...tracking.archive import Archive
    from ...tracking.syncing import sync_store

    destination = Archive(arguments.store, arguments.tracking).destination
    logged = sync_store(destination)
    uploaded = [run_id for run_id, count in logged.items() if count]
    text = f"MLflow at {destination} is up to date. Runs uploaded now: {len(uploaded)} of {len(logged)}."
    return Outcome({"runs": len(logged), "uploaded": uploaded}, text)
