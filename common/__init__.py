"""What the orchestrator and the workers both speak. `__all__` is public and stays stable."""

import lazy_loader

# Names load on first use, as listed in __init__.pyi, so that quick commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
