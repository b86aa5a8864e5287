"""The Celery application and its tasks.

The names in `__all__` are those of `adaptive_ges`, kept for programs written against release 0.1.
"""

from typing import Any

import adaptive_ges

__all__ = ["classify", "extract_features", "solve"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(adaptive_ges, name)
