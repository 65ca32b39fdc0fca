"""Starts Python commands as forks of one process that has imported the libraries, which saves seconds at each start.

Each is still a process of its own, which imports Curbstone afresh and can be signalled or killed.
"""

import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

LIBRARIES = """
    aiokafka alembic.command alembic.config fastapi filelock holidays httpcore httptools httpx msgspec
    opentelemetry.exporter.prometheus opentelemetry.sdk.metrics opentelemetry.sdk.trace psycopg pydantic.v1
    pydantic_settings rich.progress sqlalchemy.dialects.postgresql sqlalchemy.dialects.sqlite typer uvicorn
    websockets.server yaml
"""
_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["pytest", __name__, *LIBRARIES.split()])


def _become(arguments, env, folder, stdin, stdout, stderr):
    # Ctrl-C must reach the tests alone, which stop things in order.
    os.setsid()
    # A collection would walk, and so copy, all that was inherited. That doubles the cost of a start.
    gc.freeze()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    writing = os.O_WRONLY | os.O_CREAT | os.O_APPEND
    for number, path, flags in ((0, stdin, os.O_RDONLY), (1, stdout, writing), (2, stderr, writing)):
        os.dup2(os.open(path, flags), number)
    sys.stdin = os.fdopen(0, closefd=False)
    if arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(arguments[1], run_name="__main__")
    else:
        sys.argv = arguments
        sys.path.insert(0, str(Path(arguments[0]).parent))
        runpy.run_path(arguments[0], run_name="__main__")


class Forked:
    """The part of `subprocess.Popen` that the tests use. The standard streams are given as paths."""

    def __init__(self, command, env, stdout, stderr, stdin=os.devnull, folder=None):
        self.args = list(map(str, command))
        assert self.args[0] == sys.executable, "another interpreter cannot be forked from this one"
        streams = (stdin, stdout, stderr)
        for path in streams[1:]:
            Path(path).touch()
        self._process = _context.Process(target=_become, args=(self.args[1:], env, folder or Path.cwd(), *streams))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        # The process that forked it reaps it, and may not have told us yet.
        with suppress(ProcessLookupError):
            if self.poll() is None:
                os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


def fork_child(child):
    """Stands in for `Child.launch`."""
    child.process = Forked(child.command, child.env, child.log, child.log, folder=child.log.parent)


def run_forked(command, env, stdin=b"", timeout=150):
    """Runs a command to its end, and returns its status and its output as text."""
    with tempfile.TemporaryDirectory() as folder:
        given, stdout, stderr = (Path(folder) / name for name in ("stdin", "stdout", "stderr"))
        given.write_bytes(stdin)
        process = Forked(command, env, stdout, stderr, given)
        try:
            status = process.wait(timeout)
        finally:
            process.kill()
        return subprocess.CompletedProcess(command, status, stdout.read_bytes().decode(), stderr.read_bytes().decode())
