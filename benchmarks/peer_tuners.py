"""irace and SMAC3 on one of our tuning tasks, with their own default settings.

Each gets our space, budget and seeds, and starts from the defaults where those lie in the space, as ours do.
"""

import importlib.util
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from railfleet.tuning.outcome import Settings
from railfleet.tuning.space import Parameter
from railfleet.tuning.task import Task

# It asks for each run on its standard output, and reads the error from its standard input.
_IRACE = """
input <- file("stdin", "r")
say <- function(...) { cat("railfleet", ..., "\\n"); flush(stdout()) }
runner <- function(experiment, scenario) {
  say("run", experiment$instance, max(experiment$bound, 0, na.rm = TRUE), unlist(experiment$configuration))
  cost <- as.numeric(readLines(input, 1))
  if (%(capping)s) list(cost = cost, time = cost) else list(cost = cost)
}
parameters <- irace::readParameters("parameters.txt")
scenario <- list(targetRunner = runner, instances = seq_len(%(seeds)d), %(budget)s,
                 seed = %(seed)d, parameters = parameters, logFile = "", quiet = TRUE)
if (file.exists("start.txt")) scenario$configurationsFile <- "start.txt"
say("best", 0, 0, unlist(irace::removeConfigurationsMetaData(irace::irace(scenario)[1, ])))
"""


@cache
def missing() -> set[str]:
    rscript = shutil.which("Rscript")
    check = [rscript or "", "-e", "stopifnot(packageVersion('irace') >= '4.0')"]
    found = {
        "irace": rscript and subprocess.run(check, capture_output=True).returncode == 0,
        "SMAC3": importlib.util.find_spec("smac"),
    }
    return {name for name, there in found.items() if not there}


def irace(task: Task, error: Callable[..., float]) -> Settings:
    """For the objective `time` it caps its runs, and `error` is also given each run's cap in seconds."""
    capping = task.objective == "time"
    budget = f"maxExperiments = {task.max_runs}"
    if len(task.space) > 15:  # with its usual six iterations it would refuse a budget of 400 runs
        budget += ", nbIterations = 5, minNbSurvival = 5"
    if capping:  # in milliseconds, since it rounds caps to whole numbers
        budget = f"capping = TRUE, boundPar = 10, boundMax = {1000 * task.run_seconds:.0f}, "
        budget += f"maxTime = {1000 * task.max_seconds:.0f}"
    with tempfile.TemporaryDirectory() as scratch:
        lines = [
            f'{name} "" {_irace_domain(one)}{_irace_condition(task, one)}' for name, one in task.space.items()
        ]
        Path(scratch, "parameters.txt").write_text("\n".join(lines) + "\n")
        if _defaults_inside(task):
            start = [
                str(one.levels.index(task.defaults[name]) if one.low is None else task.defaults[name])
                if name in task.complete({})
                else "NA"
                for name, one in task.space.items()
            ]
            Path(scratch, "start.txt").write_text(f"{' '.join(task.space)}\n{' '.join(start)}\n")
        # As many seeds as runs, since irace takes a new one at each step.
        Path(scratch, "tune.R").write_text(
            _IRACE
            % {"seeds": task.max_runs, "budget": budget, "capping": str(capping).upper(), "seed": task.seed}
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(["Rscript", "tune.R"], cwd=scratch, text=True, bufsize=1, **pipes) as process:
            for line in process.stdout:
                if line.startswith("railfleet "):
                    _, request, seed, cap, *values = line.split()
                    settings = {
                        name: _value(task.space[name], text)
                        for name, text in zip(task.space, values, strict=True)
                        if text != "NA"
                    }
                    if request == "best":
                        return settings
                    if capping:
                        cost = 1000 * error(settings, int(seed), float(cap) / 1000)
                    else:
                        cost = error(settings, int(seed))
                    print(cost, file=process.stdin)
    raise RuntimeError("irace ended without a result")


def smac(task: Task, error: Callable[[Settings, int], float]) -> Settings:
    from ConfigSpace import Categorical, ConfigurationSpace, Float, Integer
    from smac import AlgorithmConfigurationFacade, Scenario

    space = ConfigurationSpace(seed=task.seed)
    for name, one in task.space.items():
        default = task.defaults[name] if _defaults_inside(task) else None
        if one.low is None:
            space.add(Categorical(name, list(one.levels), default=default))
        else:
            space.add(
                (Integer if one.whole else Float)(name, (one.low, one.high), default=default, log=one.log)
            )

    def plain(configuration: object) -> Settings:
        return {
            name: getattr(value, "item", lambda value=value: value)()
            for name, value in dict(configuration).items()
        }

    def run(configuration: object, seed: int = 0) -> float:
        return error(plain(configuration), seed % 1000)

    with tempfile.TemporaryDirectory() as scratch:
        scenario = Scenario(space, n_trials=task.max_runs, seed=task.seed, output_directory=Path(scratch))
        return plain(AlgorithmConfigurationFacade(scenario, run, logging_level=False).optimize())


def _defaults_inside(task: Task) -> bool:
    return all(parameter.contains(task.defaults[name]) for name, parameter in task.space.items())


def _irace_domain(parameter: Parameter) -> str:
    """A choice goes by its position."""
    if parameter.low is None:
        return f"c ({', '.join(map(str, range(len(parameter.levels))))})"
    kind = ("i" if parameter.whole else "r") + (",log" if parameter.log else "")
    return f"{kind} ({parameter.low}, {parameter.high})"


def _irace_condition(task: Task, parameter: Parameter) -> str:
    """Only choices can be depended on here."""
    terms = [
        f"{name} %in% c({', '.join(repr(str(task.space[name].levels.index(value))) for value in values)})"
        for name, values in parameter.when.items()
    ]
    return f" | {' & '.join(terms)}" if terms else ""


def _value(parameter: Parameter, text: str) -> object:
    if parameter.low is None:
        return parameter.levels[int(text)]
    return round(float(text)) if parameter.whole else float(text)
