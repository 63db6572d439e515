"""Runs another solver on an exported programme, on one thread, and prints its best score and bound as JSON.

It is a script that imports nothing of ours, since OR-Tools and highspy cannot share a process.
"""

import json
import sys


def highs(path: str, seconds: float) -> tuple[float | None, float]:
    import highspy

    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "time_limit": seconds}.items():
        solver.setOptionValue(name, value)
    solver.readModel(path)
    solver.run()
    info = solver.getInfo()
    return info.objective_function_value if info.primal_solution_status == 2 else None, info.mip_dual_bound


def scip(path: str, seconds: float) -> tuple[float | None, float]:
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", seconds)
    model.optimize()
    return model.getPrimalbound() if model.getNSols() else None, model.getDualbound()


def cp_sat(path: str, seconds: float) -> tuple[float | None, float]:
    from ortools.linear_solver.python import model_builder

    model = model_builder.Model()
    solver = model_builder.Solver("sat")
    model.import_from_mps_file(path)
    solver.set_time_limit_in_seconds(seconds)
    # One thread takes turns among its searches, the large-neighbourhood ones too.
    solver.set_solver_specific_parameters("num_workers: 1, interleave_search: true, mip_max_bound: 100000")
    found = solver.solve(model) in (model_builder.SolveStatus.OPTIMAL, model_builder.SolveStatus.FEASIBLE)
    return (solver.objective_value, solver.best_objective_bound) if found else (None, -float("inf"))


PEERS = {"HiGHS": highs, "SCIP": scip, "CP-SAT": cp_sat}

if __name__ == "__main__":
    least, bound = PEERS[sys.argv[1]](sys.argv[2], float(sys.argv[3]))
    print(json.dumps({"score": None if least is None else -least, "bound": -bound}))
