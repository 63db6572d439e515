import math

import numpy as np
import pytest

from railfleet.solvers.allocation.choices import RuleChoices
from railfleet.solvers.allocation.cooling import Schedule
from railfleet.solvers.allocation.network import network_of
from railfleet.solvers.allocation.rebuild import PlanBuilder
from railfleet.solvers.problem.replay import replay
from tests.solvers.allocation import oracle
from tests.support import random_instance

SCHEDULE = Schedule(50.0, 0.0, 0.7, 5, 99, 1.0)


@pytest.mark.parametrize(
    ("seed", "stations", "days", "moves"), [*((n, 4, 8, 30) for n in range(12)), (5, 18, 5, 6)]
)
@pytest.mark.parametrize("wide", [False, True])
def test_every_move_of_an_annealing_is_the_plain_one(seed, stations, days, moves, wide):
    instance = random_instance(seed, stations=stations, days=days, most_wagons=25)
    fleet = np.random.default_rng(seed).integers(0, 40, instance.shape)
    settings = oracle.drawn_settings(seed) if wide else {}
    builder = PlanBuilder(instance, network_of(instance, RuleChoices.of(settings)), SCHEDULE)
    draws, current = oracle.Draws(seed), oracle.rule(instance, fleet, **settings)
    score, temperature = replay(instance, oracle.plan_of(current)).score, SCHEDULE.start_temperature
    for move in range(1, moves + 1):
        neighbour = oracle.hybrid_move(current, draws)
        expected = oracle.plan_of(neighbour)
        outcome = replay(instance, expected)
        assert sorted(builder.plan(fleet, seed, move).moves.tolist()) == expected.moves.tolist()
        assert builder.figures() == (outcome.profit, outcome.delay)
        if outcome.score >= score or draws.fraction() < math.exp((outcome.score - score) / temperature):
            current, score = neighbour, outcome.score
        if move % SCHEDULE.moves_per_temperature == 0:
            temperature *= SCHEDULE.cooling
