"""The `@kernel` decorator: how the solver's inner loops are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}

Records = Any
"""A NumPy record array. Kernels read its fields as attributes: `visits[3].load`."""


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and let it run without the GIL.

    The private `_nrt=False` drops Numba's reference counting, which would otherwise touch every
    array of every argument at every call.
    """
    default, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        dispatcher = numba.njit(**OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = default

    # Numba would compile a kernel again for each constant or integer width passed to it.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(_widen, args)), kws)
    return cast(Function, dispatcher)


def _widen(argument: numba.types.Type) -> numba.types.Type:
    plain = numba.core.types.unliteral(argument)
    return numba.int64 if isinstance(plain, numba.types.Integer) else plain


@cache
def cache_folder() -> Path:
    """A writable folder named after all kernel sources.

    Numba's own key misses changes in imported kernels (numba/numba#9483) and bounds checking.
    """
    build = __file__, sys.version, numba.__version__, numba.config.BOUNDSCHECK
    key = hashlib.sha256(repr(build).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        if b"@kernel" in (code := source.read_bytes()):
            key.update(code)
    root = Path(os.environ.get("GES_CACHE_DIR") or user_cache_path("adaptive-ges"))
    folder = root / key.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="adaptive-ges-"))
    return folder


def records(count: int, /, **columns: type) -> Records:
    """Zeroed records with the given fields."""
    return np.zeros(count, np.dtype(list(columns.items()), align=True)).view(np.recarray)
