"""Reads what a run left in its folder, in MLflow and in Optuna's database."""

import csv
import json
from collections import Counter
from dataclasses import dataclass
from urllib.request import ProxyHandler, Request, build_opener

import psycopg

from tests.cluster.hosts import ADDRESSES

_TABLES = ("tuning.csv", "runs.csv", "fronts.csv")
_ACCIDENTS = ("seconds", "node")


@dataclass
class Results:
    summary: dict
    tables: dict
    nodes: set


def read_results(host, output):
    summary, _ = json.JSONDecoder().raw_decode(output[output.index("{") :])
    tables = {}
    for name in _TABLES:
        with (host.path(summary["folder"]) / name).open(encoding="utf-8-sig") as file:
            tables[name] = list(csv.DictReader(file))
        assert tables[name]
    nodes = {row["node"].split("/")[0] for row in tables["runs.csv"]}
    for row in (row for rows in tables.values() for row in rows):
        for column in _ACCIDENTS:
            row.pop(column, None)
    return Results(summary, tables, nodes)


def fetch(url, body=None, **headers):
    request = Request(url, body and json.dumps(body).encode(), {"Content-Type": "application/json"} | headers)
    with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
        return response.read()


def mlflow(stack, path, body=None):
    return fetch(f"http://mlflow:5000/{path}", body, Authorization=f"Bearer {stack.secret('mlflow-login')}")


def database(stack, user, name=None):
    password = stack.secret(f"{user}-password")
    return psycopg.connect(host=ADDRESSES["postgres"], user=user, password=password, dbname=name or user)


def assert_logged_once(stack, host, results):
    run_id, trials = (
        results.summary["mlflow_run_id"],
        {(row["algorithm"], int(row["trial"])) for row in results.tables["tuning.csv"]},
    )
    parent = json.loads(mlflow(stack, f"api/2.0/mlflow/runs/get?run_id={run_id}"))["run"]["info"]
    search = {
        "experiment_ids": [parent["experiment_id"]],
        "filter": f"tags.`railfleet.id` = '{results.summary['id']}'",
    }
    runs = json.loads(mlflow(stack, "api/2.0/mlflow/runs/search", search))["runs"]
    kinds = Counter(
        tag["value"] for run in runs for tag in run["data"]["tags"] if tag["key"] == "railfleet.kind"
    )
    assert kinds == {"experiment": 1, "trial": len(trials), "replication": len(results.tables["runs.csv"])}
    assert {run["info"]["status"] for run in runs} == {"FINISHED"}
    report = host.path(results.summary["folder"]) / "report.html"
    assert mlflow(stack, f"get-artifact?run_uuid={run_id}&path=report.html") == report.read_bytes()

    with database(stack, "optuna").cursor() as cursor:
        cursor.execute(
            "SELECT split_part(study_name, '/', 3), number, state FROM trials JOIN studies USING (study_id)"
            " WHERE split_part(study_name, '/', 2) = %s",
            [results.summary["id"]],
        )
        assert sorted(cursor) == sorted((*trial, "COMPLETE") for trial in trials)
