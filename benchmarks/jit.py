"""What the hand-written LLVM code in `solvers/jit/` gains over plain numba, part by part."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from itertools import product
from pathlib import Path

from benchmarks.harness import Options, Row, speedup
from railfleet import Budget, load_instance
from railfleet.solvers.core.solver import Run
from railfleet.solvers.registry import built_in

PARTS = ("simd", "as_raw", "clock")
VARIANTS = [(), *((part,) for part in PARTS), PARTS]
# Many short runs, so that the two sides of a ratio meet the same load on the host.
EVALUATIONS = {("ga", "iran30"): 2000, ("hybrid", "iran30"): 8000, ("hybrid", "test7"): 30_000}
SEEDS_PER_REPEAT = 5


def measure(options: Options) -> list[Row]:
    """Each variant has its own process and its own cache of machine code, and they take turns."""
    spawn = multiprocessing.get_context("spawn")
    took = {}
    with ExitStack() as stack:
        workers = {
            parts: stack.enter_context(ProcessPoolExecutor(1, spawn, _use_plain_numba, (parts, options.out)))
            for parts in VARIANTS
        }
        for case, seed in product(EVALUATIONS, range(SEEDS_PER_REPEAT * options.repeats)):
            scores = set()
            for parts, worker in workers.items():
                seconds, score = worker.submit(_cpu_seconds_and_score, *case, seed).result()
                took.setdefault((case, parts), []).append(seconds)
                scores.add(score)
            if len(scores) > 1:
                raise RuntimeError(f"the variants of {case} differ in their results: {scores}")
    return [
        speedup(f"{' on '.join(case)}, without {', '.join(parts)}", took[case, ()], took[case, parts])
        for case, parts in product(EVALUATIONS, VARIANTS[1:])
    ]


def _cpu_seconds_and_score(name: str, instance: str, seed: int) -> tuple[float, float]:
    run = Run(load_instance(instance), built_in(name), {}, seed, Budget(EVALUATIONS[name, instance]))
    run.solver.warm_up(run)
    started = time.process_time()
    score = run.solve().score
    return time.process_time() - started, score


def _use_plain_numba(parts: tuple[str, ...], out: Path) -> None:
    """Replaces `parts` before any kernel imports them."""
    os.environ["RAILFLEET_CACHE"] = str(out / "-".join(["compiled", *parts]))
    import numba

    from benchmarks import plain_simd
    from railfleet.solvers.jit import clock, compiled, raw_arrays, simd

    def now() -> float:
        with numba.objmode(seconds="float64"):
            seconds = time.monotonic()
        return seconds  # noqa: RET504 (numba cannot return from inside the block)

    if "simd" in parts:
        vars(simd).update({name: value for name, value in vars(plain_simd).items() if name[0] != "_"})
    if "as_raw" in parts:
        raw_arrays.as_raw = compiled.inlined(lambda arrays: arrays)
    if "clock" in parts:
        clock.now = numba.njit(now)
