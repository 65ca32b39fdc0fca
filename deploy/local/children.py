"""Child processes that log to a file and never outlive their parent's clean-up."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

CURBSTONE = [sys.executable, "-m", "curbstone.cli"]


class Missing(Exception):
    """Something must be installed first. The text says what."""


def free_port(preferred: int = 0) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", preferred))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def free_ports(count: int) -> list[int]:
    ports: set[int] = set()
    while len(ports) < count:
        ports.add(free_port())
    return list(ports)


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def environment(**settings: object) -> dict[str, str]:
    """Ours, with only the given Curbstone settings."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("CURBSTONE_")}
    return clean | {f"CURBSTONE_{name.upper()}": str(value) for name, value in settings.items() if value is not None}


class Child:
    """A process that can be started, frozen, killed and started again."""

    stop_signal = signal.SIGTERM

    def __init__(
        self, command: list[str], log: Path, env: dict[str, str] | None = None, user: str | None = None
    ) -> None:
        self.command, self.log, self.env, self._user = command, log, env, user
        self.process: subprocess.Popen[bytes] | None = None

    def is_ready(self) -> bool:
        return True

    def launch(self) -> None:
        with self.log.open("ab") as log:
            # In a session of its own, so that Ctrl-C reaches the parent alone, which stops things in order.
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self.env,
                user=self._user,
                cwd=self.log.parent,
                start_new_session=True,
            )

    def wait_until_ready(self, seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        while not self.is_ready():
            if not self.running() or time.monotonic() > deadline:
                raise RuntimeError(f"{self.log.stem} did not start:\n{self.log.read_text()[-3000:]}")
            time.sleep(0.1)

    def start(self) -> None:
        self.launch()
        self.wait_until_ready()

    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def signal(self, number: int) -> None:
        if self.process is not None:
            self.process.send_signal(number)

    def freeze(self) -> None:
        self.signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self.signal(signal.SIGCONT)

    def kill(self) -> None:
        self.stop(signal.SIGKILL)

    def stop(self, number: int | None = None) -> None:
        if self.process is not None and self.running():
            self.signal(number or self.stop_signal)
            self.wait()

    def wait(self) -> None:
        """For one that has been told to stop. A second signal could find it past its handlers."""
        if self.process is not None:
            self.signal(signal.SIGCONT)
            try:
                self.process.wait(40)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()
