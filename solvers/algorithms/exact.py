"""`exact`: a plan with a proof of how much better any plan could be."""

from ..core.cpus import usable_cpus
from ..core.result import Result
from ..core.settings import Setting
from ..core.solver import Run, Solver, exact_revision, modelled_features
from ..problem.instance import Instance

# Lanes × days, up to which trains seldom need the compiled search.
_PROVEN_AT_ONCE = 250


class Exact(Solver):
    name = "exact"
    results_version = "2"
    settings = {
        "gap": Setting(float, least=0, below=1, example="0.001 for 0.1%"),
        "max_delay": Setting(int, least=0),
        # Maximises profit − price × delay, for a point of the front.
        "price": Setting(float, least=0),
        # How long it may work on the gap once it has a good plan.
        "closing_seconds": Setting(float, above=0),
    }
    options = frozenset({"gap", "max_delay", "threads", "fleet", "front", "start"})

    def features_for(self, instance: Instance) -> set[str]:
        return modelled_features(instance)

    def revision_for(self, instance: Instance) -> str:
        return exact_revision(instance)

    def solve(self, run: Run) -> Result:
        from ..exact.what_ifs import WhatIfs

        self.warm_up(run)
        return WhatIfs(run).solve()

    def warm_up(self, run: Run) -> None:
        from ..model.size import has_a_hard_start, is_large

        instance = run.instance
        if "trains" in instance.tables:
            searches = len(instance.lanes) * instance.days > _PROVEN_AT_ONCE
        else:
            searches = has_a_hard_start(instance)
        if searches or is_large(instance):
            from ..lns.compiling import compile_for

            compile_for(run)
        elif "trains" in instance.tables:
            from ..exact.trains import subproblem  # noqa: F401

    def estimate_bytes(self, run: Run) -> int:
        from ..model.memory import bytes_to_solve

        joined = run.settings["max_delay"] is not None or bool(run.instance.tables)
        at_once = len(run.instance.wagon_types) if joined else run.threads or usable_cpus()
        return bytes_to_solve(run.instance, run.fleet, at_once)

    def estimate_seconds(self, run: Run) -> float:
        return 0.05 + (run.instance.size / 3000) ** 2


SOLVER = Exact()
