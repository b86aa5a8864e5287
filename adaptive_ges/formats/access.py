"""Opening files within the limits, with errors that name them."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO

from adaptive_ges.errors import SOURCE, InputError
from adaptive_ges.model.limits import check_file_size

AnyPath = str | PathLike[str]


def open_checked(path: Path) -> IO[bytes]:
    check_file_size(path.stat().st_size)
    return path.open("rb")


def check_writable(path: Path) -> None:
    """Fail before long work, not after it."""
    existed = path.exists()
    with blaming(path):
        path.open("a").close()
        if not existed:
            path.unlink()


@contextmanager
def blaming(source: AnyPath) -> Iterator[None]:
    """Name `source` in any input or file system error, and in warnings."""
    previous = SOURCE.set(str(source))
    try:
        yield
    except InputError as error:
        raise (error if error.source else error.within(str(source))) from None
    except OSError as error:
        raise InputError(f"{(error.strerror or str(error)).lower()}.", source=str(source)) from None
    finally:
        SOURCE.reset(previous)
