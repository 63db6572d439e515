"""One module for each built-in algorithm, which declares it. A new module here is a new algorithm."""
