"""The one way to get runs made: for an experiment, a simulation, a what-if or a training."""
