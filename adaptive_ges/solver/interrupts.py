"""Holding Ctrl-C back while an exception would do harm."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interrupts_held() -> Iterator[list[int]]:
    """Deliver SIGINT and SIGTERM only once the block has ended. Yields those that wait."""
    held: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield held  # Handlers run in the main thread alone.
        return
    handlers = {
        number: signal.signal(number, lambda caught, _: held.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
        if callable(signal.getsignal(number))
    }
    try:
        yield held
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
