"""Compiles the search's kernels, or loads them, by solving a tiny case. That is outside any run's time."""

from functools import cache

from ..core.solver import Run
from ..lagrangian.prices import prices_of
from ..lagrangian.relaxation import relax_by_pair
from ..model.build import build_programme
from ..model.first_plan import first_flows
from ..model.goal import Goal
from ..model.lp.clock import Clock
from ..model.lp.parallel import finishes_in_time
from ..model.size import has_a_hard_start, is_large
from ..problem.generate import generate_instance, with_trains
from ..problem.instance import Instance
from .search import NeighbourhoodSearch
from .settings import DEFAULTS


def compile_for(run: Run) -> None:
    """On a thread of its own, since the compiler would not hear Ctrl-C for seconds."""
    if run.progress:
        run.progress("compiling the search, which a machine does once")
    finishes_in_time(compile_kernels, Clock())
    if is_large(run.instance) or has_a_hard_start(run.instance):
        finishes_in_time(_compile_compact_kernels, Clock())
    if run.progress:
        run.progress("pricing wagons")


@cache
def compile_kernels() -> None:
    instance = _tiny_case()
    programme, flows = first_flows(build_programme(instance, [0], Goal.score_of(instance)))
    prices = prices_of(programme, flows, Clock())
    relax_by_pair(programme, prices, 1, Clock())
    annealer = NeighbourhoodSearch(programme, flows, prices, DEFAULTS, 0).annealer
    annealer.load(flows)
    annealer.run_round([0], 1, 0.0)


@cache
def _compile_compact_kernels() -> None:
    from ..lagrangian.compact_relaxation import CompactRelaxation
    from . import large_search  # noqa: F401

    instance = _tiny_case()
    relaxation = CompactRelaxation(instance, Goal.score_of(instance), None, None, None, Clock())
    relaxation.approach(1.0, Clock())
    relaxation.count_trains(Clock())


def _tiny_case() -> Instance:
    return with_trains(generate_instance(2, 1, 7, 1), 1, 2, True, 0)
