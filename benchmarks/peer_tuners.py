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
  say("run", experiment$instance, unlist(experiment$configuration))
  list(cost = as.numeric(readLines(input, 1)))
}
parameters <- irace::readParameters("parameters.txt")
scenario <- list(targetRunner = runner, instances = seq_len(%(seeds)d), maxExperiments = %(runs)d,
                 seed = %(seed)d, parameters = parameters, logFile = "", quiet = TRUE)
if (file.exists("start.txt")) scenario$configurationsFile <- "start.txt"
say("best", 0, unlist(irace::removeConfigurationsMetaData(irace::irace(scenario)[1, ])))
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


def irace(task: Task, error: Callable[[Settings, int], float]) -> Settings:
    with tempfile.TemporaryDirectory() as scratch:
        lines = [f'{name} "" {_irace_domain(parameter)}' for name, parameter in task.space.items()]
        Path(scratch, "parameters.txt").write_text("\n".join(lines) + "\n")
        if _defaults_inside(task):
            start = [
                str(one.levels.index(task.defaults[name]) if one.low is None else task.defaults[name])
                for name, one in task.space.items()
            ]
            Path(scratch, "start.txt").write_text(f"{' '.join(task.space)}\n{' '.join(start)}\n")
        # As many seeds as runs, since irace takes a new one at each step.
        Path(scratch, "tune.R").write_text(
            _IRACE % {"seeds": task.max_runs, "runs": task.max_runs, "seed": task.seed}
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(["Rscript", "tune.R"], cwd=scratch, text=True, bufsize=1, **pipes) as process:
            for line in process.stdout:
                if line.startswith("railfleet "):
                    _, request, seed, *values = line.split()
                    settings = {
                        name: _value(task.space[name], text)
                        for name, text in zip(task.space, values, strict=True)
                    }
                    if request == "best":
                        return settings
                    print(error(settings, int(seed)), file=process.stdin)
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


def _value(parameter: Parameter, text: str) -> object:
    if parameter.low is None:
        return parameter.levels[int(text)]
    return round(float(text)) if parameter.whole else float(text)
