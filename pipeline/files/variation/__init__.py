"""An instance with some of its settings or cells changed, for sweeps and `--vary`."""
