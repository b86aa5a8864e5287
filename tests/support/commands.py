"""Running `orchestrate` as a user does, or inside this process where no worker is needed."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil
import typer.main

from orchestrator.cli.main import run

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
BIN = Path(sys.executable).parent

# Typer builds the whole parser at each call, which would be most of the cost of polling.
typer.main.get_command = cache(typer.main.get_command)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return json.loads(self.out)


def orchestrate(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            run(list(map(str, arguments)))
        except SystemExit as stop:
            return Outcome(int(stop.code), out.getvalue(), err.getvalue())


def start(*arguments, program="orchestrate", cwd=None, env=None, log=subprocess.PIPE):
    command = [BIN / program, *map(str, arguments)]
    environment = os.environ | (env or {})
    return subprocess.Popen(
        command, cwd=cwd, env=environment, text=True, stdout=log, stderr=log, process_group=0
    )


def finish(process):
    out, err = process.communicate(timeout=300)
    return Outcome(process.returncode, out, err)


def query(location, sql):
    outcome = orchestrate("sql", sql, "--db", location, "--format", "json")
    return outcome.rows if outcome.status == 0 else []


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def alive(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(is_alive, processes))
