"""Options that several commands share."""

import argparse
from pathlib import Path


def add_store_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--store", type=Path, metavar="DIR", help="where runs are kept (default: RAILFLEET_STORE, or results)"
    )
    parser.add_argument(
        "--tracking",
        metavar="URI",
        help="MLflow's server or database (default: MLFLOW_TRACKING_URI, or the store's)",
    )


def add_rules_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rules",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.py",
        help="load a rule of your own; repeat it for each",
    )


def add_run_reference(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "id",
        metavar="ID",
        nargs="?",
        default="latest",
        help="a run's id, a commit, a branch, `latest` (default) or `previous`",
    )
    parser.add_argument("--name", help="the experiment, where ID is no id")


def add_cluster_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cluster",
        metavar="ADDRESS",
        help="auto, HOST:PORT or ray://HOST:PORT (default: RAY_ADDRESS, or a private one)",
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="the private cluster's size (default: all cores)"
    )
