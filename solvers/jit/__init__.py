"""All that depends on numba's internals: compiling, caching, vector instructions and the clock."""
