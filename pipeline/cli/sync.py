"""`railfleet sync`: uploads what MLflow is missing of the store's runs."""

import argparse

from railfleet.pipeline.cli.options import add_store_options
from railfleet.pipeline.cli.outcome import Outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    from railfleet.pipeline.experiment.archive import Archive
    from railfleet.pipeline.tracking.syncing import sync_store

    destination = Archive(arguments.store, arguments.tracking).destination
    logged = sync_store(destination)
    uploaded = [run_id for run_id, count in logged.items() if count]
    text = f"MLflow at {destination} is up to date. Runs uploaded now: {len(uploaded)} of {len(logged)}."
    return Outcome({"runs": len(logged), "uploaded": uploaded}, text)
