"""Instances with trains and capacity."""

from dataclasses import replace

import numpy as np

from railfleet import load_instance
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.solvers.problem.instance import built_in_rules
from railfleet.solvers.problem.links import Links
from tests.support import DATA, random_instance

# From a separate implementation.
OPTIMA = {"small-0": 4452.26, "small-1": 4374.2, "small-2": 2504.78}


def small(name):
    instance = load_instance(DATA / "trains" / name)
    return instance, read_plan(DATA / "trains" / f"{name}-plan", instance)


def with_tables(instance, **tables):
    return replace(
        instance, tables={name: built_in_rules()[name].table_of(*rows) for name, rows in tables.items()}
    )


def on_a_line(instance, km=100, km_per_day=100):
    stations, rates = len(instance.stations), np.full((len(instance.wagon_types), 3), np.nan)
    return replace(
        instance,
        links=Links(range(stations - 1), range(1, stations), [km] * (stations - 1), km_per_day, rates),
    )


def random_railway(seed, *, stations=4, days=7, standing_cost=3, **options):
    """Every kind of limit, loads that leave a day after they are taken, and pairs with no single wagons."""
    random = np.random.default_rng(seed)
    base = on_a_line(random_instance(seed, stations, 2, days, loading_days=[seed % 2, 0], **options))
    return with_tables(
        base,
        trains=[
            {"min_wagons": 2, "max_wagons": 4, "cost": 30, "cost_per_km": 0.1, "single_cost": 25},
            {"origin": seed % stations, "min_wagons": 3, "max_wagons": 5, "cost": 20},
        ],
        capacity=[
            {"limit": "loading", "station": random.integers(stations), "wagons": 4},
            {
                "limit": "unloading",
                "station": random.integers(stations),
                "wagon_type": 1,
                "wagons": 3,
                "first_day": 3,
            },
            {"limit": "standing", "station": 0, "wagons": 2, "excess_cost": standing_cost},
            {"limit": "lane", "station": 0, "to": 1, "wagons": 0, "first_day": 2, "last_day": 3},
            {"limit": "link", "station": 2, "to": 1, "wagons": 7, "trains": 1},
            {"limit": "link_one_way", "station": 1, "to": 0, "trains": 1, "wagons": 4, "excess_cost": 9},
        ],
    )


def on_service_terms(instance, seed, min_carried=None):
    """Adds lapsing orders, two offers of hire, the workshop and slow trips."""
    random, table_of = np.random.default_rng(seed), lambda name, *rows: built_in_rules()[name].table_of(*rows)
    tables = {
        "service": table_of(
            "service",
            {"lapse_days": seed % 3, "min_carried": min_carried},
            {"origin": instance.lanes.origin[0], "lapse_days": 3, "lost_cost": 40},
        ),
        "hire": table_of(
            "hire",
            {
                "station": random.integers(2),
                "wagon_type": 0,
                "cost_per_day": 3,
                "min_days": 2,
                "max_wagons": 4,
            },
            {"station": 2, "wagon_type": 1, "cost_per_day": 6, "fee": 5},
        ),
        "slow_trips": table_of(
            "slow_trips",
            {"first_day": 2, "last_day": 3, "extra_days": 1},
            {"origin": instance.lanes.origin[0], "first_day": 3, "extra_days": 2},
        ),
    }
    return replace(instance, tables=instance.tables | tables, availability=[0.9, 1])
