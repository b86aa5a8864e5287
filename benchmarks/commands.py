"""Timing `orchestrate` from outside, as a user meets it."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

ORCHESTRATE = str(Path(sys.executable).with_name("orchestrate"))


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(*arguments: object, status: int = 0) -> Timed:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        begun = time.monotonic()
        process = subprocess.Popen([ORCHESTRATE, *map(str, arguments)], stdout=out, stderr=err)
        _, code, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.monotonic() - begun, os.waitstatus_to_exitcode(code)
        out.seek(0)
        err.seek(0)
        if process.returncode != status:
            raise SystemExit(f"{arguments[0]} ended with {process.returncode}: {err.read()}")
        return Timed(seconds, usage.ru_maxrss / 1024, err.read() if status else out.read())


def row_of(query: str) -> dict[str, Any]:
    return json.loads(timed("sql", query, "--format", "json").output)[0]


def verdict(what: str, measured: float, target: float, *, at_least: bool = False) -> dict[str, Any]:
    met = measured >= target if at_least else measured <= target
    bound = f"{'at least' if at_least else 'at most'} {target:g}"
    return {"measure": what, "measured": float(measured), "target": bound, "met": met}
