"""How many CPUs this process may use. A container or a batch job often has fewer than its machine."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path


def usable_cpus(root: Path = Path("/")) -> int:
    """The least of the affinity mask, which cpusets narrow too, and the quotas. Never under one."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.floor(min([allowed, *_quotas(root)])), 1)


def _quotas(root: Path) -> Iterator[float]:
    """Those of our control groups and all their parents, in cgroups of version 1 or 2."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            own = Path(group.lstrip("/"))
            top = root / "sys/fs/cgroup"
            # A joint mount may list its controllers in another order than this line does.
            joint = (one for one in top.glob("*") if "cpu" in one.name.split(","))
            for mount, path in product(joint if controllers else [top], (own, *own.parents)):
                folder = mount / path
                # With no limit the quota is "max" or −1.
                with suppress(OSError, ValueError):
                    quota, period = map(int, " ".join((folder / name).read_text() for name in files).split())
                    if quota > 0:
                        yield quota / period
