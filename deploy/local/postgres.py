"""A PostgreSQL server of our own, from the system's packages."""

import os
import secrets
import shutil
import signal
import subprocess
from pathlib import Path

import psycopg

from deploy.local.children import Child, Missing, free_port
from deploy.local.proxy import Proxy


def _programs() -> Path:
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        raise Missing("PostgreSQL's server is needed: apt-get install postgresql")
    return found[-1].resolve().parent


class Postgres(Child):
    stop_signal = signal.SIGINT

    def __init__(self, folder: Path, port: int = 0) -> None:
        """If we are root, others must be able to enter `folder`: PostgreSQL refuses to run as root."""
        programs, home, password = _programs(), folder / "postgres", secrets.token_hex(12)
        user = "nobody" if os.geteuid() == 0 else None
        home.mkdir(mode=0o700)
        (home / "password").write_text(password)
        if user:
            shutil.chown(home, user)
        options = ["-U", "curbstone", "--pwfile=password", "--auth=scram-sha-256", "-E", "UTF8", "--no-sync"]
        subprocess.run(
            [programs / "initdb", "-D", "data", "--no-locale", *options],
            cwd=home,
            user=user,
            check=True,
            capture_output=True,
        )
        port = free_port(port)
        self._host_url = f"postgresql://curbstone:{password}@127.0.0.1"
        self._port = port
        self._server_url = f"{self._host_url}:{port}"
        self.proxy = Proxy(folder / "postgres-proxy.log", port)
        command = [str(programs / "postgres"), "-D", str(home / "data"), "-p", str(port), "-h", "127.0.0.1", "-k", ""]
        super().__init__([*command, "-N", "200"], folder / "postgres.log", user=user)

    def is_ready(self) -> bool:
        try:
            psycopg.connect(f"{self._server_url}/postgres", connect_timeout=2).close()
        except psycopg.OperationalError:
            return False
        return True

    def kill(self) -> None:
        """An immediate shutdown: no checkpoint, so the next start is a crash recovery."""
        self.stop(signal.SIGQUIT)

    def new_database(self) -> str:
        """Returns its URL, which leads through `proxy` if that is running."""
        name = f"curbstone_{secrets.token_hex(4)}"
        with psycopg.connect(f"{self._server_url}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}".encode())
        return f"{self._host_url}:{self.proxy.port if self.proxy.running() else self._port}/{name}"
