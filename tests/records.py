"""Seeded records of experiment runs, made up without solving anything."""

import zlib

import numpy as np

from railfleet.pipeline.store.record import (
    EXACT,
    AlgorithmFacts,
    Environment,
    InstanceFacts,
    Point,
    Replication,
    RunRecord,
)
from railfleet.tuning.outcome import Estimate, Level, Step, Trial, TuningOutcome, Validation

PAPER_ORDER = {"ga": 0.30, "sa": 0.40, "hybrid": 0.20}
BOUND = 1e11


def made_up_facts(name="case", **changes):
    front = [Point(2e11 - 1e9 * step**2, 4000 - 400 * step, (900 + 50 * step, 400)) for step in range(6)]
    values = {
        "name": name,
        "fingerprint": f"{zlib.crc32(name.encode()):012x}",
        "currency": "rial",
        "stations": 30,
        "wagon_types": ["box", "tank"],
        "days": 14,
        "synthetic": False,
        "idle_delay": 40_000,
        "bound": BOUND,
        "exact_front": front,
    }
    return InstanceFacts(**values | changes)


def made_up_run(facts, label, number, gap, evaluations=10_000, seconds=2.0):
    """A run that ends `gap` under the bound, from 0.5 further down at its first evaluation."""
    score = facts.bound - gap * BOUND
    front = [
        Point(2e11 * (1 - gap) - 2e9 * step**2, int(4000 + 20_000 * gap) - 500 * step, (1200 + step, 500))
        for step in range(5)
    ]
    shares = {0.0001: 0.5, 0.01: 0.3, 0.1: 0.1, 0.8: 0}
    curve = [
        (int(evaluations * share), seconds * share, score - BOUND * under) for share, under in shares.items()
    ]
    best, exact = front[0], label == EXACT
    return Replication(
        *(best.profit, best.delay, score),
        instance=facts.name,
        algorithm=label,
        replication=number,
        seed=1000 + number,
        gap=gap if facts.bound else None,
        fleet=best.fleet,
        evaluations=0 if exact else evaluations,
        iterations=0 if exact else 40,
        seconds=seconds,
        stopped_by="gap" if exact else "generations",
        node="node",
        front=facts.exact_front if exact else front,
        curve=[] if exact else curve,
    )


def made_up_record(gaps=PAPER_ORDER, runs=10, seed=0, instances=None, noise=0.01, seconds=2.0, **changes):
    """`gaps` gives each label's mean gap. The same seed and gap give a label the same runs."""
    instances = [made_up_facts()] if instances is None else instances
    replications = []
    for facts in instances:
        replications.append(made_up_run(facts, EXACT, 1, 0.00005))
        for label, gap in gaps.items():
            random = np.random.default_rng([seed, zlib.crc32(f"{facts.name}/{label}".encode())])
            replications += [
                made_up_run(
                    facts,
                    label,
                    number,
                    random.normal(gap, noise),
                    seconds=seconds * random.uniform(0.99, 1.01),
                )
                for number in range(1, runs + 1)
            ]
    values = {
        "id": f"run-{seed}",
        "name": "study",
        "started": "2026-03-01T12:00:00+00:00",
        "seconds": 180.0,
        "status": "finished",
        "experiment": {"name": "study", "seed": seed, "replications": runs},
        "environment": Environment("1.0", {"numpy": "2.4"}, {"cpu": "some chip", "cores": "2"}),
        "algorithms": {label: AlgorithmFacts(label, "c0de", {"population": 28}) for label in gaps},
        "instances": instances,
        "replications": replications,
    }
    return RunRecord(**values | changes)


def _estimate(mean, half_width=0.004):
    return Estimate(mean, mean - half_width, mean + half_width, 10)


def made_up_tuning(method="one-at-a-time", on_target="worse"):
    """Population 24 is best: 14 is worse, and the paper's 28 is within noise of it."""
    errors = {14: 0.19, 24: 0.16, 28: 0.162}
    levels = [
        Level("population", n, _estimate(error), 400 * n, n == 24, n == 28) for n, error in errors.items()
    ]
    levels += [
        Level("spread", on, _estimate(0.162 + 0.001 * (not on)), 9000, on, not on) for on in (True, False)
    ]
    trials = [
        Trial(
            number, {"population": size, "spread": True}, error, 10, dropped=method == "race" and size == 14
        )
        for number, (size, error) in enumerate(errors.items())
    ]
    validation = [
        Validation("small", "tuning", _estimate(0.161), _estimate(0.162), _estimate(-0.001), "same"),
        Validation("case", "target", _estimate(0.32), _estimate(0.30), _estimate(0.02), on_target),
    ]
    return TuningOutcome(
        *(method, "gap", ["small"], {"population": 28, "spread": True}, {"population": 24, "spread": True}),
        runs=30,
        trials=trials,
        progress=[(10, 0.19), (20, 0.16), (30, 0.16)],
        levels=levels if method == "one-at-a-time" else [],
        path=[Step({}, _estimate(0.17), None), Step({"population": 24}, _estimate(0.16), _estimate(0.01))],
        validation=validation,
    )
