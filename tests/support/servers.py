"""Real PostgreSQL and Redis servers on loopback, each in a temporary folder."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psycopg
import redis

PASSWORD = "s3cretw0rd"


def wait_for(condition, seconds=120, ignoring=()):
    """Poll until `condition` gives something true. The limit only keeps a broken test finite."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(*ignoring):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"still waiting for {condition} after {seconds} s")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    user = None

    def __init__(self, password=PASSWORD, arguments=()):
        self.password, self.arguments, self.port = password, list(arguments), free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="ges-test-"))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def launch(self, *command):
        return subprocess.Popen(
            list(map(str, command)),
            cwd=self.folder,
            user=self.user,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        self.process.wait()


class Postgres(Server):
    user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.

    @staticmethod
    def binaries():
        found = shutil.which("initdb") or max(
            Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
        )
        return found and Path(found).parent

    def start(self):
        if not (self.folder / "data").exists():
            (self.folder / "password").write_text(self.password)
            if self.user:
                shutil.chown(self.folder, self.user)
            options = (
                "--username=ges",
                "--pwfile=password",
                "--auth=scram-sha-256",
                "--encoding=UTF8",
                "--no-sync",
            )
            assert self.launch(self.binaries() / "initdb", *options, "data").wait() == 0
        address = "-h", "127.0.0.1", "-p", self.port, "-k", self.folder
        self.process = self.launch(
            self.binaries() / "postgres", "-D", "data", *address, *self.arguments
        )
        wait_for(self.connect, ignoring=[psycopg.OperationalError]).close()

    def connect(self):
        return psycopg.connect(self.url("postgres"), autocommit=True)

    def url(self, name):
        return f"postgresql://ges:{self.password}@127.0.0.1:{self.port}/{name}"

    def new_database(self, name=None):
        name = name or f"test_{secrets.token_hex(4)}"
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class Redis(Server):
    def start(self):
        arguments = self.arguments or ["--save", "", "--requirepass", self.password]
        self.process = self.launch(
            "redis-server", *arguments, "--bind", "127.0.0.1", "--port", self.port
        )
        with redis.Redis.from_url(self.url) as client:
            wait_for(client.ping, ignoring=[redis.ConnectionError])

    @property
    def url(self):
        return f"redis://:{self.password}@127.0.0.1:{self.port}/0"
