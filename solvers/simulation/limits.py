"""The instances that the paper's algorithms cannot take."""

from ..errors import InputError
from ..problem.instance import Instance

_MOST_BYTES = 8 * 2**30


def refuse_unsupported(instance: Instance) -> None:
    types, stations = instance.shape
    if options := instance.features:
        raise InputError(
            f'instance "{instance.name}" sets {" and ".join(options)}, which the paper\'s allocation rule '
            "cannot honour. The algorithm `exact` can."
        )
    if types * stations**2 * (8 * instance.days + 28) > _MOST_BYTES:
        raise InputError(
            f'instance "{instance.name}" is too large for the paper\'s algorithms, whose tables would pass '
            f"{_MOST_BYTES >> 30} GB. The algorithm `exact` needs no such tables."
        )
