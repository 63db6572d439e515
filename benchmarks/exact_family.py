"""`exact` beside HiGHS's integer solver and SCIP on a seeded family of cases, each to a gap of 0.1%.

Times are CPU times on one thread, each in a process of its own. The peers get the exported programme, and the
time that they take to read it is not counted.
"""

import signal
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Options, Row
from railfleet.pipeline.common.terminal import note
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.model.memory import bytes_to_export
from railfleet.solvers.model.mps import full_programme, mps_text
from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.instance import Demand, Instance

GAP = 1e-3
_OUR_CAP_SECONDS = 120.0
_LARGEST_EXPORT_BYTES = 2e9
_THIN_LANES_PER_TYPE = 10

Work = Callable[[], bool]  # returns whether it reached the gap


@dataclass(frozen=True)
class Case:
    stations: int
    types: int
    days: int
    thin: bool = False
    repeating: bool = False
    seed: int = 1

    def __str__(self) -> str:
        traffic = "thin" if self.thin else "dense"
        horizon = "repeating" if self.repeating else "once"
        return f"{self.stations} × {self.types} × {self.days}, {traffic}, {horizon}"

    def instance(self) -> Instance:
        """Thin traffic has a few lanes in use, and gathers each week's orders on one day."""
        instance = generate_instance(self.stations, self.types, self.days, self.seed)
        demand = instance.demand
        if self.thin:
            lanes = np.random.default_rng(self.seed).permutation(np.unique(demand.lane))
            kept = np.isin(demand.lane, lanes[: _THIN_LANES_PER_TYPE * self.types])
            due = np.minimum(demand.due + (demand.lane - demand.due) % 7, self.days)
            demand = Demand(demand.lane[kept], due[kept], demand.wagons[kept])
        return replace(instance, demand=demand, horizon="repeating" if self.repeating else "once")


FAMILY = [
    replace(case, seed=seed)
    for seed, case in enumerate(
        [
            Case(7, 4, 7),
            Case(7, 4, 7, repeating=True),
            Case(7, 2, 365),
            Case(7, 1, 365, thin=True, repeating=True),
            Case(15, 4, 30),
            Case(15, 4, 30, repeating=True),
            Case(15, 2, 90, thin=True),
            Case(15, 1, 180, repeating=True),
            Case(15, 1, 365),
            Case(30, 4, 14, thin=True, repeating=True),
            Case(30, 4, 30),
            Case(30, 2, 30, repeating=True),
            Case(30, 1, 120, thin=True),
            Case(60, 2, 14),
            Case(60, 1, 30, repeating=True),
            Case(100, 1, 30),
            Case(100, 2, 30, thin=True, repeating=True),
            Case(200, 1, 14),
            Case(500, 1, 7, thin=True),
            Case(500, 1, 90, thin=True),
        ],
        1,
    )
]


def measure(options: Options) -> list[Row]:
    rows = []
    cap = options.peer_seconds
    pairs: dict[str, list[tuple[float, float]]] = {name: [] for name in _PEERS}
    for case in FAMILY:
        ours = cpu_seconds(_OUR_CAP_SECONDS, exact_on, case)
        theirs = _peer_times(case, cap)
        for name, took in theirs.items():
            pairs[name].append((ours, took))
        shown = "; ".join(f"{name} {_shown(took, cap)}" for name, took in theirs.items())
        ratios = "; ".join(_ratio(min(took, cap) / ours, took > cap) for took in theirs.values())
        rows.append(Row(str(case), _shown(ours, _OUR_CAP_SECONDS), shown or "too large to export", ratios))
        note(f"{case}: {rows[-1].ours}; {rows[-1].baseline}")
    return rows + [row for name in _PEERS for row in _summary(name, pairs[name], cap)]


def _summary(name: str, pairs: list[tuple[float, float]], cap: float) -> list[Row]:
    """A peer that was stopped counts as if it had finished at the cap, so its ratios are lower limits."""
    ratios = sorted((min(theirs, cap) / ours, theirs > cap) for ours, theirs in pairs)
    worst = min(
        ((min(theirs, cap) / ours, theirs > cap) for ours, theirs in pairs if theirs > 1), default=None
    )
    stopped = sum(capped for _, capped in ratios)
    median = _ratio(statistics.median(ratio for ratio, _ in ratios), stopped > 0)
    rows = [
        Row(f"median against {name}", "", f"stopped at {cap:g} s in {stopped} of {len(pairs)}", median),
        Row(f"worst against {name}", "", "", _ratio(*ratios[0])),
    ]
    if worst is not None:
        rows.append(Row(f"worst where {name} takes over a second", "", "", _ratio(*worst)))
    return rows


def _shown(took: float, cap: float) -> str:
    return (
        f"{took:.2g} s"
        if took < 10 and took <= cap
        else f"{took:.0f} s"
        if took <= cap
        else f"over {cap:g} s"
    )


def _ratio(ratio: float, at_least: bool) -> str:
    return f"{'over ' * at_least}{float(f'{ratio:.2g}'):g}×"


def _peer_times(case: Case, cap: float) -> dict[str, float]:
    instance = case.instance()
    if bytes_to_export(instance) > _LARGEST_EXPORT_BYTES:
        return {}
    with TemporaryDirectory() as folder:
        path = Path(folder) / "programme.mps"
        path.write_text(mps_text(full_programme(instance)), encoding="ascii")
        return {name: cpu_seconds(cap, prepare, str(path)) for name, prepare in _PEERS.items()}


def cpu_seconds(cap: float, prepare: Callable[..., Work], *arguments: object) -> float:
    """Of the work that `prepare` returns, or infinity if it passes `cap`."""
    context = get_context("spawn")
    answer, sender = context.Pipe(duplex=False)
    process = context.Process(target=_timed, args=(sender, cap, prepare, arguments))
    process.start()
    process.join()
    if process.exitcode == -signal.SIGPROF:
        return np.inf
    if process.exitcode:
        raise RuntimeError(f"{prepare.__name__} ended with status {process.exitcode}")
    return answer.recv()


def _timed(
    sender: Connection, cap: float, prepare: Callable[..., Work], arguments: tuple[object, ...]
) -> None:
    work = prepare(*arguments)
    started = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, cap)  # ends the process, after that much CPU time
    reached = work()
    signal.setitimer(signal.ITIMER_PROF, 0)
    if not reached:
        raise RuntimeError("the solver ended short of the gap")
    sender.send(time.process_time() - started)


def exact_on(case: Case | Instance, gap: float = GAP) -> Work:
    # Like the peers' libraries, these are loaded before the clock starts.
    import scipy.linalg
    import scipy.sparse  # noqa: F401

    instance = case.instance() if isinstance(case, Case) else case
    return lambda: solve_exact(instance, gap=gap, threads=1).stopped_by == "gap"


def _highs_on(path: str) -> Work:
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": GAP}.items():
        highs.setOptionValue(name, value)
    highs.readModel(path)

    def work() -> bool:
        highs.run()
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    return work


def _scip_on(path: str) -> Work:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/gap", GAP)

    def work() -> bool:
        model.optimize()
        return model.getStatus() in ("optimal", "gaplimit")

    return work


_PEERS = {"HiGHS": _highs_on, "SCIP": _scip_on}
