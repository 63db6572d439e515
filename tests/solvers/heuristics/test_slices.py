"""However a search is cut, and on however many threads, its result is the same."""

import time
from dataclasses import replace
from itertools import cycle

import pytest

from railfleet import load_instance
from railfleet.solvers.core.result import Checkpoint
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.heuristics import parallel_annealing
from railfleet.solvers.registry import built_in

TEST7 = load_instance("test7")
SHORT = {
    "ga": {"population": 5, "generations": 30, "stall_generations": 9},
    "sa": {"cooling": 0.8, "stall_temperatures": 8},
    "hybrid": {"population": 7, "generations": 12, "stall_generations": 4},
}


def all_but_times(result):
    front = [(point.profit, point.delay, point.plan().moves.tolist()) for point in result.front]
    return front, result.evaluations, result.iterations, result.stopped_by, result.curve[:, [0, 2]].tolist()


def in_slices(run, seconds, threads=(1,)):
    state, checkpoints = None, []
    for count in cycle(threads):
        found = run.solver.advance(replace(run, threads=count), state, seconds)
        if not isinstance(found, Checkpoint):
            return found, checkpoints
        state = found.state
        checkpoints.append(found)
    return None


@pytest.mark.parametrize("evaluations", [None, 40, 5000])
@pytest.mark.parametrize("name", SHORT)
def test_a_run_that_pauses_at_every_chance_ends_the_same(name, evaluations):
    run = Run(TEST7, built_in(name), SHORT[name], 3, Budget(evaluations))
    result, checkpoints = in_slices(run, 0)
    assert all_but_times(result) == all_but_times(run.solve())
    shares = [checkpoint.share for checkpoint in checkpoints]
    assert shares == sorted(shares)
    assert 0 <= shares[-1] <= 1
    assert checkpoints[-1].score <= result.score


@pytest.mark.parametrize("room", [3, 4096])
@pytest.mark.parametrize("evaluations", [None, 1, 271, 7 * 271, 9000])
def test_the_hybrid_on_threads_ends_the_same(evaluations, room, monkeypatch):
    monkeypatch.setattr(parallel_annealing, "_ROOM_IN_A_LOG", room)
    run = Run(TEST7, built_in("hybrid"), SHORT["hybrid"], 4, Budget(evaluations))
    alone = all_but_times(run.solve())
    assert all_but_times(replace(run, threads=3).solve()) == alone
    assert all_but_times(in_slices(run, 0, threads=(2, 1, 5))[0]) == alone


@pytest.mark.parametrize("threads", [1, 2])
def test_a_time_limit_counts_search_time_alone(threads):
    run = Run(TEST7, built_in("hybrid"), {}, 1, Budget(seconds=0.5), threads=threads)
    checkpoint = run.solver.advance(run, None, 0)
    time.sleep(0.6)
    assert isinstance(run.solver.advance(run, checkpoint.state, 0), Checkpoint)
    for result in (run.solver.advance(run, checkpoint.state, 60), run.solve()):
        assert (result.stopped_by, result.seconds >= 0.5) == ("time_limit", True)


def test_a_damaged_state_starts_the_run_again():
    run = Run(TEST7, built_in("sa"), SHORT["sa"], 3)
    state = run.solver.advance(run, None, 0).state
    assert all_but_times(run.solver.advance(run, state[:-40], 60)) == all_but_times(run.solve())


@pytest.mark.parametrize("name", SHORT)
def test_a_target_ends_a_run_at_the_evaluation_that_reaches_it(name):
    run = Run(TEST7, built_in(name), SHORT[name], 3)
    curve = run.solve().curve
    evaluations, _, score = curve[len(curve) // 2]
    for threads in (1, 3):
        result = replace(run, target=score, threads=threads).solve()
        assert (result.stopped_by, result.evaluations) == ("target", evaluations)
