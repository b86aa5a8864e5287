"""The search. `search.py` drives it; modules with `@kernel` functions are compiled by Numba."""
