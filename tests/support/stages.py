"""An exchange on either database whose clock stands still, and whose store can be saved to files and loaded again."""

import lzma
import re
import secrets
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from datetime import datetime, timedelta

import httpx
import psycopg

from deploy.local.children import Child, environment, free_port
from deploy.local.cluster import SERVICES, Service
from tests.support.forked import run_forked
from tests.support.processes import FIX_PORT, OPERATOR_KEY, Client, program


class Stage:
    """One store, and the processes that run on it. `command` launches staged.py, or a script that builds on it."""

    def __init__(self, folder, command, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.command = folder, [*map(str, command), str(folder)]
        self.settings = {"operator_key": OPERATOR_KEY, "rulebook": "legacy", "schedule": "manual", "fix_port": 0}
        self.settings |= settings
        self.processes = []
        self.url = None

    def set_time(self, time):
        self.time = datetime.fromisoformat(time)
        # The file is replaced whole, since a service may read it at any moment.
        (self.folder / "next-time").write_text(time)
        (self.folder / "next-time").replace(self.folder / "time")

    def pass_time(self, seconds):
        self.set_time((self.time + timedelta(seconds=seconds)).isoformat())

    def hold_auctions(self):
        (self.folder / "no-auctions").touch()

    def release_auctions(self):
        (self.folder / "no-auctions").unlink()

    def client(self, key=OPERATOR_KEY):
        return Client(self.url, key)

    def fix_port(self):
        return int(re.findall(FIX_PORT, self.logs())[-1])

    def run(self, *arguments):
        """Runs a command that must succeed on the store, and returns its output."""
        command, env = [*self.command, *arguments], environment(**self.settings)
        if command[0] == sys.executable:
            done = run_forked(command, env)
        else:
            done = subprocess.run(command, capture_output=True, text=True, env=env, timeout=150)
        if done.returncode:
            raise AssertionError(f"{arguments} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
        return done.stdout

    def start(self):
        self.launch()
        for process in self.processes:
            process.wait_until_ready()

    def logs(self):
        return "".join(log.read_text() for log in sorted(self.folder.glob("*.log")))

    def stop(self):
        statuses = self._end(signal.SIGTERM)
        if any(statuses) or "Traceback" in self.logs():
            raise AssertionError(f"the exchange did not stop cleanly ({statuses}):\n{self.logs()}")

    def close(self):
        self._end(signal.SIGKILL)

    kill = close

    def _end(self, number):
        ended, self.processes = self.processes, []
        for each in ended:
            each.signal(number)
        for each in ended:
            each.wait()
        return [each.process.returncode for each in ended]


class Serve(Child):
    """The process of `curbstone serve`."""

    def __init__(self, command, log, env):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        super().__init__([*command, "serve", "--port", str(port)], log, env)

    def is_ready(self):
        try:
            return httpx.get(f"{self.url}/readyz", trust_env=False, verify=False).is_success
        except httpx.TransportError:
            return False


class SqliteStage(Stage):
    """`curbstone serve`. Its saved store is the database file and, if the server was killed, the write-ahead log."""

    def __init__(self, folder, command):
        self.data = folder / "data"
        super().__init__(folder, command, data=self.data)

    def launch(self):
        self.processes = [Serve(self.command, self.folder / "serve.log", environment(**self.settings))]
        self.processes[0].launch()
        self.url = self.processes[0].url

    def save(self, record):
        for name in ("curbstone.db", "curbstone.db-wal"):
            if (self.data / name).exists():
                (record / f"{name}.xz").write_bytes(lzma.compress((self.data / name).read_bytes()))

    def load(self, record):
        self.data.mkdir()
        for packed in record.glob("curbstone.db*.xz"):
            (self.data / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))

    @contextmanager
    def connection(self):
        with closing(sqlite3.connect(self.data / "curbstone.db")) as connection, connection:
            yield connection


class PostgresqlStage(Stage):
    """The `services` as processes, with a new database and new topics. Its saved store is a plain dump."""

    def __init__(self, folder, command, kafka, postgres):
        self.services, self._database_url = SERVICES, postgres.new_database()
        topics = {"kafka": kafka.address, "kafka_prefix": f"t{secrets.token_hex(4)}", "partitions": 2}
        super().__init__(folder, command, database_url=self._database_url, **topics)

    def launch(self):
        env = environment(**self.settings)
        self.processes = [
            Service(name, free_port(), self.folder / f"{name}.log", env, self.command) for name in self.services
        ]
        for process in self.processes:
            process.launch()
        self.url = self.processes[0].url

    def save(self, record):
        options = ["--no-owner", "--no-privileges", "--inserts"]
        dump = subprocess.run([program("pg_dump"), *options, self._database_url], capture_output=True, check=True)
        # Comments describe the machine, and only psql understands the lines that begin with a backslash.
        statements = [line for line in dump.stdout.splitlines(keepends=True) if not line.startswith((b"--", b"\\"))]
        (record / "dump.sql.xz").write_bytes(lzma.compress(b"".join(statements)))

    def load(self, record):
        with self.connection() as connection:
            connection.execute(lzma.decompress((record / "dump.sql.xz").read_bytes()))

    def connection(self):
        return psycopg.connect(self._database_url)
