"""A solver for pickup and delivery with time windows. `__all__` is public and stays stable."""

import lazy_loader

# Names load on first use, as listed in __init__.pyi: Numba and scikit-learn take seconds.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
