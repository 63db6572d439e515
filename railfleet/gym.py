"""Registers the environment, so that `gymnasium.make("railfleet.gym:Fleet-v0", instance=...)` finds it."""

import gymnasium

gymnasium.register("Fleet-v0", "railfleet:make_env", kwargs={"scaled": True})
