"""The largest instance that the allocation rule takes. It can be checked without importing numba."""

from ..core.settings import require
from ..problem.instance import Instance

_MOST_BYTES = 8 * 2**30


def check_size(instance: Instance) -> None:
    types, stations = instance.shape
    require(
        types * stations**2 * (8 * instance.days + 28) <= _MOST_BYTES,
        f'instance "{instance.name}" is too large for the paper\'s algorithms, whose tables would pass '
        f"{_MOST_BYTES >> 30} GB. The algorithm `exact` needs no such tables.",
    )
