"""What the orchestrator and the workers share: the database, the queue and best-known values.

The names in `__all__` are those of `adaptive_ges`, kept for programs written against release 0.1.
"""

from typing import Any

import adaptive_ges

__all__ = [
    "Cost",
    "InputError",
    "Instance",
    "Solution",
    "Verdict",
    "Violation",
    "check",
    "read_instance",
    "read_solution",
    "write_solution",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(adaptive_ges, name)
