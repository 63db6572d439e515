"""Opens MLflow, and turns its failures into plain errors."""

import logging
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from railfleet.solvers.errors import RailfleetError

from ..common.locks import locked
from ..common.offline import MLFLOW_OFFLINE
from .destination import DATABASE, Destination, TrackingError
from .relocation import follow_store
from .schema import OUT_OF_DATE, upgrade_schema

# By default MLflow retries a server that is down for four minutes a call. And a retried call that
# creates a run could create it twice.
_FAIL_FAST = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "15",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "PGCONNECT_TIMEOUT": "10",
}
_PAGE = 1000


@contextmanager
def mlflow_client(destination: Destination) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield _connect(destination)
    except RailfleetError:
        raise
    except Exception as error:
        raise TrackingError(f"MLflow at {destination} failed: {_cause(error)}") from None


def backend_uri(destination: Destination) -> str:
    """Creates the store's database if need be, and points it at where the store is now."""
    if destination.uri:
        return destination.uri
    uri = destination.store.database(DATABASE, _create)
    follow_store(destination.store.path)
    return uri


def all_runs(
    client: Any, condition: str, deleted_too: bool = False, experiments: list[str] | None = None
) -> list[Any]:
    """The runs that meet `condition`, in the `experiments` with these ids or else in all."""
    ids = experiments or experiment_ids(client, deleted_too)
    return _all_pages(partial(client.search_runs, ids, condition), deleted_too) if ids else []


def _mlflow() -> Any:
    os.environ.update(_FAIL_FAST | os.environ | MLFLOW_OFFLINE)
    import mlflow

    for name in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return mlflow


def _connect(destination: Destination) -> Any:
    mlflow = _mlflow()
    uri = backend_uri(destination)
    if destination.is_server:
        return mlflow.MlflowClient(uri)
    if not destination.shared:
        try:
            return mlflow.MlflowClient(uri)
        except mlflow.MlflowException as error:
            if OUT_OF_DATE not in str(error):
                raise
        upgrade_schema(destination.store)
        _forget_connections(uri)
        return mlflow.MlflowClient(uri)
    from sqlalchemy import create_engine

    # MLflow would try a database that is down for a minute and a half, and creates its tables unguarded.
    if not uri.startswith("sqlite"):
        create_engine(uri).connect().close()
    destination.store.create()
    with locked(destination.store.path / f".{DATABASE}.lock"):
        return mlflow.MlflowClient(uri)


def _forget_connections(uri: str) -> None:
    """MLflow keeps a pool of them, which would go on reading the file that was replaced."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    SqlAlchemyStore._get_or_create_engine(uri).dispose()


def _create(uri: str) -> None:
    _mlflow().MlflowClient(uri).search_experiments(max_results=1)


def _cause(error: BaseException) -> str:
    text = " ".join(str(error).split())
    if known := re.search(
        r"Connection refused|timed out|Connection reset|Name or service not known|disk is full", text
    ):
        return known[0].lower()
    return text[:300] or type(error).__name__


def experiment_ids(client: Any, deleted_too: bool = False) -> list[str]:
    return [experiment.experiment_id for experiment in _all_pages(client.search_experiments, deleted_too)]


def _all_pages(search: Callable[..., Any], deleted_too: bool) -> list[Any]:
    from mlflow.entities import ViewType

    view = ViewType.ALL if deleted_too else ViewType.ACTIVE_ONLY
    pages = [search(view, _PAGE)]
    while pages[-1].token:
        pages.append(search(view, _PAGE, page_token=pages[-1].token))
    return [item for page in pages for item in page]
