import pytest

from railfleet.solvers.problem.generate import generate_instance


@pytest.mark.parametrize(("stations", "types", "days"), [(2, 1, 2), (3, 9, 3), (12, 4, 30), (5, 2, 400)])
def test_every_type_has_paying_loads_that_can_arrive_on_time(stations, types, days):
    instance = generate_instance(stations, types, days, seed=3)
    lanes, demand = instance.lanes, instance.demand
    assert (instance.shape, len(lanes)) == ((types, stations), types * stations * (stations - 1))
    assert len(set(instance.wagon_types)) == types
    assert set(lanes.wagon_type[demand.lane]) == set(range(types))
    assert (lanes.travel_days >= 1).all()
    assert (lanes.margin > 0).all()
    assert ((lanes.travel_days[demand.lane] < demand.due) & (demand.due <= days)).all()


def test_the_seed_decides_the_instance():
    first, again, other = (generate_instance(6, 2, 10, seed).fingerprint for seed in (1, 1, 2))
    assert first == again != other
