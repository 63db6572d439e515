import warnings
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import railfleet
from railfleet.solvers.problem.instance import Uncertainty, built_in_rules
from tests.support import in_a_notebook, random_instance

HIRE = built_in_rules()["hire"].table_of({"station": 0, "wagon_type": 0, "cost_per_day": 3, "max_wagons": 4})
INSTANCES = {
    "plain": lambda: random_instance(2),
    "hire and slow trips": lambda: random_instance(
        2, tables={"hire": HIRE}, uncertainty=Uncertainty(late_share=0.3)
    ),
    "trains": lambda: railfleet.load_instance("test7-trains"),
}


@pytest.mark.parametrize("kind", INSTANCES)
def test_it_passes_the_checker_and_its_rewards_add_up_to_the_replays_score(kind):
    instance = INSTANCES[kind]()
    env = railfleet.make_env(instance, fleet=np.full(instance.shape, 6))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env)
    env.action_space.seed(1)
    for seed in range(2):
        env.reset(seed=seed)
        observations, rewards, ended, _, infos = zip(
            *(env.step(env.action_space.sample()) for _ in range(instance.days)), strict=True
        )
        assert all(map(env.observation_space.contains, observations))
        assert (ended.index(True), any(rewards[:-1])) == (instance.days - 1, True)
        assert sum(rewards) == pytest.approx(railfleet.replay(env.actual, env.plan).score)
        assert sum(rewards) == pytest.approx(infos[-1]["score"])
    assert ("hire" in kind) == bool(len(env.plan.tables.get("hires", ())))


def test_an_observation_shows_no_order_before_its_notice():
    env = railfleet.make_env(random_instance(2, uncertainty=Uncertainty(notice_days=0)))
    first, second = (env.reset(seed=seed)[0] for seed in (1, 2))
    assert first["orders"].any()
    assert (first["orders"] == second["orders"]).all()
    assert (first["waiting"] != second["waiting"]).any()


def test_an_agent_becomes_a_policy_on_the_scenarios_that_can_be_drawn(tmp_path):
    source = """
        import numpy as np
        import railfleet

        class Agent:
            def __init__(self, forecast, settings, seed):
                self.env = railfleet.make_env(forecast)

            def moves(self, morning):
                waiting = self.env.observation(morning)["waiting"]
                return self.env.moves(morning, np.concatenate([waiting > 0, 0 * waiting]))
    """
    instance = random_instance(2)
    found = railfleet.simulate(instance, in_a_notebook(source, "Agent"), scenarios=2, seed=5, threads=1)
    found.write(tmp_path / "out")
    for number, actual in enumerate(railfleet.draw_scenarios(instance, 2, seed=5), start=1):
        played = railfleet.load_instance(tmp_path / "out" / "scenarios" / str(number) / "instance")
        assert played.fingerprint == actual.fingerprint
    assert found.score == pytest.approx(np.mean([row["score"] for row in found.scenarios]))
    assert found.on_time > 0


def test_a_repeating_period_is_refused():
    with pytest.raises(railfleet.InputError, match="horizon: repeating"):
        railfleet.make_env(replace(random_instance(2), horizon="repeating"))


@pytest.mark.parametrize("kind", INSTANCES)
def test_the_registered_environment_has_numbers_near_one(kind):
    instance = INSTANCES[kind]()
    env = gymnasium.make("railfleet.gym:Fleet-v0", instance=instance).unwrapped
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(env)

    def total_reward(loading):
        env.reset(seed=1)
        action = np.zeros(env.action_space.shape)
        action[: len(instance.lanes)] = loading
        return sum(env.step(action)[1] for _ in range(instance.days))

    assert total_reward(loading=-1) == pytest.approx(0, abs=1e-9)
    assert not len(env.plan.moves)
    assert 0.05 < total_reward(loading=0) < 3
    assert (env.plan.move_columns.loaded.any(), env.plan.move_columns.empty.any()) == (True, False)
