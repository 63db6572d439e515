"""Refuses a case that is too large for the memory at hand."""

import resource
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance

from ..common.formatting import counted

_CGROUPS = Path("/sys/fs/cgroup")
# Libraries and threads reserve addresses that they never fill, and a cap on addresses counts them.
_RESERVED_BYTES = 300_000_000


@contextmanager
def within_memory(
    instance: Instance, task: str, estimate: Callable[[], int], remedy: str = ""
) -> Iterator[None]:
    """The `estimate` of the bytes needed is rough, so running out all the same gives the same advice."""
    types, stations = instance.shape
    counts = {"station": stations, "lane": len(instance.lanes), "wagon type": types, "day": instance.days}
    size = ", ".join(counted(count, noun) for noun, count in counts.items())
    case = f'instance "{instance.name}" ({size}) is too large to {task} here'
    advice = f"Reduce the days, the stations or the lanes, or {task} one wagon type at a time.{remedy}"
    try:
        if (needed := estimate()) and needed > (free := free_bytes()):
            figures = f"it needs about {needed / 1e9:,.2f} GB of memory, and {free / 1e9:,.2f} GB are free"
            raise InputError(f"{case}: {figures}. {advice}")
        yield
    except MemoryError:
        raise InputError(f"{case}: the memory ran out. {advice}") from None


def free_bytes() -> int:
    """The least that the machine, `ulimit` and the container or batch job allow."""
    free = [psutil.virtual_memory().available, *_free_in_cgroups()]
    used = psutil.Process().memory_info()
    for kind, size in (
        (resource.RLIMIT_AS, used.vms),
        (resource.RLIMIT_DATA, getattr(used, "data", used.rss)),
    ):
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            free.append(cap - size - _RESERVED_BYTES)
    return max(min(free), 0)


def _free_in_cgroups() -> Iterator[int]:
    """Cached files count as free, since the kernel gives them up."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers not in ("", "memory"):
                continue
            names = ("memory.limit_in_bytes", "total_rss") if controllers else ("memory.max", "anon")
            for group in (Path(path[1:]), *Path(path[1:]).parents):
                with suppress(OSError, ValueError, KeyError):  # no such file, or a limit of "max"
                    folder = _CGROUPS / controllers / group
                    usage = dict(row.split() for row in (folder / "memory.stat").read_text().splitlines())
                    yield int((folder / names[0]).read_text()) - int(usage[names[1]])
