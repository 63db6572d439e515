"""Says in a planner's terms why no plan can meet the limits."""

import numpy as np

from ..errors import InputError, NoPlanError
from ..problem.instance import MAX_WAGONS, Instance, Ints
from ..problem.rule import can_lose_orders
from .programme import Programme, wagons_under_way
from .rule import wagons_not_owned
from .rules.fleet_limits import limits_in_service


class OutOfTimeError(NoPlanError):
    """No plan was found, and nothing proves that there is none."""

    def __init__(self, detail: str = "") -> None:
        self.detail = detail
        super().__init__(detail)

    def __str__(self) -> str:
        return f"no plan was found in the time allowed, though one may exist.{self.detail} Allow more time."


def check_fleet_limits(instance: Instance, fleet: Ints | None) -> None:
    """Wagons may stand idle, so a plan exists whenever the fleet's own limits agree."""
    if fleet is not None:
        _check_form(instance, np.asarray(fleet))
    problems = []
    moving = (wagons_under_way(instance).sum(axis=1) - wagons_not_owned(instance)).tolist()
    fewest, largest = limits_in_service(instance)
    for k, name in enumerate(instance.wagon_types):
        least = instance.min_wagons[k]
        most = instance.max_wagons[k]
        wagons = None if fleet is None else int(np.sum(fleet[k])) + moving[k]
        has = f"has {wagons} wagons" + (" with those under way" if moving[k] else "")
        if wagons is not None and wagons < 0:
            problems.append(f"{name}: the given fleet lacks {-wagons} of the wagons that are on hire.")
        elif instance.availability is not None and instance.availability[k] < 1:
            least_possible = max(moving[k] if wagons is None else wagons, fewest[k])
            too_few = wagons is not None and wagons < fewest[k] and not instance.repeats
            if too_few or least_possible > largest[k]:
                problems.append(
                    f"{name}: at an availability of {instance.availability[k]:g}, min_wagons and "
                    f"max_wagons allow {fewest[k]:.0f} to {largest[k]:.0f} wagons in service, and "
                    f"the fleet has {wagons if wagons is not None else f'at least {least_possible:.0f}'}."
                )
        elif most is not None and least > most:
            problems.append(
                f"{name}: min_wagons is {least}, over max_wagons of {most}. "
                f"A min_wagons of {most} or a max_wagons of {least} would do."
            )
        elif most is not None and moving[k] > most:
            problems.append(
                f"{name}: {moving[k]} wagons are under way, over max_wagons of {most}. "
                f"A max_wagons of {wagons or moving[k]} would do."
            )
        elif wagons is not None and wagons < least and not instance.repeats:
            problems.append(
                f"{name}: the given fleet {has}, under min_wagons of {least}. "
                f"A min_wagons of {wagons} would do, or {least - wagons} more in the fleet."
            )
        elif wagons is not None and most is not None and wagons > most:
            problems.append(
                f"{name}: the given fleet {has}, over max_wagons of {most}. "
                f"A max_wagons of {wagons} would do, or {wagons - most} fewer in the fleet."
            )
    if problems:
        raise NoPlanError("no plan exists. " + " ".join(problems))


def standing_fleet_too_small(programme: Programme) -> str:
    """In a repeating period, wagons that cross its end add to a given fleet. Here they cannot add enough."""
    assert programme.fleet is not None
    instance = programme.instance
    k = programme.types[0]
    wagons = int(programme.fleet.sum())
    return (
        f"no plan exists. {instance.wagon_types[k]}: the given fleet has {wagons} wagons, and no trips "
        f"across the period's end bring it to min_wagons of {instance.min_wagons[k]}. "
        f"A min_wagons of {wagons} would do."
    )


def check_max_delay(max_delay: int | None) -> None:
    if max_delay is not None and not 0 <= max_delay < np.inf:
        raise InputError(f"--max-delay must be 0 or more, not {max_delay}")


def _check_form(instance: Instance, fleet: np.ndarray) -> None:
    if fleet.shape != instance.shape:
        raise InputError(f"the fleet has shape {fleet.shape}, not wagon types by stations {instance.shape}")
    if fleet.dtype.kind not in "iuf" or (fleet != np.clip(np.rint(fleet), 0, MAX_WAGONS)).any():
        raise InputError(f"the fleet must hold whole numbers from 0 to {MAX_WAGONS:,}")


def unavoidable_delay(instance: Instance) -> int:
    """The delay of loads that are due before a wagon leaving on day 1 could arrive."""
    if instance.repeats or can_lose_orders(instance):
        return 0
    demand = instance.demand
    lanes = instance.lanes
    to_arrive = lanes.travel_days + instance.handling_days[0, lanes.wagon_type]
    earliest = np.minimum(to_arrive[demand.lane], instance.days) + 1
    return int(demand.wagons @ np.maximum(earliest - demand.due, 0))


def delay_out_of_reach(
    instance: Instance, fleet: Ints | None, max_delay: int, reached: int, proven: int, wagons: tuple[int, ...]
) -> str:
    """Explains a missed limit. The best plan has `wagons` and delay `reached`; the bound is `proven`."""
    if proven <= max_delay:
        return (
            f"no plan with a delay of at most {max_delay} wagon-days was found in the time allowed, though "
            f"one may exist. Allow more time, or use --max-delay {reached}, which would do."
        )
    least = f"The least possible is {reached}" if proven >= reached else f"The least is {proven} to {reached}"
    sentences = [
        f"no plan keeps the delay within {max_delay} wagon-days.",
        f"{least}, so --max-delay {reached} would do.",
    ]
    if floor := unavoidable_delay(instance):
        sentences.append(f"Loads that are due before any wagon could arrive cause {floor} of it.")
    if reached > floor and (causes := _causes(instance, fleet, wagons)):
        sentences.append(f"{'The rest' if floor else 'It'} comes from {' and '.join(causes)}.")
    return " ".join(sentences)


def higher_limits(instance: Instance, wagons: tuple[int, ...]) -> str:
    """Suggests values of max_wagons, given the `wagons` of a plan that keeps within the delay."""
    limits = zip(instance.wagon_types, instance.max_wagons, wagons, strict=True)
    raised = [f"{needed} for {name}" for name, most, needed in limits if most is not None and needed > most]
    return f" A max_wagons of {' and '.join(raised)} would also do."


def _causes(instance: Instance, fleet: Ints | None, wagons: tuple[int, ...]) -> list[str]:
    limits = zip(instance.wagon_types, instance.max_wagons, wagons, strict=True)
    full = [f"{name} ({most})" for name, most, owned in limits if owned == most]
    causes = []
    if fleet is not None:
        causes.append("the size and places of the given fleet")
    elif full:
        causes.append(f"max_wagons of {', '.join(full)}")
    if instance.end_stock == "as_start":
        causes.append("end_stock: as_start")
    if instance.repeats and not causes:
        causes.append("loads whose wagons have no way back, which horizon: repeating needs")
    return causes
