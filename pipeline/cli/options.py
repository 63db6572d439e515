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
